cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport View

@cython.final
cdef class Texts:
    cdef readonly bytes data, spans  # the UTF-8, and where each text lies in it; immutable, so batches may share them
    cdef u8_p start  # `data`, for use without the GIL
    cdef u32_p bounds  # `spans` likewise: text k starts at bounds[2k] and has bounds[2k + 1] bytes
    cdef isize count  # texts
    cdef Text at(self, isize number) noexcept nogil

cdef object decoded(Text text)
