cimport cython
from libc.math cimport floor
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef struct Costs:
    f64 insert, delete, replace

# One text as the table sees it. Equal numbers mean equal strings, across both sides.
cdef struct Side:
    isize size
    u32_p words
    u32_p forms    # 0 where the written form is the normal form
    Text* gaps     # size + 1 of them; read only if `has_gaps`
    f64_p rare     # the query's IDF penalties
    u8_p points    # what another spelling of each query token costs: 1 for a word, else 2
    flag has_gaps

cdef inline f64 full_cost(Costs* costs, isize m, isize n) noexcept nogil:
    if costs.insert + costs.delete <= costs.replace:
        return costs.insert * m + costs.delete * n
    return costs.replace * min(m, n) + length_cost(costs, m, n)

cdef inline f64 length_cost(Costs* costs, isize m, isize n) noexcept nogil:
    return costs.insert * (m - n) if m > n else costs.delete * (n - m)

# Scores are whole ten-thousandths.
cdef inline i32 score_of(f64 distance) noexcept nogil:
    return <i32>max(floor(FULL_SCORE - 100 * distance + 1e-6), -2e9)

@cython.final
cdef class Table:
    cdef Costs costs
    cdef Buffer rows, letters, cells
    cdef f64 distance(self, Side* stored, Side* query, f64 limit, u8_p moves) except -1 nogil
    cdef int _gap_row(self, Text gap, Side* query, isize low, isize high, f64_p out, isize cap) except -1 nogil
    cdef isize _gap_distance(self, Text one, Text other, isize cap) except -1 nogil

cdef enum Move:
    PAIR, DELETE, INSERT
