cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer, View

cdef struct Passage:
    i32 a, b, length, differing
    i32 core, core_differing  # the length at which equal characters led by most

@cython.final
cdef class Diagonals:
    cdef View a_view, b_view
    cdef u32_p a, b
    cdef isize a_size, b_size, min_length, max_strikes
    cdef f64 ratio
    cdef readonly Buffer passages
    cdef isize _scan(self, isize shift, isize start, isize until) except -1 nogil
