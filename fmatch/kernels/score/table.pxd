cimport cython
from libc.math cimport floor
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef enum:
    FULL_DISTANCE = 100  # in points, between texts that share nothing
    POINT = 100  # what a point of distance takes off a score, in ten-thousandths
    LOWEST_SCORE = -2000000000  # penalties have no bound, but a score must fit an i32

cdef extern from *:
    const f64 ROUNDING_SLACK "1e-6"  # keeps a whole number whole when rounding errors leave it just short

cdef struct Costs:
    f64 insert, delete, replace  # of a query token, of a stored token, of one by the other; before scaling

# One text as the table sees it. Equal numbers mean equal strings, across both sides.
cdef struct Side:
    isize size  # tokens
    u32_p words  # per token, the number of its normal form
    u32_p forms  # the same for its written form; 0 where that is the normal form
    Text* gaps  # size + 1 of them; read only if `has_gaps`
    f64_p rare  # per query token, its IDF penalty, in the unit of `Costs`
    u8_p points  # what another spelling of each query token costs: 1 for a word, else 2
    flag has_gaps  # false if every gap is empty

# The cheapest way between m query tokens and n stored ones that have nothing in common.
cdef inline f64 full_cost(Costs* costs, isize m, isize n) noexcept nogil:
    if costs.insert + costs.delete <= costs.replace:
        return costs.insert * m + costs.delete * n
    return costs.replace * min(m, n) + length_cost(costs, m, n)

# What the difference in length alone costs; no alignment is cheaper.
cdef inline f64 length_cost(Costs* costs, isize m, isize n) noexcept nogil:
    return costs.insert * (m - n) if m > n else costs.delete * (n - m)

# Scores are whole ten-thousandths, rounded down so that a near miss never shows as 1.
cdef inline i32 score_of(f64 distance) noexcept nogil:
    return <i32>max(floor(FULL_SCORE - POINT * distance + ROUNDING_SLACK), <f64>LOWEST_SCORE)

@cython.final
cdef class Table:
    cdef Costs costs  # set by the table's owner
    cdef Buffer rows  # the working arrays of `distance`
    cdef Buffer letters, cells  # for `_gap_distance`: one gap's code points, and one row of its table
    cdef f64 distance(self, Side* stored, Side* query, f64 limit, u8_p moves) except -1 nogil
    cdef int _gap_row(self, Text gap, Side* query, isize low, isize high, f64_p out, isize cap) except -1 nogil
    cdef isize _gap_distance(self, Text one, Text other, isize cap) except -1 nogil

cdef enum Move:
    PAIR, DELETE, INSERT  # from the upper left, from above, from the left; `distance` relies on this order
