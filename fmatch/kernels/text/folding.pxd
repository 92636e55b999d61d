cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef struct Word:
    isize offset, size  # its bytes in the splitter's `folded`
    isize length        # its characters after folding
    isize start, end    # characters of the text as it was given

cdef enum:
    LONGEST_SPELLING = 255  # bytes

cdef isize tag_end(Text text, isize start) noexcept nogil

@cython.final
cdef class Spellings:
    cdef object fold     # gives a character's spelling; needs the GIL
    cdef Buffer answers  # those of `fold`, back to back
    cdef Buffer places   # a u32 per code point: its answer's offset << 8 | its size, or 0 if not yet asked
    cdef int spell(self, u32 code, Text* spelling) except -1 nogil
    cdef u32 _learn(self, u32 code) except 0

@cython.final
cdef class WordSplitter:
    cdef Spellings spellings
    cdef Buffer folded, word_room  # `folded` has the last text's words
    cdef Word* words  # those of the last text split; in `word_room`
    cdef isize count  # words
    cdef isize split(self, Text text, flag keeps_short) except -1 nogil
