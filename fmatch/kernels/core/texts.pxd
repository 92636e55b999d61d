cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport View

@cython.final
cdef class Texts:
    cdef readonly bytes data, spans
    cdef u8_p start
    cdef u32_p bounds
    cdef isize count
    cdef Text at(self, isize number) noexcept nogil

cdef object decoded(Text text)
