cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.core.buffer cimport Buffer

# tile.h describes these.
cdef extern from "tile.h" nogil:
    enum:
        MAX_PLANES
        MAX_MARGIN

    ctypedef struct Tile:
        u64 listed[MAX_PLANES][TILE_WORDS]
        i32 places[TILE_BLOCKS]
        i32 need[TILE_BLOCKS]
        const u64* allowed
        u8** rows
        isize first
        i32 blocks, count, seeded, depth

    isize count_list(Tile* tile, const u32* items, isize at, isize end, const u8* warmed, isize step)
    void sieve_tile(int vectors, Tile* tile, isize row_count, int margin)
    void count_tile(int vectors, Tile* tile, isize row_count)

@cython.final
cdef class Counters:
    cdef Buffer room         # owns `tile`
    cdef Tile* tile          # starts on a cache line
    cdef int vectors         # which code counts: a place in VECTOR_PATHS
    cdef isize bitmap_count  # the query's
    cdef isize margin        # how many of the lists and the sieve's bitmaps a sequence must be in
    cdef isize clean         # blocks since the sieve last left one in vain
    cdef void start(self, u8_p* bitmaps, isize bitmap_count, isize list_count) noexcept nogil
    cdef void clear(self, isize first, isize blocks) noexcept nogil
    cdef void add_bitmaps(self, isize need) noexcept nogil
