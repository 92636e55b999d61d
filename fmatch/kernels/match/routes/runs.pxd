cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.routes.route cimport Plan, Route

# The suffixes that start with a piece of the query.
cdef struct Probe:
    isize place, length        # the piece, in the query's tokens
    isize low, high            # once it is resolved, they are suffixes[low:high]
    isize low_end, high_start  # until then, low lies in [low, low_end] and high in [high_start, high]

cdef struct Holder:
    u32 sequence, length  # its number in the part, and its tokens

@cython.final
cdef class RunsRoute(Route):
    cdef Buffer probe_room  # owns `probes`
    cdef Buffer found       # the Holders of any probe, each once
    cdef Buffer seen        # a bit per sequence, set for those in `found`
    cdef Probe* probes      # of the present query and part
    cdef isize probe_count
    cdef int add_probe(self, isize place, isize length) except -1 nogil
    cdef void choose_none(self) noexcept nogil
    cdef isize _choose_probes(self) except -1 nogil
    cdef isize resolve(self) except -1 nogil
    cdef int _compare(self, Probe* probe, isize suffix) except -2 nogil
    cdef isize _gather(self, isize shortest, isize longest) except -1 nogil
