cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

# Stand in a key for a word's missing partner. No word's hash is this low.
cdef enum:
    TOTAL = 0  # the word's links, summed over its partners
    SHARE = 1  # its share of its side's tokens

# Part of the index format, as is the hash of a word: `hash_text` of its normal form, with this bit set.
cdef enum:
    WORD_BIT = 2

# Each step can be undone, so no two pairs have the same key, and none has 0.
cdef inline u64 key_of(u64 source, u64 target) noexcept nogil:
    cdef u64 mixed = (source << 32 | target) * 0x9E3779B97F4A7C15ULL
    mixed = (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93ULL
    return mixed ^ mixed >> 32

cdef inline u64 word_key(u32 word, flag is_source, u32 fact) noexcept nogil:
    return key_of(word, fact) if is_source else key_of(fact, word)

@cython.final
cdef class Grid:
    cdef isize n, m           # tokens of the source and of the target
    cdef u32_p words          # the source's, then the target's
    cdef f64_p totals, shares  # per word
    cdef f64_p counts         # this and the next two have a row per source token
    cdef f64_p forth, back    # the chance of each link, as the source explains the target, and the reverse
    cdef f64 step, near, far  # the chances of the kinds of move
    cdef Buffer room, work
    cdef int shape(self, u32_p words, isize n, isize m) except -1 nogil
    cdef int link(self, flag is_ordered) except -1 nogil
    cdef int _explain(self, flag by_source) except -1 nogil
    cdef void _move(self, f64_p mass, f64_p moved, isize width, isize direction) noexcept nogil
