"""The rows route: count exactly how many tokens each sequence shares with the query, a tile at a time."""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    TILE_BLOCKS,
    f64,
    flag,
    i32,
    isize,
    lowest_bit,
    prefetch,
    u32,
    u32_p,
    u64,
    u64_p,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import damaged, fetch_sequence, is_dense, length_of
from cython.cimports.fmatch.kernels.core.tile import Counters, count_in
from cython.cimports.fmatch.kernels.match.routes.rows import Candidate, ListRow
from cython.cimports.fmatch.kernels.match.scorer import Scorer, bound_of
from cython.cimports.libc.math import ceil
from cython.cimports.libc.string import memset

# Candidates wait so that the best can go first, but only this many: judging them is what raises the threshold.
MOST_WAITING = cython.declare(isize, 96)
UNREACHABLE = cython.declare(i32, 1 << 30)


@cython.final
@cython.cclass
class RowsRoute:
    def __init__(self, scorer: Scorer, counters: Counters) -> None:
        self.scorer, self.counters, self.tile = scorer, counters, counters.tile
        self.reached, self.bitmap_room, self.list_room = Buffer(), Buffer(), Buffer()
        self.waiting, self.ordered = Buffer(), Buffer()

    def plan(self) -> f64:
        """Find the lengths that can reach the threshold. Return the nanoseconds that counting takes, or 0."""
        part, floor, m = self.scorer.part, self.scorer.ranking.floor, self.scorer.query.size
        self.shortest, self.longest = m + 1, min(m, part.longest)
        while self.shortest > max(self.scorer.run, 1) and self.scorer.ceiling(self.shortest - 1) >= floor:
            self.shortest -= 1
        while self.longest < part.longest and self.scorer.ceiling(self.longest + 1) >= floor:
            self.longest += 1
        if self.shortest > self.longest or part.lengths[self.shortest] == part.lengths[self.longest + 1]:
            return 0
        self._gather_rows()
        rows: isize = self.bitmap_count + self.list_count
        if (
            rows < self.scorer.run
            or bound_of(rows, self.scorer.worth(max(min(rows, self.longest), self.shortest))) < floor
        ):
            return 0
        sequences: f64 = part.lengths[self.longest + 1] - part.lengths[self.shortest]
        return sequences / BLOCK * (6 + self.bitmap_count) + 1.5 * self.listed * sequences / part.sequence_count

    def _gather_rows(self) -> cython.int:
        part, pattern = self.scorer.part, self.scorer.query.pattern.slots
        words, m = self.scorer.query.pattern.symbols, self.scorer.query.size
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

    def search(self, allowed: u64_p) -> cython.int:
        """Start at the query's own length and always go on where the better score is still possible."""
        part = self.scorer.part
        lowest: isize = part.lengths[self.shortest] // BLOCK
        highest: isize = (cython.cast(isize, part.lengths[self.longest + 1]) + BLOCK - 1) // BLOCK
        up: isize = part.lengths[min(self.scorer.query.size, self.longest)] // BLOCK
        down: isize = up
        self._place_cursors(up * BLOCK)
        self.waiting.size, self.allowed = 0, allowed
        span: isize = TILE_BLOCKS // 2
        while down > lowest or up < highest:
            above: i32 = -UNREACHABLE
            below: i32 = -UNREACHABLE
            if up < highest:
                above = self.scorer.ceiling(max(length_of(part, up * BLOCK), self.scorer.query.size))
            if down > lowest:
                below = self.scorer.ceiling(length_of(part, down * BLOCK - 1))
            if max(above, below) < self.scorer.ranking.floor:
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

    def _place_cursors(self, sequence: isize) -> cython.void:
        """A binary search in every list, all in step, so that their cache misses overlap."""
        widest: isize = 0
        for number in range(self.list_count):
            self.lists[number].up = self.lists[number].size
            widest = max(widest, self.lists[number].size)
        while widest:
            for number in range(self.list_count):
                row = self.lists + number
                middle: isize = (row.down + row.up) >> 1
                if row.down < row.up:
                    below: isize = row.items[middle] < sequence
                    row.down += below * (middle + 1 - row.down)
                    row.up = middle + below * (row.up - middle)
                    prefetch(row.items + ((row.down + row.up) >> 1))
            widest >>= 1

    def _count(self, first: isize, end: isize, upwards: flag) -> cython.int:
        part, tile = self.scorer.part, self.tile
        self.counters.prepare(end - first, self.bitmap_count, self.list_count)
        self._set_needs(first * BLOCK, min(end * BLOCK, part.sequence_count))
        self._add_lists(first * BLOCK, end * BLOCK, upwards)
        for number in range(self.bitmap_count):
            place: isize = cython.cast(u32, self.bitmaps[number])
            tile.rows[number] = part.bitmaps + place * part.bitmap_size + first * (BLOCK // 8)
        return self._collect(first * BLOCK, self.counters.add_bitmaps(upwards))

    def _set_needs(self, first: isize, end: isize) -> cython.void:
        """Give each block the fewest shared tokens with which any of its lengths reaches the threshold."""
        part, tile = self.scorer.part, self.tile
        rows: isize = self.bitmap_count + self.list_count
        for block in range(tile.blocks):
            tile.need[block] = UNREACHABLE
        length: isize = max(length_of(part, first), self.shortest)
        while length <= self.longest and part.lengths[length] < end:
            start: isize = max(cython.cast(isize, part.lengths[length]), first) - first
            stop: isize = min(cython.cast(isize, part.lengths[length + 1]), end) - first
            if start < stop:
                fewest: f64 = ceil((self.scorer.ranking.floor - 2e-3) / self.scorer.worth(length))
                need: isize = max(cython.cast(isize, min(max(fewest, 0.0), 1e9)), self.scorer.run)
                if need <= min(rows, length):
                    for block in range(start // BLOCK, (stop - 1) // BLOCK + 1):
                        tile.need[block] = min(tile.need[block], need)
            length += 1

    def _add_lists(self, first: isize, end: isize, upwards: flag) -> cython.void:
        tile = self.tile
        size: u64 = end - first
        for number in range(self.list_count):
            row = self.lists + number
            items, count = row.items, row.size
            if upwards:
                at: isize = row.up
                while at < count and cython.cast(u64, items[at] - first) < size:
                    count_in(tile, items[at] - first, 0)
                    at += 1
                row.up = at
                prefetch(items + at + 16)
                prefetch(items + at + 32)
            else:
                at = row.down
                while at and cython.cast(u64, items[at - 1] - first) < size:
                    count_in(tile, items[at - 1] - first, 0)
                    at -= 1
                row.down = at
                prefetch(items + at - 16)
                prefetch(items + at - 32)

    def _collect(self, first: isize, blocks: u64) -> cython.int:
        part, tile, floor = self.scorer.part, self.tile, self.scorer.ranking.floor
        length: isize = 0
        length_end: isize = 0
        worth: f64 = 0
        while blocks:
            start: isize = 8 * lowest_bit(blocks)
            blocks &= blocks - 1
            for word in range(start, start + 8):
                passed: u64 = tile.passed[word]
                if self.allowed:
                    passed &= self.allowed[first // 64 + word]
                while passed:
                    bit = lowest_bit(passed)
                    passed &= passed - 1
                    sequence: isize = first + 64 * word + bit
                    if sequence >= length_end:
                        if sequence >= part.sequence_count:
                            return 0
                        length = length_of(part, sequence)
                        length_end, worth = part.lengths[length + 1], self.scorer.worth(length)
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
            if ordered[at].bound + 256 < self.scorer.ranking.floor:
                break
            while fetched < min(at + 8, count):
                fetch_sequence(self.scorer.part, ordered[fetched].sequence, ordered[fetched].length)
                fetched += 1
            if ordered[at].bound >= self.scorer.ranking.floor:
                self.scorer.consider(ordered[at].sequence, ordered[at].length, 0)
        return 0
