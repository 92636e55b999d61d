cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer, View

cdef enum:
    DIAGONAL_SHIFT = 32  # a seed has its diagonal from this bit up, and its place in a below

# In characters. PASSAGE in finders/compare.py has the same layout.
cdef struct Passage:
    i32 a, b                  # where it starts in each text
    i32 length, differing     # its places, and those at which the texts differ
    i32 core, core_differing  # the same for its start, up to where equal characters led by most

@cython.final
cdef class Diagonals:
    cdef View a_view, b_view       # own `a` and `b`
    cdef u32_p a, b                # the texts' code points
    cdef isize a_size, b_size      # characters
    cdef isize min_length          # a shorter run is no passage
    cdef isize max_strikes         # a run ends after so many places in a row under the ratio
    cdef f64 ratio                 # the least share of equal characters
    cdef readonly Buffer passages  # the result: Passage records, by diagonal
    cdef isize _scan(self, isize shift, isize start, isize until) except -1 nogil
