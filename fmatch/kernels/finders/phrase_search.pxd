cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Part
from fmatch.kernels.finders.phrase_table cimport PhraseTable
from fmatch.kernels.text.folding cimport Spellings

cdef enum:
    MOST_GRAMS = 16      # of a phrase, that are asked of each block
    LENGTH_BITS = 24     # a key is (holds it only inside words) << 56 | the source's length << 32 | the entry
    TEXTS_AHEAD = 8      # how far ahead a text is fetched
    SPARE_KEYS = 64      # beyond twice those that are wanted, before the worst are dropped

@cython.final
cdef class PhraseSearch:
    cdef Spellings kinds        # "w" for a character of a word, "c" for one that completes the letter before it
    cdef Buffer holders, found  # a bit per entry: for all the phrases, and for one
    cdef Buffer wholes          # likewise, those that may hold all the phrases as whole words
    cdef Buffer keys
    cdef isize rows[MOST_GRAMS]  # of the phrase in hand
    cdef isize row_count
    cdef void _choose_rows(self, Text phrase) noexcept nogil
    cdef u64 _candidates(self, PhraseTable table, isize word) noexcept nogil
    cdef int _narrow(self, bytes phrase, list tables) except -1
    cdef isize _rank(self, Part* part, list phrases, PhraseTable order, isize wanted) except -1
    cdef int _mark(self, PhraseTable table, Text phrase) except -1 nogil
    cdef isize _find(self, PhraseTable table, isize entry, Text phrase, flag whole) except -2 nogil
    cdef int _kind_at(self, u8_p text, isize at, isize end) except -1 nogil
    cdef int _kind_before(self, u8_p text, isize start, isize at) except -1 nogil
    cdef u64 _keep_best(self, isize wanted) noexcept nogil
