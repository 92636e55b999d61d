cimport cython
from fmatch.kernels.base cimport *
from fmatch.kernels.buffer cimport Buffer
from fmatch.kernels.part cimport Part
from fmatch.kernels.pattern cimport Pattern
from fmatch.kernels.ranking cimport Hit, Ranking
from fmatch.kernels.strings cimport Interner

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
