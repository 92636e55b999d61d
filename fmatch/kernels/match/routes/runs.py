"""The runs route: the suffix array lists the sequences that hold one of the query's runs."""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    Sequence,
    flag,
    isize,
    lower_bound,
    prefetch,
    u8,
    u32,
    u32_p,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import damaged, fetch_sequence
from cython.cimports.fmatch.kernels.match.routes.runs import Probe
from cython.cimports.fmatch.kernels.match.scorer import Scorer


@cython.final
@cython.cclass
class RunsRoute:
    def __init__(self, scorer: Scorer) -> None:
        self.scorer, self.probe_room, self.seen, self.found = scorer, Buffer(), Buffer(), Buffer()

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
        if length == 1:
            self.probes[self.probe_count] = Probe(place, length, low, high, low, high)
        self.probe_count += 1
        return 0

    def choose_probes(self) -> isize:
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

    def gather(self, shortest: isize, longest: isize) -> isize:
        """List the suffixes' sequences, and mark them in `seen`. A suffix's place alone tells its length."""
        part = self.scorer.part
        if self.seen.size < (part.sequence_count + BLOCK) // 8:
            self.seen.zeroed((part.sequence_count + BLOCK) // 8)
        seen = self.seen.data
        first: u32 = part.length_starts[shortest]
        extent: u32 = part.length_starts[longest + 1] - first
        for number in range(self.found.size // 8):
            seen[cython.cast(u32_p, self.found.data)[2 * number] >> 3] = 0
        self.found.size = 0
        for number in range(self.probe_count):
            probe = self.probes + number
            for suffix in range(probe.low, probe.high):
                start = part.suffixes[suffix]
                if cython.cast(u32, start - first) >= extent:
                    continue
                length: u32 = lower_bound(part.length_starts, shortest + 1, longest + 1, start + 1) - 1
                sequence: u32 = part.lengths[length] + (start - part.length_starts[length]) // (length + 1)
                bit: u8 = 1 << (sequence & 7)
                if not seen[sequence >> 3] & bit:
                    pair = cython.cast(u32_p, self.found.extend(8))
                    pair[0], pair[1] = sequence, length
                    seen[sequence >> 3] |= bit
        return self.found.size // 8

    def search(self) -> cython.int:
        part, found = self.scorer.part, cython.cast(u32_p, self.found.data)
        count: isize = self.found.size // 8
        fetched: isize = 0
        for number in range(count):
            while fetched < min(number + 12, count):
                fetch_sequence(part, found[2 * fetched], found[2 * fetched + 1])
                fetched += 1
            if self.scorer.ceiling(found[2 * number + 1]) >= self.scorer.ranking.floor:
                self.scorer.consider(found[2 * number], found[2 * number + 1], 0)
        return 0
