cimport cython
from fmatch.kernels.match.answers cimport Answer, PartList
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.scorer cimport Scorer
from fmatch.kernels.match.routes.runs cimport RunsRoute

@cython.final
cdef class RunFinder:
    cdef Scorer scorer
    cdef RunsRoute runs
    cdef Buffer room
    cdef f64_p weights
    cdef flag weighs_by_idf
    cdef isize start, length  # the heaviest run so far
    cdef f64 weight
    cdef int find(self, PartList index, isize shortest, Answer* answer) except -1 nogil
    cdef int _improve_at(self, isize start, isize shortest) except -1 nogil
    cdef isize _longest_at(self, isize start, isize shortest, isize longest) except -1 nogil
    cdef isize _reach(self, isize suffix, isize start, isize longest) except -1 nogil
    cdef int _judge_holder(self, isize suffix) except -1 nogil
    cdef int _locate_in_original(self, Answer* answer) except -1
