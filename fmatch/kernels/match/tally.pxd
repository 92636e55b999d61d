from fmatch.kernels.core.base cimport *

# tally.h describes these.
cdef extern from "tally.h" nogil:
    enum:
        FULL_BYTE

    ctypedef struct Weighted:
        const u8* bits
        size_t weight

    ctypedef struct Tally:
        u64 passed[TILE_WORDS]

    size_t tally_room(size_t bitmaps)
    Tally* place_tally(void* room, size_t bitmaps)
    void clear_tally(Tally* tally, size_t blocks, int need)
    f64 listed_for(Tally* tally, size_t place)
    void add_to_byte(Tally* tally, size_t place, u32 weight)
    void add_weighted(Tally* tally, const Weighted* bitmaps, size_t count, int vectors)
