"""The rows route: count exactly how many tokens each sequence shares with the query, a tile at a time."""

import cython
from cython.cimports.fmatch.kernels.base import (
    BLOCK,
    MAX_PLANES,
    TILE_BLOCKS,
    Tile,
    count_tile,
    f64,
    flag,
    i32,
    isize,
    lower_bound,
    lowest_bit,
    prefetch,
    u8_p,
    u32,
    u32_p,
    u64,
    u64_p,
    widest_vectors,
)
from cython.cimports.fmatch.kernels.buffer import Buffer
from cython.cimports.fmatch.kernels.judge import Judge, bound_of
from cython.cimports.fmatch.kernels.part import damaged, is_dense, length_of, sequence_at
from cython.cimports.fmatch.kernels.rows_route import Candidate, ListRow
from cython.cimports.libc.math import ceil
from cython.cimports.libc.string import memset

VECTOR_PATHS = ("portable", "avx2", "avx512")
# Candidates wait so that the best can go first, but only this many: judging them is what raises the threshold.
MOST_WAITING = cython.declare(isize, 96)
UNREACHABLE = cython.declare(i32, 1 << 30)


def vector_paths() -> tuple[str, ...]:
    """The paths that this processor can run, fastest last."""
    return VECTOR_PATHS[: widest_vectors() + 1]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def bits_for(value: isize) -> i32:
    bits: i32 = 0
    while value >> bits:
        bits += 1
    return bits


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def count_one(tile: cython.pointer[Tile], place: isize) -> cython.void:
    word: isize = place >> 6
    carry: u64 = cython.cast(u64, 1) << (place & 63)
    for plane in range(2):  # few counts pass 3, so the loop below is easy to predict
        tile.planes[plane][word], carry = tile.planes[plane][word] ^ carry, tile.planes[plane][word] & carry
    plane = 2
    while carry and plane < tile.seeded:
        tile.planes[plane][word], carry = tile.planes[plane][word] ^ carry, tile.planes[plane][word] & carry
        plane += 1


@cython.final
@cython.cclass
class RowsRoute:
    def __init__(self, judge: Judge, vector_path: str) -> None:
        self.judge, self.vectors = judge, vector_paths().index(vector_path)
        self.tile_room, self.reached, self.bitmap_room, self.list_room = Buffer(), Buffer(), Buffer(), Buffer()
        self.pointer_room, self.waiting, self.ordered, self.blank = Buffer(), Buffer(), Buffer(), Buffer()
        self.blank.zeroed(TILE_BLOCKS * BLOCK // 8)
        address = cython.cast(cython.size_t, self.tile_room.zeroed(cython.sizeof(Tile) + 64))
        self.tile = cython.cast(cython.pointer[Tile], address + 63 - (address + 63) % 64)

    def plan(self) -> f64:
        """Find the lengths that can reach the threshold. Return the nanoseconds that `search` may take, or 0."""
        part, floor, m = self.judge.part, self.judge.ranking.floor, self.judge.query.size
        self.shortest, self.longest = m + 1, min(m, part.longest)
        while self.shortest > max(self.judge.run, 1) and self.judge.ceiling(self.shortest - 1) >= floor:
            self.shortest -= 1
        while self.longest < part.longest and self.judge.ceiling(self.longest + 1) >= floor:
            self.longest += 1
        if self.shortest > self.longest or part.lengths[self.shortest] == part.lengths[self.longest + 1]:
            return 0
        self._gather_rows()
        rows: isize = self.bitmap_count + self.list_count
        if (
            rows < self.judge.run
            or bound_of(rows, self.judge.worth(max(min(rows, self.longest), self.shortest))) < floor
        ):
            return 0
        sequences: f64 = part.lengths[self.longest + 1] - part.lengths[self.shortest]
        return sequences / BLOCK * (6 + self.bitmap_count) + 1.5 * self.listed * sequences / part.sequence_count

    def _gather_rows(self) -> cython.int:
        part, pattern = self.judge.part, self.judge.query.pattern.slots
        words, m = self.judge.query.pattern.symbols, self.judge.query.size
        reached = cython.cast(u32_p, self.reached.zeroed(4 * (m + 1)))
        self.bitmaps = cython.cast(u64_p, self.bitmap_room.reserve(8 * m))
        self.lists = cython.cast(cython.pointer[ListRow], self.list_room.reserve(cython.sizeof(ListRow) * m))
        self.bitmap_count = self.list_count = self.listed = 0
        for place in range(m):
            slot = pattern[words[place]]
            number: u32 = part.rows[reached[slot]].next if reached[slot] else words[place]
            if not number:
                continue
            if number >= part.row_count:
                damaged()
            reached[slot] = number
            row = part.rows + number
            if is_dense(part, row):
                key: u64 = cython.cast(u64, row.size) << 32 | row.place
                at: isize = self.bitmap_count
                while at and self.bitmaps[at - 1] > key:
                    self.bitmaps[at] = self.bitmaps[at - 1]
                    at -= 1
                self.bitmaps[at] = key
                self.bitmap_count += 1
            else:
                self.lists[self.list_count] = ListRow(part.lists + row.place, row.size, 0, 0)
                prefetch(part.lists + row.place + row.size // 2)
                self.list_count += 1
                self.listed += row.size
        return 0

    def search(self) -> cython.int:
        """Start at the query's own length and always go on where the better score is still possible."""
        part, tile = self.judge.part, self.tile
        tile.row_count = self.bitmap_count
        tile.rows = cython.cast(cython.pointer[u8_p], self.pointer_room.reserve(8 * (self.bitmap_count + 3)))
        for number in range(3):
            tile.rows[self.bitmap_count + number] = self.blank.data
        tile.seeded = max(bits_for(self.list_count), 2) if self.list_count else 0
        tile.depth = min(max(bits_for(self.bitmap_count + self.list_count), 2), MAX_PLANES)
        lowest: isize = part.lengths[self.shortest] // BLOCK
        highest: isize = (cython.cast(isize, part.lengths[self.longest + 1]) + BLOCK - 1) // BLOCK
        up: isize = part.lengths[min(self.judge.query.size, self.longest)] // BLOCK
        down: isize = up
        for number in range(self.list_count):
            row = self.lists + number
            row.up = row.down = lower_bound(row.items, 0, row.size, up * BLOCK)
        self.waiting.size = 0
        span: isize = TILE_BLOCKS // 2
        while down > lowest or up < highest:
            above: i32 = -UNREACHABLE
            below: i32 = -UNREACHABLE
            if up < highest:
                above = self.judge.ceiling(max(length_of(part, up * BLOCK), self.judge.query.size))
            if down > lowest:
                below = self.judge.ceiling(length_of(part, down * BLOCK - 1))
            if max(above, below) < self.judge.ranking.floor:
                break
            if above >= below:
                self._count(up, min(up + span, highest), True)
                up += span
            else:
                self._count(max(down - span, lowest), down, False)
                down -= span
            if span < TILE_BLOCKS or self.waiting.size >= MOST_WAITING * cython.cast(isize, cython.sizeof(Candidate)):
                self._judge_waiting()
            span = TILE_BLOCKS
        return self._judge_waiting()

    def _count(self, first: isize, end: isize, upwards: flag) -> cython.int:
        part, tile = self.judge.part, self.tile
        tile.blocks = end - first
        self._set_needs(first * BLOCK, min(end * BLOCK, part.sequence_count))
        self._add_lists(first * BLOCK, end * BLOCK, upwards)
        for number in range(self.bitmap_count):
            place: isize = cython.cast(u32, self.bitmaps[number])
            tile.rows[number] = part.bitmaps + place * part.bitmap_size + first * (BLOCK // 8)
        return self._collect(first * BLOCK, count_tile(tile, self.vectors))

    def _set_needs(self, first: isize, end: isize) -> cython.void:
        """Give each block the fewest shared tokens with which any of its lengths reaches the threshold."""
        part, tile = self.judge.part, self.tile
        rows: isize = self.bitmap_count + self.list_count
        for block in range(tile.blocks):
            tile.need[block] = UNREACHABLE
        length: isize = max(length_of(part, first), self.shortest)
        while length <= self.longest and part.lengths[length] < end:
            start: isize = max(cython.cast(isize, part.lengths[length]), first) - first
            stop: isize = min(cython.cast(isize, part.lengths[length + 1]), end) - first
            if start < stop:
                fewest: f64 = ceil((self.judge.ranking.floor - 2e-3) / self.judge.worth(length))
                need: isize = max(cython.cast(isize, min(max(fewest, 0.0), 1e9)), self.judge.run)
                if need <= min(rows, length):
                    for block in range(start // BLOCK, (stop - 1) // BLOCK + 1):
                        tile.need[block] = min(tile.need[block], need)
            length += 1

    def _add_lists(self, first: isize, end: isize, upwards: flag) -> cython.void:
        tile = self.tile
        size: u64 = end - first
        for plane in range(tile.seeded):
            memset(tile.planes[plane], 0, size // 8)
        for number in range(self.list_count):
            row = self.lists + number
            items, count = row.items, row.size
            if upwards:
                at: isize = row.up
                while at < count and cython.cast(u64, items[at] - first) < size:
                    count_one(tile, items[at] - first)
                    at += 1
                row.up = at
            else:
                at = row.down
                while at and cython.cast(u64, items[at - 1] - first) < size:
                    count_one(tile, items[at - 1] - first)
                    at -= 1
                row.down = at

    def _collect(self, first: isize, blocks: u64) -> cython.int:
        part, tile, floor = self.judge.part, self.tile, self.judge.ranking.floor
        length: isize = 0
        length_end: isize = 0
        worth: f64 = 0
        while blocks:
            start: isize = 8 * lowest_bit(blocks)
            blocks &= blocks - 1
            for word in range(start, start + 8):
                passed: u64 = tile.passed[word]
                while passed:
                    bit = lowest_bit(passed)
                    passed &= passed - 1
                    sequence: isize = first + 64 * word + bit
                    if sequence >= length_end:
                        if sequence >= part.sequence_count:
                            return 0
                        length = length_of(part, sequence)
                        length_end, worth = part.lengths[length + 1], self.judge.worth(length)
                    shared: isize = 0
                    for plane in range(tile.depth):
                        shared |= (tile.planes[plane][word] >> bit & 1) << plane
                    bound = min(bound_of(min(shared, length), worth), 10000)
                    if bound >= floor:
                        candidate = cython.cast(
                            cython.pointer[Candidate], self.waiting.extend(cython.sizeof(Candidate))
                        )
                        candidate[0] = Candidate(sequence, length, bound)
        return 0

    def _judge_waiting(self) -> cython.int:
        """Best bound first, to within a bucket of 256."""
        count: isize = self.waiting.size // cython.sizeof(Candidate)
        if not count:
            return 0
        waiting = cython.cast(cython.pointer[Candidate], self.waiting.data)
        ordered = cython.cast(cython.pointer[Candidate], self.ordered.reserve(self.waiting.size))
        starts = cython.declare(u32[42])
        memset(starts, 0, cython.sizeof(starts))
        for at in range(count):
            starts[((10000 - waiting[at].bound) >> 8) + 1] += 1
        for bucket in range(40):
            starts[bucket + 1] += starts[bucket]
        for at in range(count):
            cursor = starts + ((10000 - waiting[at].bound) >> 8)
            ordered[cursor[0]] = waiting[at]
            cursor[0] += 1
        self.waiting.size = 0
        fetched: isize = 0
        for at in range(count):
            if ordered[at].bound + 256 < self.judge.ranking.floor:
                break
            while fetched < min(at + 8, count):
                ahead = sequence_at(self.judge.part, ordered[fetched].sequence, ordered[fetched].length)
                prefetch(ahead.data)
                prefetch(ahead.data + ahead.size * ahead.width)
                fetched += 1
            if ordered[at].bound >= self.judge.ranking.floor:
                self.judge.consider(ordered[at].sequence, ordered[at].length, 0)
        return 0
