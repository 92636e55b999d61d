cimport cython
from fmatch.kernels.core.base cimport *

cdef enum:
    SPARE = 64  # readable bytes past a buffer's end, so that a kernel may load whole words

@cython.final
cdef class Buffer:
    cdef u8_p data  # owned; NULL until first needed
    cdef isize size, capacity  # bytes in use, and bytes allocated without SPARE
    cdef int _grow(self, isize size) except -1 nogil
    cdef void* reserve(self, isize size) except NULL nogil
    cdef void* resize(self, isize size) except NULL nogil
    cdef void* zeroed(self, isize size) except NULL nogil
    cdef void* extend(self, isize size) except NULL nogil
    cdef int append(self, const void* data, isize size) except -1 nogil
    cdef int append_u32(self, u32 value) except -1 nogil
    cdef int pad(self) except -1 nogil

@cython.final
cdef class View:
    cdef Py_buffer held  # the claim on the object, released with the view
    cdef u8_p data  # the object's bytes
    cdef isize size  # bytes

cdef void* section_of(dict views, str name, isize item_size, isize least, isize* count) except NULL
