cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Part
from fmatch.kernels.score.pattern cimport Pattern
from fmatch.kernels.match.ranking cimport Hit, Ranking
from fmatch.kernels.core.strings cimport Interner

# A hit that has not been taken yet.
cdef struct Rival:
    Hit hit
    isize start, size  # its stretch of `Contrast.words`, in words
    f64 likeness       # the sum or the highest of its similarities to the hits taken

@cython.final
cdef class Contrast:
    cdef f64 factor           # what a likeness of 1 takes off a score of 1; 0 for no contrast
    cdef flag takes_highest   # likeness is the highest similarity, not the mean
    cdef Interner vocabulary  # numbers the words afresh when the hits are from several parts
    cdef Pattern pattern      # the words of the hit taken last
    cdef Buffer words         # u32 words of all hits, back to back
    cdef Buffer rivals        # Rival records, in the ranking's order
    cdef int rerank(self, Ranking ranking, Part** parts, isize limit) except -1 nogil
    cdef u32 _read_rivals(self, Ranking ranking, Part** parts) except 0 nogil
