cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.answers cimport Answer, PartList
from fmatch.kernels.match.routes.runs cimport RunsRoute
from fmatch.kernels.match.scorer cimport Scorer

@cython.final
cdef class RunFinder:
    cdef Scorer scorer        # the searcher's; has the query, and gets the one hit
    cdef RunsRoute runs       # only for its probes of the suffix array
    cdef Buffer room          # owns `weights`
    cdef f64_p weights        # per query token
    cdef flag weighs_by_idf   # else each token weighs 1
    cdef isize start, length  # the heaviest run so far, in the query's tokens
    cdef f64 weight           # its weight, or -1 before the first
    cdef int find(self, PartList index, isize shortest, Answer* answer) except -1 nogil
    cdef int _improve_at(self, isize start, isize shortest) except -1 nogil
    cdef isize _longest_at(self, isize start, isize shortest, isize longest) except -1 nogil
    cdef isize _reach(self, isize suffix, isize start, isize longest) except -1 nogil
    cdef int _score_holder(self, isize suffix) except -1 nogil
    cdef int _locate_in_original(self, Answer* answer) except -1
