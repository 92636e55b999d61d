cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef struct Word:
    isize offset, size  # its bytes in the splitter's `folded`
    isize length        # its characters after folding
    isize start, end    # characters of the text as it was given

@cython.final
cdef class WordSplitter:
    cdef object fold  # gives a character's folded spelling; needs the GIL
    # `spellings` has the answers of `fold`, back to back. `places` has a u32 per code point: its answer's offset << 8 |
    # its size, or 0 if not yet asked. `folded` has the last text's words.
    cdef Buffer places, spellings, folded, word_room
    cdef Word* words  # those of the last text split; in `word_room`
    cdef isize count  # words
    cdef isize split(self, Text text, flag keeps_short) except -1 nogil
    cdef u32 _learn(self, u32 code) except 0
