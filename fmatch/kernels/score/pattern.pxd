cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

@cython.final
cdef class Pattern:
    cdef Buffer slot_room, mask_room, symbol_room, state_room  # own the four arrays below
    cdef u32_p slots  # per symbol, its row of `masks`; row 0 is empty
    cdef u64_p masks  # per row, the places of the pattern that hold the symbol
    cdef u32_p symbols  # a copy of the pattern, cut to the mask
    cdef u64_p state  # the present column, if it needs over one word: room for 2 * `words`
    cdef isize size, words  # the pattern's places, and the 64-bit words that hold a bit for each
    cdef int load(self, u32_p symbols, isize size, u32 mask) except -1 nogil
    cdef isize lcs(self, Sequence* text) noexcept nogil
    cdef isize levenshtein(self, Sequence* text) noexcept nogil
    cdef flag shares_run(self, Sequence* text, isize length) noexcept nogil
