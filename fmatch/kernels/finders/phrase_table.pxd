cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.text.folding cimport Spellings
from fmatch.kernels.text.marker cimport is_ascii_digit, is_ascii_letter

cdef extern from "substring.h" nogil:
    enum:
        FIND_OVERRUN
    isize find_bytes(u8_p text, isize at, isize end, u8_p needle, isize size)

# These are part of the index format.
cdef enum:
    GRAM_BITS = 9
    GRAMS = 1 << GRAM_BITS  # classes of three bytes
    VARIANT = 10            # the byte before a text's second spelling; folding leaves none

# The last three bytes read, after one more. All of ASCII but letters and digits counts as a space.
cdef inline u32 moved_on(u32 window, u8 byte) noexcept nogil:
    cdef flag is_kept = (byte >= 0x80) | is_ascii_letter(byte) | is_ascii_digit(byte)
    return (window << 8 | (byte if is_kept else 32)) & 0xFFFFFF

# Where the words of that class start, among those of a block.
cdef inline isize row_of(u32 window) noexcept nogil:
    return (<u32>(window * 0x9E3779B1U) >> (32 - GRAM_BITS)) * BLOCK_WORDS

@cython.final
cdef class PhraseBuilder:
    cdef Spellings spellings
    cdef u8 ascii[128]  # what each folds to, or 0 for nothing
    cdef Buffer text, starts, lengths, grams  # the sections of those names, as they grow
    cdef isize count    # texts
    cdef int _fold(self, Text text) except -1 nogil
    cdef int _add_variant(self, isize start) except -1 nogil
    cdef int _note_grams(self, isize start) except -1 nogil

@cython.final
cdef class PhraseTable:
    cdef dict views     # by section name, the Views that own all that follows
    cdef u8_p text      # the folded texts, back to back
    cdef u64_p starts   # per entry, where its text starts; then the end
    cdef u32_p lengths  # per entry, the characters of its text as it was given
    cdef u64_p grams    # per block of entries and class, a bit for each entry that has three such bytes
    cdef isize count, text_size
