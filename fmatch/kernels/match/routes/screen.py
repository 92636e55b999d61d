"""Takes the sequences that passed a count, and keeps those whose shared tokens are also in about the right places.

In: a tile of counters. Out: candidates, each with a bound on its score.

At low thresholds thousands pass the count on common words alone. Beyond what the difference in length asks for, an
alignment has some number d of detours: an insertion and a deletion in the place of one replacement. It then scores what
its matches are worth, less a toll for each detour. It also strays at most d diagonals from those between the table's
two corners. So a sequence can reach the floor only if, for some d, enough of its tokens have an equal on these
diagonals to pay for d tolls as well. Its count limits d, mostly to 0, 1 or 2, and a diagonal takes one comparison of
two vectors.

Only the low byte of each word is compared, and the query is padded with zeros. That can only make more tokens equal.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import BLOCK, FULL_SCORE, f64, flag, i32, isize
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import fetch_sequence, length_of, sequence_at
from cython.cimports.fmatch.kernels.core.tile import Tile
from cython.cimports.fmatch.kernels.match.routes.scan import CACHE_LINE, SLICE, Scan, Sharer
from cython.cimports.fmatch.kernels.match.routes.screen import (
    LANES,
    LONGEST_SCREENED,
    MOST_WORDS,
    WIDEST_CHUNK,
    Candidate,
    Windows,
    keep_near,
    list_passed,
    load_windows,
    measure_abreast,
)
from cython.cimports.fmatch.kernels.match.scorer import Scorer, bound_of
from cython.cimports.fmatch.kernels.score.table import full_cost, length_cost
from cython.cimports.libc.math import ceil
from cython.cimports.libc.string import memmove

FEWEST_SCREENED = cython.declare(isize, 4)  # of a tile; fewer are mostly true matches
SLACK = cython.declare(f64, 2e-3)  # more than `bound_of` adds, so that nothing that it would pass is refused
TOO_MANY = cython.declare(i32, 1 << 30)
SAMPLE = cython.declare(isize, 32)  # sequences from which the screen's worth for the rest of their length is judged
# Nanoseconds for a sequence: screening it, and a diagonal and a detour of each chunk; a token of Levenshtein per word.
SCREEN_COST = cython.declare(f64, 15)
DIAGONAL_COST = cython.declare(f64, 1)
DETOUR_COST = cython.declare(f64, 4)
TOKEN_COST = cython.declare(f64, 3)


@cython.final
@cython.cclass
class Screen:
    def __init__(self, scorer: Scorer, vectors: cython.int, scans_all: flag) -> None:
        self.scorer, self.vectors, self.room, self.sharers = scorer, vectors, Buffer(), Buffer()
        self.scan, self.scans_all = Scan(scorer, vectors), scans_all

    def start(self) -> cython.void:
        """For another query or part."""
        self.knows_query = self.scan.knows_query = False

    def sift(self, tile: cython.pointer[Tile], first: isize, out: Buffer) -> cython.int:
        """The tile starts at sequence `first`."""
        part = self.scorer.part
        room: isize = cython.sizeof(Sharer) * BLOCK * tile.count
        sharers = cython.cast(cython.pointer[Sharer], self.sharers.reserve(room))
        count: isize = list_passed(self.vectors, tile, first, sharers)
        # Where replacing never pays, detours are free and Levenshtein bounds nothing.
        costs, m = cython.address(self.scorer.costs), self.scorer.query.size
        screens: flag = (count >= FEWEST_SCREENED or self.scans_all) and 0 < costs.replace < costs.insert + costs.delete
        start: isize = 0
        while start < count and sharers[start].sequence < part.sequence_count:
            self.length = length = length_of(part, sharers[start].sequence)
            end: isize = start + 1
            while end < count and sharers[end].sequence < part.lengths[length + 1]:
                end += 1
            kept: isize = end - start
            if screens:
                scale: f64 = FULL_SCORE / full_cost(costs, m, length)
                self.step = scale * min(costs.replace, (costs.insert + costs.delete) / 2)
                self.top = FULL_SCORE - scale * length_cost(costs, m, length) + self.step * max(m - length, length - m)
                kept = self._narrow(sharers + start, kept)
            self._propose(sharers + start, kept, screens, out)
            start = end
        return 0

    def _narrow(self, sharers: cython.pointer[Sharer], count: isize) -> isize:
        """Screen, scan or both, whichever is quickest. Those that are left come first; return how many they are."""
        m, length = self.scorer.query.size, self.length
        most: isize = cython.cast(isize, min((self.top + SLACK - self.scorer.ranking.floor) / self.step, m + length))
        if self.scans_all:
            return self.scan.keep(sharers, count, length, most, TOO_MANY)
        each: f64 = TOKEN_COST * length * self.scorer.query.pattern.words
        if count <= SAMPLE:
            return self.scan.keep(sharers, self._keep_near(sharers, count), length, most, each)
        shared: isize = 0
        highest: isize = 0
        for sharer in sharers[:SAMPLE]:
            shared, highest = shared + sharer.shared, max(highest, sharer.shared)
        detours: f64 = max(shared / cython.cast(f64, SAMPLE) + most - max(m, length), 0.0)
        chunk_cost: f64 = DIAGONAL_COST * max(m - length, length - m) + DETOUR_COST * (detours + 1)
        screening: f64 = SCREEN_COST + chunk_cost * ((length - 1) // WIDEST_CHUNK + 1)
        slices: isize = sharers[count - 1].sequence // SLICE - sharers[0].sequence // SLICE + 1
        unscreened: f64 = min(each, self.scan.cost(length, most, highest) * slices / count)
        kept, rest = self._keep_near(sharers, SAMPLE), count - SAMPLE
        if screening + each * kept / SAMPLE < unscreened:
            rest = self._keep_near(sharers + SAMPLE, rest)
        memmove(sharers + kept, sharers + SAMPLE, rest * cython.sizeof(Sharer))
        return self.scan.keep(sharers, kept + rest, length, most, each)

    def _keep_near(self, sharers: cython.pointer[Sharer], count: isize) -> isize:
        length = self.length
        part, costs, m = self.scorer.part, cython.address(self.scorer.costs), self.scorer.query.size
        is_at_the_end: flag = (
            sequence_at(part, sharers[count - 1].sequence, length).data + (length + WIDEST_CHUNK) * part.width
            > part.tokens + part.token_count * part.width
        )
        if max(m, length) > LONGEST_SCREENED or is_at_the_end:  # a chunk must not be read from beyond the last token
            return count
        if not self.windows:
            address = cython.cast(cython.size_t, self.room.zeroed(cython.sizeof(Windows) + CACHE_LINE))
            self.windows = cython.cast(cython.pointer[Windows], address + CACHE_LINE - address % CACHE_LINE)
        if not self.knows_query:
            load_windows(self.vectors, self.windows, self.scorer.query.pattern.symbols, m, part.width)
            self.knows_query = True
        matches: f64 = (self.scorer.ranking.floor - SLACK) / self.scorer.worth(length)
        toll: f64 = (costs.insert + costs.delete) / costs.replace - 1  # in matches
        if matches <= 0:
            return count
        needs, detours = cython.cast(cython.pointer[i32], self.windows.needs), cython.cast(isize, 0)
        while matches + detours * toll <= min(m, length) - detours:  # a detour also leaves a token unpaired
            needs[detours] = cython.cast(i32, ceil(matches + detours * toll))
            detours += 1
        needs[detours] = TOO_MANY
        return keep_near(self.vectors, self.windows, sequence_at(part, 0, length).data, length, sharers, count)

    def _propose(self, sharers: cython.pointer[Sharer], count: isize, measures: flag, out: Buffer) -> cython.int:
        """If it `measures`, bounds are the scorer's own by Levenshtein, so that the best are scored first."""
        length, worth = self.length, self.scorer.worth(self.length)
        for at in range(count):
            bound = min(bound_of(min(sharers[at].shared, length), worth), FULL_SCORE)
            if measures:
                if at % LANES == 0:
                    self._measure(sharers + at, count - at)
                bound = min(bound, max(bound_of(1, self.top - self.step * self.lanes.edits[at % LANES]), 0))
            if bound >= self.scorer.ranking.floor:
                candidate = cython.cast(cython.pointer[Candidate], out.extend(cython.sizeof(Candidate)))
                candidate[0] = Candidate(sharers[at].sequence, length, bound)
        return 0

    def _measure(self, sharers: cython.pointer[Sharer], count: isize) -> cython.void:
        """Put the distances of the first few in `lanes`. Spare lanes repeat the last sequence."""
        part, lanes, length = self.scorer.part, cython.address(self.lanes), self.length
        for sharer in sharers[min(LANES, count) : min(2 * LANES, count)]:
            fetch_sequence(part, sharer.sequence, length)
        if count == 1 or self.scorer.query.pattern.words > MOST_WORDS:
            for lane in range(min(LANES, count)):
                sequence = sequence_at(part, sharers[lane].sequence, length)
                lanes.edits[lane] = self.scorer.query.pattern.levenshtein(cython.address(sequence))
            return
        lanes.slots, lanes.masks = self.scorer.query.pattern.slots, self.scorer.query.pattern.masks
        lanes.size, lanes.length = self.scorer.query.size, length
        lanes.width, lanes.word_mask = part.width, part.word_mask
        for lane in range(LANES):
            lanes.tokens[lane] = sequence_at(part, sharers[min(lane, count - 1)].sequence, length).data
        measure_abreast(self.vectors, lanes)
