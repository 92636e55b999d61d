cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

@cython.final
cdef class Counters:
    cdef Buffer room, pointers, blank
    cdef Tile* tile
    cdef int vectors
    cdef int prepare(self, isize blocks, isize bitmaps, isize most_listed) except -1 nogil
    cdef u64 add_bitmaps(self, flag upwards) noexcept nogil

# Adds 2 ** plane to one sequence's counter.
cdef inline void count_in(Tile* tile, isize place, isize plane) noexcept nogil:
    cdef u64 before, carry = <u64>1 << (place & 63)
    cdef isize sure = plane + 2  # few carries go further, so the loop's end is easy to predict
    while plane < sure or (carry and plane < tile.seeded):
        before = tile.planes[plane][place >> 6]
        tile.planes[plane][place >> 6] = before ^ carry
        carry &= before
        plane += 1
