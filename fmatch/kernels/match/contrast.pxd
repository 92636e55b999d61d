cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.core.part cimport Part
from fmatch.kernels.score.pattern cimport Pattern
from fmatch.kernels.match.ranking cimport Hit, Ranking
from fmatch.kernels.core.strings cimport Interner

cdef struct Rival:
    Hit hit
    isize start, size  # its words, in the contrast's own numbering
    f64 likeness       # the sum or the highest of its similarities to the hits taken

@cython.final
cdef class Contrast:
    cdef f64 factor
    cdef flag takes_highest
    cdef Interner vocabulary
    cdef Pattern pattern
    cdef Buffer words, rivals
    cdef int rerank(self, Ranking ranking, Part** parts, isize limit) except -1 nogil
    cdef u32 _read_rivals(self, Ranking ranking, Part** parts) except 0 nogil
