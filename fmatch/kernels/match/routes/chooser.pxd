cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer
from fmatch.kernels.match.routes.route cimport Plan
from fmatch.kernels.match.scorer cimport Scorer

@cython.final
cdef class Chooser:
    cdef Scorer scorer
    cdef list owned      # the routes, in the order in which they are asked
    cdef Buffer room     # owns `routes`
    cdef void** routes   # the same objects, for loops that run without the interpreter
    cdef isize count     # of routes
    cdef flag is_forced  # the last route that can search does, whatever it costs
    cdef int search(self) except -1 nogil
    cdef flag _find_lengths(self, Plan* plan) noexcept nogil
