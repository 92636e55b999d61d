cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef struct Hit:
    f64 score        # whole ten-thousandths, a BM25 score, or the rounding steps of `search`
    u32 id           # the lower wins among equal scores: an entry's id, or an item's rank
    u32 part, entry  # the part's place in the index, and the entry's in the part
    u32 target_size  # bytes; set by the hit filter, which compares sizes before texts

ctypedef Hit* Hit_p

cdef inline flag precedes(f64 score, u32 id, Hit* other) noexcept nogil:
    return score > other.score or (score == other.score and id < other.id)

@cython.final
cdef class Ranking:
    cdef Buffer room        # owns `hits`
    cdef Hit* hits          # each precedes its parent, until `sort`; `add` may move the array
    cdef isize size, limit  # hits held, and the most to hold
    cdef f64 floor          # no lower score can enter; it rises once `limit` hits are held
    cdef int reset(self, f64 floor, isize limit) except -1 nogil
    cdef flag admits(self, f64 score, u32 id) noexcept nogil
    cdef int add(self, Hit hit) except -1 nogil
    cdef void improve(self, isize at, Hit hit) noexcept nogil
    cdef void _sink(self, isize at, Hit hit, isize size) noexcept nogil
    cdef void sort(self) noexcept nogil
