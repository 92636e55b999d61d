cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Member, Part
from fmatch.kernels.score.query cimport Query
from fmatch.kernels.match.ranking cimport Ranking
from fmatch.kernels.match.hit_filter cimport HitFilter
from fmatch.kernels.score.table cimport Costs, Side, Table

cdef enum:
    MOST_POINTS = 2       # another spelling of a token costs at most this many times `Costs.replace`
    VARINT_BITS = 7       # of the value in each byte of LEB128, lowest first
    VARINT_MORE = 0x80    # the bit that says another byte follows

@cython.final
cdef class Scorer:
    cdef Query query           # the searcher's
    cdef Ranking ranking       # the result; the caller resets it for each query
    cdef HitFilter hit_filter  # every hit goes through it into `ranking`
    cdef Table table           # works out the full distance
    cdef Buffer room           # owns the arrays of `stored`
    cdef Costs costs           # as the user gave them, not yet scaled
    cdef Side stored           # the entry being scored
    cdef Part* part            # the part entered last; the index owns it
    cdef u32 part_number       # its place in the index
    cdef isize run             # tokens of the shared run that a candidate needs; 0 for none
    cdef f64 gain              # the most that one shared token can save, on the scale of `costs`
    cdef flag no_perfect       # perfect matches are left out
    cdef flag weighs_rarity    # there is an IDF penalty, which only the table adds
    cdef void set_costs(self, f64 insert, f64 delete, f64 replace) noexcept nogil
    cdef int enter(self, Part* part, u32 part_number) except -1 nogil
    cdef f64 worth(self, isize length) noexcept nogil
    cdef i32 ceiling(self, isize length) noexcept nogil
    cdef int consider(self, isize number, isize length, u32 only_id) except -1 nogil
    cdef int _score_members(self, isize number, Sequence* sequence, f64 plain, flag exact, u32 only_id) except -1 nogil
    cdef int _read_marks(self, Member* member) except -1 nogil
    cdef f64 _distance(self, f64 plain, flag exact, flag same_words) except -1 nogil
    cdef flag _has_same_gaps(self) noexcept nogil
    cdef f64 _narrow_first(self, f64 plain, f64 limit) except -1 nogil

# An upper bound on a score, from what each shared token is worth. It errs upwards by more than rounding can.
cdef inline i32 bound_of(isize shared, f64 worth) noexcept nogil:
    return <i32>(shared * worth + 1e-3)
