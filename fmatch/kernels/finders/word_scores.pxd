cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef enum:
    MOST_WORDS = 64, LONGEST_WORD = 64, LONGEST_PARTNER = 640, CODE_ROOM = 641

cdef struct QueryWord:
    isize size, pack
    u64 bits  # its places in the pack
    u32 codes[LONGEST_WORD]
    f64 factors[CODE_ROOM]  # by the other word's length; 0 where that is out of range

@cython.final
cdef class WordScorer:
    cdef Buffer room, rows, masks
    cdef QueryWord* words
    cdef isize count, pack_count
    cdef u64 inner[MOST_WORDS]  # per pack, all places but each word's last
    cdef f64 prefix_bonus
    cdef void score(self, Text word, f64_p scores) noexcept nogil
