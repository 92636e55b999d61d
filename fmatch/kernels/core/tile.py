"""A tile of bit-sliced counters: lists are added one item at a time, then bitmaps with vector instructions.

In go the rows of a query's tokens and the count that each block of sequences needs; out come the sequences that reach
it, with their counts. Bit p of every counter lies in plane p, in the same place as the sequence's bit in a bitmap, so
one logical operation adds for a whole vector of sequences. The planes are as many as the largest possible sum needs, up
to MAX_PLANES. simd.h has the adder.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK_BYTES,
    MAX_PLANES,
    ROWS_AT_ONCE,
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

VECTOR_PATHS = ("portable", "avx2", "avx512")  # in the order of their enum in simd.h
# Each row is fetched this far ahead: enough to hide the wait, and little enough to stay in the first cache.
BYTES_AHEAD = cython.declare(isize, 256)


def vector_paths() -> tuple[str, ...]:
    """The paths that this processor can run, fastest last."""
    return VECTOR_PATHS[: widest_vectors() + 1]


@cython.final
@cython.cclass
class Counters:
    def __init__(self, vector_path: str) -> None:
        self.vectors = vector_paths().index(vector_path)
        self.room, self.pointers, self.blank = Buffer(), Buffer(), Buffer()
        self.blank.zeroed(TILE_BLOCKS * BLOCK_BYTES)
        address = cython.cast(cython.size_t, self.room.zeroed(cython.sizeof(Tile) + BLOCK_BYTES))
        address += BLOCK_BYTES - 1  # with the next line, rounds up, so that no block straddles two cache lines
        self.tile = cython.cast(cython.pointer[Tile], address - address % BLOCK_BYTES)

    def prepare(self, blocks: isize, bitmaps: isize, most_listed: isize) -> cython.int:
        """Clear the counters. The caller fills in `rows` and `need`, and adds at most `most_listed` to each."""
        tile = self.tile
        tile.blocks, tile.row_count = blocks, bitmaps
        blanks: isize = ROWS_AT_ONCE - 1
        tile.rows = cython.cast(cython.pointer[u8_p], self.pointers.reserve(cython.sizeof(u8_p) * (bitmaps + blanks)))
        for number in range(blanks):
            tile.rows[bitmaps + number] = self.blank.data
        # `count_bits(mask_above(n))` is the number of bits in n.
        tile.seeded = min(count_bits(mask_above(most_listed)), MAX_PLANES)
        tile.depth = min(count_bits(mask_above(bitmaps + most_listed)), MAX_PLANES)
        for plane in range(tile.seeded):
            memset(tile.planes[plane], 0, blocks * BLOCK_BYTES)
        return 0

    def add_bitmaps(self, upwards: flag) -> u64:
        """Return a bit for each block in which a sequence reached its need."""
        self.tile.ahead = BYTES_AHEAD if upwards else -BYTES_AHEAD
        return count_tile(self.tile, self.vectors)
