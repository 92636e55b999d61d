"""The rows route: count exactly how many tokens each sequence shares with the query, a tile at a time.

In and out are those of a `Route`. The k-th occurrence of a word in the query picks the row of the sequences that hold
the word at least k times, so a sequence is in as many of those rows as it shares tokens. Each shared token is worth
only so much of a score, so a sequence whose count is too low for its length cannot match. The others go to the screen,
and those that it leaves to the scorer.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    BLOCK_BYTES,
    BLOCK_WORDS,
    FULL_SCORE,
    TILE_BLOCKS,
    f64,
    flag,
    i32,
    isize,
    prefetch,
    u8_p,
    u32,
    u32_p,
    u64,
    u64_p,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import damaged, fetch_sequence, is_dense, length_of
from cython.cimports.fmatch.kernels.core.tile import Counters, count_list
from cython.cimports.fmatch.kernels.match.routes.route import Plan_p, Route
from cython.cimports.fmatch.kernels.match.routes.rows import (
    BUCKET_BITS,
    BUCKET_STARTS,
    BUCKETS,
    ITEMS_PER_LINE,
    ListRow,
)
from cython.cimports.fmatch.kernels.match.routes.screen import Candidate, Screen
from cython.cimports.fmatch.kernels.match.scorer import Scorer, bound_of
from cython.cimports.libc.math import ceil
from cython.cimports.libc.string import memset

# Candidates wait so that the best can go first, but only this many: scoring them is what raises the threshold.
MOST_WAITING = cython.declare(isize, 24)
LOW_FLOOR = cython.declare(f64, 0.25 * FULL_SCORE)
UNREACHABLE = cython.declare(i32, 1 << 30)  # a count or a score that nothing has
# Nanoseconds: a block, apart from the one that each bitmap adds to it; and an item of a list.
BLOCK_COST = cython.declare(f64, 6)
ITEM_COST = cython.declare(f64, 1.5)
FETCHED_AHEAD = cython.declare(isize, 8)  # candidates whose tokens are on their way while one is scored
ROUNDING = cython.declare(f64, 2e-3)  # more than `bound_of` adds, so that no count that it would pass is refused


@cython.final
@cython.cclass
class RowsRoute(Route):
    def __init__(self, scorer: Scorer, counters: Counters, scans_all: flag = False) -> None:
        super().__init__(scorer, counters)
        self.tile, self.screen = counters.tile, Screen(scorer, counters.vectors, scans_all)
        self.reached, self.bitmap_room, self.list_room = Buffer(), Buffer(), Buffer()
        self.starts, self.waiting, self.ordered = Buffer(), Buffer(), Buffer()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def estimate(self, plan: Plan_p) -> f64:
        part = self.scorer.part
        self._gather_rows()
        rows: isize = self.bitmap_count + self.list_count
        # No sequence shares more than all the rows, and those are worth most at the nearest length.
        nearest: isize = max(min(rows, plan.longest), plan.shortest)
        if rows < self.scorer.run or bound_of(rows, self.scorer.worth(nearest)) < self.scorer.ranking.floor:
            return 0
        sequences: f64 = part.lengths[plan.longest + 1] - part.lengths[plan.shortest]
        in_lists: f64 = ITEM_COST * self.listed * sequences / part.sequence_count
        return sequences / BLOCK * (BLOCK_COST + self.bitmap_count) + in_lists

    def _gather_rows(self) -> cython.int:
        """One row per query token, unless no sequence holds its word that often."""
        part, pattern = self.scorer.part, self.scorer.query.pattern.slots
        words, m = self.scorer.query.pattern.symbols, self.scorer.query.size
        reached = cython.cast(u32_p, self.reached.zeroed(cython.sizeof(u32) * (m + 1)))
        self.bitmaps = cython.cast(u64_p, self.bitmap_room.reserve(cython.sizeof(u64) * m))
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

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def search(self, plan: Plan_p) -> cython.int:
        """Start at the query's own length and always go on where the better score is still possible."""
        part, self.plan = self.scorer.part, plan[0]
        lowest: isize = part.lengths[self.plan.shortest] // BLOCK
        highest: isize = (cython.cast(isize, part.lengths[self.plan.longest + 1]) + BLOCK - 1) // BLOCK
        up: isize = part.lengths[min(self.scorer.query.size, self.plan.longest)] // BLOCK
        down: isize = up
        self._place_cursors(up * BLOCK)
        self.waiting.size = 0
        self.screen.start()
        starts = cython.cast(cython.pointer[u8_p], self.starts.reserve(cython.sizeof(u8_p) * self.bitmap_count))
        for number in range(self.bitmap_count):
            starts[number] = part.bitmaps + cython.cast(u32, self.bitmaps[number]) * part.bitmap_size
        self.counters.start(starts, self.bitmap_count, self.list_count)
        # Small first tiles, scored at once, raise the floor early. That matters most where it is low.
        span: isize = TILE_BLOCKS // 8 if self.scorer.ranking.floor >= LOW_FLOOR else 1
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
                self._score_waiting()
            span = min(2 * span, TILE_BLOCKS)
        return self._score_waiting()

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
                    # Multiplying by 0 or 1 stands in for a branch that could not be predicted.
                    row.down += below * (middle + 1 - row.down)
                    row.up = middle + below * (row.up - middle)
                    prefetch(row.items + ((row.down + row.up) >> 1))
            widest >>= 1

    def _count(self, first: isize, end: isize, upwards: flag) -> cython.int:
        tile = self.tile
        self.counters.clear(first, end - first)
        need = self._set_needs(first * BLOCK, min(end * BLOCK, self.scorer.part.sequence_count))
        self._add_lists(upwards)
        tile.allowed = self.plan.allowed + first * BLOCK_WORDS if self.plan.allowed else cython.NULL
        self.counters.add_bitmaps(need)
        return self.screen.sift(tile, first * BLOCK, self.waiting) if tile.count else 0

    def _set_needs(self, first: isize, end: isize) -> i32:
        """Give each block the fewest shared tokens with which one of its lengths can rank. Return the least of all."""
        part, needs = self.scorer.part, cython.cast(cython.pointer[i32], self.tile.need)
        rows: isize = self.bitmap_count + self.list_count
        least: i32 = UNREACHABLE
        done: isize = 0  # blocks that have a need so far
        length: isize = length_of(part, first)
        while length <= part.longest and part.lengths[length] < end:
            start: isize = max(cython.cast(isize, part.lengths[length]), first) - first
            stop: isize = min(cython.cast(isize, part.lengths[length + 1]), end) - first
            if start < stop:
                need: i32 = UNREACHABLE
                if self.plan.shortest <= length <= self.plan.longest:
                    fewest: f64 = ceil((self.scorer.ranking.floor - ROUNDING) / self.scorer.worth(length))
                    fewest = max(fewest, self.scorer.run)
                    need = cython.cast(i32, fewest) if fewest <= min(rows, length) else UNREACHABLE
                if start // BLOCK < done:  # the block is shared with shorter lengths
                    needs[done - 1] = min(needs[done - 1], need)
                for block in range(done, (stop + BLOCK - 1) // BLOCK):
                    needs[block] = need
                least, done = min(least, need), (stop + BLOCK - 1) // BLOCK
            length += 1
        return least

    def _add_lists(self, upwards: flag) -> cython.void:
        """The next tile is taken to have as many items as this one, and those are fetched meanwhile."""
        tile = self.tile
        for number in range(self.list_count):
            row = self.lists + number
            warmed = cython.cast(u8_p, row.items)
            if number < self.bitmap_count:
                warmed = tile.rows[number] + tile.first * BLOCK_BYTES
            if upwards:
                at: isize = count_list(tile, row.items, row.up, row.size, warmed, 1)
                for line in range((at - row.up) // ITEMS_PER_LINE + 1):
                    prefetch(row.items + at + (line + 1) * ITEMS_PER_LINE)
                row.up = at
            else:
                at = count_list(tile, row.items, row.down - 1, -1, warmed, -1) + 1
                for line in range((row.down - at) // ITEMS_PER_LINE + 1):
                    prefetch(row.items + at - (line + 1) * ITEMS_PER_LINE)
                row.down = at

    def _score_waiting(self) -> cython.int:
        """Best bound first, to within a bucket: a counting sort."""
        count: isize = self.waiting.size // cython.sizeof(Candidate)
        if not count:
            return 0
        waiting = cython.cast(cython.pointer[Candidate], self.waiting.data)
        ordered = cython.cast(cython.pointer[Candidate], self.ordered.reserve(self.waiting.size))
        starts = cython.declare(u32[BUCKET_STARTS])
        memset(starts, 0, cython.sizeof(starts))
        for at in range(count):
            starts[((FULL_SCORE - waiting[at].bound) >> BUCKET_BITS) + 1] += 1
        for bucket in range(BUCKETS):
            starts[bucket + 1] += starts[bucket]
        for at in range(count):
            cursor = starts + ((FULL_SCORE - waiting[at].bound) >> BUCKET_BITS)
            ordered[cursor[0]] = waiting[at]
            cursor[0] += 1
        self.waiting.size = 0
        fetched: isize = 0
        for at in range(count):
            if ordered[at].bound + (1 << BUCKET_BITS) < self.scorer.ranking.floor:
                break
            while fetched < min(at + FETCHED_AHEAD, count):
                fetch_sequence(self.scorer.part, ordered[fetched].sequence, ordered[fetched].length)
                fetched += 1
            if ordered[at].bound >= self.scorer.ranking.floor:
                self.scorer.consider(ordered[at].sequence, ordered[at].length, 0)
        return 0
