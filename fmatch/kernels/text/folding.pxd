cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef struct Word:
    isize offset, size  # its bytes in the splitter's `folded`
    isize length        # its characters after folding
    isize start, end    # characters of the text as it was given

@cython.final
cdef class WordSplitter:
    cdef object fold
    cdef Buffer places, spellings, folded, word_room
    cdef Word* words
    cdef isize count
    cdef isize split(self, Text text, flag keeps_short) except -1 nogil
    cdef u32 _learn(self, u32 code) except 0
