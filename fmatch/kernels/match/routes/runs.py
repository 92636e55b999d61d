"""The runs route: the suffix array lists the sequences that hold one of the query's runs.

In and out are those of a `Route`. A match must share a run of some length with the query. Pieces of the query are
chosen so that every such run holds one, and the suffixes that start with a piece lie side by side. So the sequences of
those suffixes include every match. If they are too many to score one by one, they still serve other routes as a mask.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    FULL_SCORE,
    Sequence,
    f64,
    flag,
    isize,
    lower_bound,
    prefetch,
    u8,
    u32,
    u64_p,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import damaged, fetch_sequence
from cython.cimports.fmatch.kernels.core.tile import Counters
from cython.cimports.fmatch.kernels.match.routes.route import Plan_p, Route
from cython.cimports.fmatch.kernels.match.routes.runs import Holder, Probe
from cython.cimports.fmatch.kernels.match.scorer import Scorer
from cython.cimports.fmatch.kernels.match.selection import has_bit
from cython.cimports.libc.math import INFINITY

# Nanoseconds: a probe's binary searches, listing a suffix, and scoring a sequence, apart from and per query token.
PROBE_COST = cython.declare(f64, 500)
SUFFIX_COST = cython.declare(f64, 12)
SCORING_COST = cython.declare(f64, 30)
TOKEN_COST = cython.declare(f64, 2)
# Below this floor ever more sequences pass a count, only to fail for want of a run. At 0, that makes another route
# this many times as dear as it expects.
LENIENT_FLOOR = cython.declare(f64, 0.6 * FULL_SCORE)
LENIENCY_COST = cython.declare(f64, 25)
FETCHED_AHEAD = cython.declare(isize, 12)  # sequences whose tokens are on their way while one is scored


@cython.final
@cython.cclass
class RunsRoute(Route):
    def __init__(self, scorer: Scorer, counters: Counters) -> None:
        super().__init__(scorer, counters)
        self.probe_room, self.seen, self.found = Buffer(), Buffer(), Buffer()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def estimate(self, plan: Plan_p) -> f64:
        """Probing has a cost of its own, so each step is taken only where it could repay that."""
        if not self.scorer.run:
            return INFINITY
        probes = self._choose_probes()
        if not probes:
            return 0
        leniency: f64 = max(1 - self.scorer.ranking.floor / LENIENT_FLOOR, 0.0)
        budget: f64 = plan.cheapest * (1 + LENIENCY_COST * leniency * leniency)
        if (self.scorer.run < 2 and budget < INFINITY) or 2 * probes * PROBE_COST > budget:
            return INFINITY
        if self.resolve() * SUFFIX_COST > budget:
            return INFINITY
        found = self._gather(plan.shortest, plan.longest)
        plan.allowed = cython.cast(u64_p, self.seen.data)
        return found * (SCORING_COST + TOKEN_COST * self.scorer.query.size * self.scorer.query.pattern.words)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def search(self, plan: Plan_p) -> cython.int:
        part, found = self.scorer.part, cython.cast(cython.pointer[Holder], self.found.data)
        count: isize = self.found.size // cython.sizeof(Holder)
        fetched: isize = 0
        for number in range(count):
            while fetched < min(number + FETCHED_AHEAD, count):
                fetch_sequence(part, found[fetched].sequence, found[fetched].length)
                fetched += 1
            if self.scorer.ceiling(found[number].length) >= self.scorer.ranking.floor:
                self.scorer.consider(found[number].sequence, found[number].length, 0)
        return 0

    def choose_none(self) -> cython.void:
        self.probe_count = 0

    def add_probe(self, place: isize, length: isize) -> cython.int:
        """The words must all be known to the part."""
        part, word = self.scorer.part, self.scorer.query.side.words[place]
        low: isize = part.buckets[word]
        high: isize = part.buckets[word + 1]
        if not low <= high <= part.suffix_count:
            damaged()
        room: isize = cython.sizeof(Probe) * (self.probe_count + 1)
        self.probes = cython.cast(cython.pointer[Probe], self.probe_room.reserve(room))
        self.probes[self.probe_count] = Probe(place, length, low, high, high, low)
        if length == 1:  # the word's bucket is the answer
            self.probes[self.probe_count] = Probe(place, length, low, high, low, high)
        self.probe_count += 1
        return 0

    def _choose_probes(self) -> isize:
        """Pick pieces of the query such that every run of the required length holds one. Return how many."""
        words, run = self.scorer.query.side.words, self.scorer.run
        length: isize = min(run, self.scorer.part.suffix_depth)
        known: isize = 0
        last: isize = -1
        self.choose_none()
        end: isize
        for end in range(1, self.scorer.query.size + 1):
            known = known + 1 if words[end - 1] else 0
            if known >= run and last < end - run:
                last = end - length
                self.add_probe(last, length)
        return self.probe_count

    def resolve(self) -> isize:
        """Run all the binary searches in step, so that their cache misses overlap. Return the suffixes found."""
        part = self.scorer.part
        busy: flag = True
        while busy:
            busy = False
            for number in range(self.probe_count):
                probe = self.probes + number
                if probe.low < probe.low_end:
                    prefetch(part.tokens + part.suffixes[(probe.low + probe.low_end) // 2] * part.width)
                if probe.high_start < probe.high:
                    prefetch(part.tokens + part.suffixes[(probe.high_start + probe.high) // 2] * part.width)
            for number in range(self.probe_count):
                probe = self.probes + number
                middle: isize = -1
                order: cython.int = 0
                if probe.low < probe.low_end:
                    middle = (probe.low + probe.low_end) // 2
                    order = self._compare(probe, middle)
                    probe.low, probe.low_end = (
                        (middle + 1 if order < 0 else probe.low),
                        (probe.low_end if order < 0 else middle),
                    )
                    prefetch(part.suffixes + (probe.low + probe.low_end) // 2)
                    busy = True
                if probe.high_start < probe.high:
                    if middle != (probe.high_start + probe.high) // 2:
                        middle = (probe.high_start + probe.high) // 2
                        order = self._compare(probe, middle)
                    probe.high_start = probe.high_start if order > 0 else middle + 1
                    probe.high = middle if order > 0 else probe.high
                    prefetch(part.suffixes + (probe.high_start + probe.high) // 2)
                    busy = True
        total: isize = 0
        for number in range(self.probe_count):
            total += max(self.probes[number].high - self.probes[number].low, 0)
        return total

    def _compare(self, probe: cython.pointer[Probe], suffix: isize) -> cython.int:
        """The sign of the suffix against the probe. The 0 that ends each sequence stops the comparison."""
        part, words = self.scorer.part, self.scorer.query.side.words + probe.place
        start: isize = part.suffixes[suffix]
        if start >= part.token_count:
            damaged()
        text = Sequence(part.tokens + start * part.width, part.token_count - start, part.width, part.word_mask)
        for place in range(1, min(probe.length, text.size)):
            word = word_at(cython.address(text), place)
            if word != words[place]:
                return -1 if word < words[place] else 1
        return 0

    def _gather(self, shortest: isize, longest: isize) -> isize:
        """List the suffixes' sequences, and mark them in `seen`. A suffix's place alone tells its length."""
        part = self.scorer.part
        if self.seen.size < (part.sequence_count + BLOCK) // 8:
            self.seen.zeroed((part.sequence_count + BLOCK) // 8)
        seen = self.seen.data
        number: isize
        first: u32 = part.length_starts[shortest]
        extent: u32 = part.length_starts[longest + 1] - first
        for number in range(
            cython.cast(isize, self.found.size // cython.sizeof(Holder))
        ):  # clears only what the last query set
            seen[cython.cast(cython.pointer[Holder], self.found.data)[number].sequence >> 3] = 0
        self.found.size = 0
        for number in range(self.probe_count):
            probe = self.probes + number
            for suffix in range(probe.low, probe.high):
                start = part.suffixes[suffix]
                if cython.cast(u32, start - first) >= extent:  # without a sign, this tests both ends
                    continue
                length: u32 = lower_bound(part.length_starts, shortest + 1, longest + 1, start + 1) - 1
                sequence: u32 = part.lengths[length] + (start - part.length_starts[length]) // (length + 1)
                bit: u8 = 1 << (sequence & 7)
                if not seen[sequence >> 3] & bit and has_bit(self.scorer.hit_filter.choice.sequences, sequence):
                    holder = cython.cast(cython.pointer[Holder], self.found.extend(cython.sizeof(Holder)))
                    holder[0] = Holder(sequence, length)
                    seen[sequence >> 3] |= bit
        return self.found.size // cython.sizeof(Holder)
