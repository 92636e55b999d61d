cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.scorer cimport Scorer

# The suffixes that start with `length` of the query's words from `place` on: low to high, once it is resolved.
cdef struct Probe:
    isize place, length, low, high
    isize low_end, high_start  # while searching, low lies in [low, low_end] and high in [high_start, high]

@cython.final
cdef class RunsRoute:
    cdef Scorer scorer
    cdef Buffer probe_room, seen, found
    cdef Probe* probes
    cdef isize probe_count
    cdef int add_probe(self, isize place, isize length) except -1 nogil
    cdef void choose_none(self) noexcept nogil
    cdef isize choose_probes(self) except -1 nogil
    cdef isize resolve(self) except -1 nogil
    cdef int _compare(self, Probe* probe, isize suffix) except -2 nogil
    cdef isize gather(self, isize shortest, isize longest) except -1 nogil
    cdef int search(self) except -1 nogil
