cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

@cython.final
cdef class Counters:
    cdef Buffer room, pointers  # own `tile` and `tile.rows`
    cdef Buffer blank  # a tile's worth of an empty bitmap, with which `tile.rows` is padded
    cdef Tile* tile  # starts on a cache line
    cdef int vectors  # which code counts: a place in VECTOR_PATHS
    cdef int prepare(self, isize blocks, isize bitmaps, isize most_listed) except -1 nogil
    cdef u64 add_bitmaps(self, flag upwards) noexcept nogil

# Adds 2 ** plane to one sequence's counter: flip its bit in each plane, and carry on where that bit was set.
cdef inline void count_in(Tile* tile, isize place, isize plane) noexcept nogil:
    cdef u64 before, carry = <u64>1 << (place & 63)
    cdef isize sure = plane + 2  # few carries go further, so the loop's end is easy to predict
    while plane < sure or (carry and plane < tile.seeded):
        before = tile.planes[plane][place >> 6]
        tile.planes[plane][place >> 6] = before ^ carry
        carry &= before
        plane += 1
