cimport cython
from fmatch.kernels.core.base cimport *

# In the order of `KINDS`.
cdef enum Kind:
    TAG, VARIABLE, ADDRESS, DATE, NUMBER, CODE, NAME, SIGN

@cython.final
@cython.no_gc
@cython.freelist(128)
cdef class Piece:
    cdef readonly str string        # the whole text
    cdef readonly isize start, end  # characters of it
    cdef Kind code

@cython.final
cdef class Cutter:
    cdef object match  # that of the pattern which defines the pieces
    cdef list cut(self, str text, isize start, isize end)
    cdef Piece _by_pattern(self, str text, isize start, isize end)

cdef flag may_hold_spaces(str text) except -1
cdef isize gap_before(str text, isize low, isize high) except -1
cdef isize gap_after(str text, isize start) except -1
