from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef int put(Buffer out, const char* literal) except -1 nogil
cdef int put_number(Buffer out, u64 value) except -1 nogil
cdef int put_score(Buffer out, i32 score) except -1 nogil
cdef int put_on_one_line(Buffer out, Text text) except -1 nogil
cdef int put_json(Buffer out, Text text) except -1 nogil
