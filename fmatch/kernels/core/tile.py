"""A tile of bit-sliced counters: lists are added one item at a time, then bitmaps with vector instructions.

In go the rows of a query's tokens and the count that each block of sequences needs. Out come the sequences that reach
it, with their counts. Bit p of every counter lies in plane p, in the same place as the sequence's bit in a bitmap, so
one logical operation adds for a whole vector of sequences. tile.h has the adder.

Reading the bitmaps is what takes the time, so a sieve goes first. A sequence that may lack k of the query's tokens must
be in `margin` of any k + `margin` rows. The sieve reads that many, the rarest, and only the blocks that it leaves are
counted in full. Every margin gives the same answer: a higher one reads more rows and leaves fewer blocks.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK_BYTES,
    count_bits,
    isize,
    mask_above,
    prefetch,
    u8_p,
    widest_vectors,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.tile import MAX_MARGIN, MAX_PLANES, Tile, count_tile, sieve_tile
from cython.cimports.libc.string import memset

VECTOR_PATHS = ("portable", "avx2", "avx512")  # in the order of their enum in simd.h
FIRST_MARGIN = cython.declare(isize, 5)
# A block that is counted in vain costs as much as one more bitmap in some thirty blocks. So the margin rises after a
# tile with more than MOST_IN_VAIN of them, and falls after CLEAN_BLOCKS without any.
MOST_IN_VAIN = cython.declare(isize, 4)
CLEAN_BLOCKS = cython.declare(isize, 256)
FEWEST_SAVED = cython.declare(isize, 4)  # bitmaps that a sieve must spare, to be worth it


def vector_paths() -> tuple[str, ...]:
    """The paths that this processor can run, fastest last."""
    return VECTOR_PATHS[: widest_vectors() + 1]


@cython.final
@cython.cclass
class Counters:
    def __init__(self, vector_path: str) -> None:
        self.vectors = vector_paths().index(vector_path)
        self.room = Buffer()
        address = cython.cast(cython.size_t, self.room.zeroed(cython.sizeof(Tile) + BLOCK_BYTES))
        address += BLOCK_BYTES - 1  # with the next line, rounds up, so that no block straddles two cache lines
        self.tile = cython.cast(cython.pointer[Tile], address - address % BLOCK_BYTES)

    def start(self, bitmaps: cython.pointer[u8_p], bitmap_count: isize, list_count: isize) -> cython.void:
        """For another query or part. The bitmaps are borrowed."""
        self.tile.rows, self.bitmap_count, self.margin = bitmaps, bitmap_count, FIRST_MARGIN
        self.clean = 0
        # `count_bits(mask_above(n))` is the number of bits in n.
        self.tile.depth = min(count_bits(mask_above(bitmap_count + list_count)), MAX_PLANES)

    def clear(self, first: isize, blocks: isize) -> cython.void:
        """For another tile. The caller fills in `need` and `allowed`, and counts the lists."""
        tile = self.tile
        for plane in range(tile.seeded):
            memset(tile.listed[plane], 0, tile.blocks * BLOCK_BYTES)
        tile.first, tile.blocks, tile.seeded = first, blocks, 2

    def add_bitmaps(self, need: isize) -> cython.void:
        """`need` is the least of any block."""
        tile = self.tile
        margin: isize = min(max(self.margin, need - self.bitmap_count), MAX_MARGIN)
        read: isize = max(self.bitmap_count - need + margin, 0)
        if read + FEWEST_SAVED > self.bitmap_count:
            for block in range(tile.blocks):
                tile.places[block] = block
            tile.count = tile.blocks
            count_tile(self.vectors, tile, self.bitmap_count)
            return
        sieve_tile(self.vectors, tile, read, margin)
        in_vain: isize = tile.count
        if tile.count:
            for row in tile.rows[read : self.bitmap_count]:  # all at once, so that the waits overlap
                for place in tile.places[: tile.count]:
                    prefetch(row + (tile.first + place) * BLOCK_BYTES)
            count_tile(self.vectors, tile, self.bitmap_count)
            in_vain -= tile.count
        self.clean = 0 if in_vain else self.clean + tile.blocks
        if in_vain > MOST_IN_VAIN:
            self.margin = margin + 1 + (2 * in_vain > tile.blocks)
        elif self.clean >= CLEAN_BLOCKS and read:
            self.margin, self.clean = max(margin - 1, 2), 0
