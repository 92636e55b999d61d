cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef struct Hit:
    f64 score        # whole ten-thousandths, a BM25 score, or the rounding steps of `search`
    u64 merit        # the higher wins among equal scores; 0 unless they are in the preferred order
    u32 id           # then the lower wins: an entry's id, or an item's rank
    u32 part, entry  # the part's place in the index, and the entry's in the part
    u32 sizes        # of its texts, mixed; set by the hit filter, which compares this before the texts

ctypedef Hit* Hit_p

cdef inline flag beats(f64 score, u64 merit, u32 id, Hit* other) noexcept nogil:
    if score != other.score:
        return score > other.score
    return merit > other.merit or (merit == other.merit and id < other.id)

cdef inline flag precedes(Hit* one, Hit* other) noexcept nogil:
    return beats(one.score, one.merit, one.id, other)

@cython.final
cdef class Ranking:
    cdef Buffer room        # owns `hits`
    cdef Hit* hits          # each precedes its parent, until `sort`; `add` may move the array
    cdef isize size, limit  # hits held, and the most to hold
    cdef f64 floor          # no lower score can enter; it rises once `limit` hits are held
    cdef int reset(self, f64 floor, isize limit) except -1 nogil
    cdef flag admits(self, f64 score, u64 merit, u32 id) noexcept nogil
    cdef int add(self, Hit hit) except -1 nogil
    cdef void improve(self, isize at, Hit hit) noexcept nogil
    cdef void _sink(self, isize at, Hit hit, isize size) noexcept nogil
    cdef void sort(self) noexcept nogil

cdef class Reranker:
    cdef int pick(self, f64 threshold) except -1 nogil
