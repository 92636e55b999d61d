from libc.string cimport strncmp
from fmatch.kernels.core.base cimport *

# Stops at a NUL, so `at` may lie near the end of a bytes object.
cdef inline flag starts(u8_p at, const char* word, isize size) noexcept nogil:
    return strncmp(<char*>at, word, size) == 0

cdef isize read_reference(u8_p at, u32* code) noexcept nogil
