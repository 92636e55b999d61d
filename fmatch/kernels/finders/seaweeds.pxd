cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

cdef enum:
    UNSTEPPED = -1  # in `Fragment.common`: a start that `_scan_windows` follows, before its first step

cdef struct Fragment:
    i32 start, end  # places in the text, half-open
    i32 common      # its LCS with the pattern

ctypedef Fragment* Fragment_p

@cython.final
cdef class Seaweeds:
    cdef Buffer origin_room, exit_room  # own `origins` and `exits`
    cdef Buffer taken        # a byte per place of the text: 1 if a result covers it
    cdef Buffer candidates   # Fragments: the heap of `_take_greedily`, or the rings of `_scan_windows`
    cdef Buffer results      # Fragments, in the order of their taking
    cdef i32_p origins       # per place of the text, where the seaweed that ends there began; negative in the pattern
    cdef i32_p exits         # per place, where the seaweed that begins there ends; the text's length if in the pattern
    cdef isize m, n          # the lengths of the pattern and the text, in words or characters
    cdef isize window        # m / similarity: no near duplicate is longer
    cdef isize least_common  # m * similarity: none has a shorter LCS
    cdef f64 similarity      # the least LCS / max(m, length) of a near duplicate
    cdef void _comb(self, u32_p pattern, u32_p text, i32_p strands) noexcept nogil
    cdef isize _order(self, Fragment* one, Fragment* other) noexcept nogil
    cdef flag _is_near(self, Fragment* fragment) noexcept nogil
    cdef flag _may_start(self, isize start) noexcept nogil
    cdef Fragment _best_from(self, isize start) noexcept nogil
    cdef Fragment _best_until(self, isize end) noexcept nogil
    cdef int _take_greedily(self, flag by_start) except -1 nogil
    cdef void _sink(self, Fragment* heap, isize at, isize size) noexcept nogil
    cdef int _take(self, Fragment fragment) except -1 nogil
    cdef int _scan_windows(self) except -1 nogil
