# Each appends to `out`. An absent text is `null` in JSON, and otherwise empty.
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef enum:
    MOST_DIGITS = 20  # in a u64
    DECIMALS = 4  # in a score
    ESCAPE_ROOM = 8  # bytes for JSON's longest escape, which has six, and a NUL

cdef int put(Buffer out, const char* literal) except -1 nogil
cdef int put_number(Buffer out, u64 value) except -1 nogil
cdef int put_score(Buffer out, i32 score) except -1 nogil
cdef int put_on_one_line(Buffer out, Text text) except -1 nogil
cdef int put_json(Buffer out, Text text) except -1 nogil
