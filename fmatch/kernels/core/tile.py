"""A tile of bit-sliced counters: lists are added one item at a time, then bitmaps with vector instructions."""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    MAX_PLANES,
    TILE_BLOCKS,
    Tile,
    count_bits,
    count_tile,
    flag,
    isize,
    mask_above,
    u8_p,
    u64,
    widest_vectors,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.libc.string import memset

VECTOR_PATHS = ("portable", "avx2", "avx512")


def vector_paths() -> tuple[str, ...]:
    """The paths that this processor can run, fastest last."""
    return VECTOR_PATHS[: widest_vectors() + 1]


@cython.final
@cython.cclass
class Counters:
    def __init__(self, vector_path: str) -> None:
        self.vectors = vector_paths().index(vector_path)
        self.room, self.pointers, self.blank = Buffer(), Buffer(), Buffer()
        self.blank.zeroed(TILE_BLOCKS * BLOCK // 8)
        address = cython.cast(cython.size_t, self.room.zeroed(cython.sizeof(Tile) + 64))
        self.tile = cython.cast(cython.pointer[Tile], address + 63 - (address + 63) % 64)

    def prepare(self, blocks: isize, bitmaps: isize, most_listed: isize) -> cython.int:
        """Clear the counters. The caller fills in `rows` and `need`, and adds at most `most_listed` to each."""
        tile = self.tile
        tile.blocks, tile.row_count = blocks, bitmaps
        tile.rows = cython.cast(cython.pointer[u8_p], self.pointers.reserve(8 * (bitmaps + 3)))
        for number in range(3):
            tile.rows[bitmaps + number] = self.blank.data
        tile.seeded = min(count_bits(mask_above(most_listed)), MAX_PLANES)
        tile.depth = min(count_bits(mask_above(bitmaps + most_listed)), MAX_PLANES)
        for plane in range(tile.seeded):
            memset(tile.planes[plane], 0, blocks * (BLOCK // 8))
        return 0

    def add_bitmaps(self, upwards: flag) -> u64:
        """Return a bit for each block in which a sequence reached its need."""
        self.tile.ahead = self.tile.blocks * (BLOCK // 8) * (1 if upwards else -1)
        return count_tile(self.tile, self.vectors)
