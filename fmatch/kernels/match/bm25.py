"""The entries with the highest BM25 score.

The matrix holds counts, not weights, so it stays right when entries come and go. A tile at a time, it gives every
sequence an upper bound in whole units; frequent words add theirs from the token rows, which is much faster. Blocks that
cannot beat the best so far are dropped, and what is left is scored by the formula itself.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    TILE_BLOCKS,
    Sequence,
    f64,
    f64_p,
    flag,
    isize,
    lower_bound,
    lowest_bit,
    prefetch,
    u32,
    u32_p,
    u64,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import (
    damaged,
    fetch_sequence,
    is_dense,
    is_removed,
    length_of,
    sequence_at,
)
from cython.cimports.fmatch.kernels.core.tile import Counters, count_in
from cython.cimports.fmatch.kernels.match.bm25 import Term
from cython.cimports.fmatch.kernels.match.ranking import Hit, Ranking
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.libc.math import INFINITY, ceil, log, nextafter
from cython.cimports.libc.string import memset

# Finer units leave fewer sequences to look at, and take longer to add up.
UNITS_PER_WORD = cython.declare(f64, 2)
ROWS_PER_WORD = cython.declare(isize, 4)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def damping(length: isize, mean_length: f64) -> f64:
    return 1.5 * (0.25 + 0.75 * length / mean_length)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def gain(term: cython.pointer[Term], count: f64, least_damping: f64) -> f64:
    """A word's terms add up to its score at the least damping, which no longer sequence exceeds."""
    return term.weight * (count / (count + least_damping) - term.fewest / (term.fewest + least_damping))


@cython.final
@cython.cclass
class Bm25:
    def __init__(self, query: Query, counters: Counters) -> None:
        self.query, self.ranking = query, Ranking()
        self.idf_room, self.term_room, self.count_room = Buffer(), Buffer(), Buffer()
        self.counters, self.survivors, self.listed_room = counters, Buffer(), Buffer()

    def start(self, entry_count: f64) -> cython.int:
        """Begin a query whose holders are counted."""
        self.idf = cython.cast(f64_p, self.idf_room.zeroed(8 * self.query.size))
        for place in range(self.query.size):
            holders: f64 = min(self.query.holders[place], entry_count)
            if holders and holders / entry_count < self.ratio_idf:
                self.idf[place] = log((entry_count - holders + 0.5) / (holders + 0.5))
        if not self.listed:
            self.listed = cython.cast(f64_p, self.listed_room.zeroed(8 * TILE_BLOCKS * BLOCK))
        return self.ranking.reset(nextafter(self.cutoff, INFINITY), self.buffer_size)

    def search(self, part_number: u32) -> cython.int:
        """Search the part that the query is bound to, starting at the query's own length."""
        part = self.query.part
        if not part.column_starts:
            damaged()
        self.part_number = part_number
        self._gather_terms()
        blocks: isize = (part.sequence_count + BLOCK - 1) // BLOCK
        up: isize = part.lengths[min(self.query.size, part.longest)] // BLOCK
        down: isize = up
        span: isize = 1
        # A tile's bounds are those of its shortest sequence, so its lengths must stay close.
        while down > 0 or up < blocks:
            if up < blocks:
                beyond: isize = part.lengths[min(length_of(part, up * BLOCK) * 13 // 12, part.longest) + 1] // BLOCK
                end: isize = min(max(beyond, up + 1), up + span, blocks)
                self._search_tile(up * BLOCK, min(end * BLOCK, part.sequence_count), True)
                up = end
            if down > 0:
                beyond = part.lengths[length_of(part, down * BLOCK - 1) * 12 // 13] // BLOCK
                first: isize = max(min(beyond, down - 1), down - span)
                self._search_tile(first * BLOCK, down * BLOCK, False)
                down = first
            span = min(2 * span, TILE_BLOCKS)
        return 0

    def _gather_terms(self) -> cython.int:
        """Only words that can raise a score."""
        slots, symbols, size = self.query.pattern.slots, self.query.pattern.symbols, self.query.size
        room: isize = cython.sizeof(Term) * size * ROWS_PER_WORD
        self.terms, self.term_count = cython.cast(cython.pointer[Term], self.term_room.reserve(room)), 0
        weights = cython.cast(f64_p, self.count_room.zeroed(8 * (size + 1)))
        for place in range(size):
            weights[slots[symbols[place]]] += 2.5 * self.idf[place] if symbols[place] else 0
        last_slot: u32 = 0  # slots are numbered by first appearance
        for place in range(size):
            if slots[symbols[place]] > last_slot:
                last_slot += 1
                if weights[last_slot] > 0:
                    self._add_terms(symbols[place], weights[last_slot])
        return 0

    def _add_terms(self, word: u32, weight: f64) -> cython.int:
        """Bitmaps come first, heaviest first. A word's last term covers all its further occurrences."""
        part, row = self.query.part, self.query.part.rows + word
        term = cython.declare(Term)
        for occurrence in range(ROWS_PER_WORD):
            term = Term(
                cython.NULL, cython.NULL, Sequence(cython.NULL, row.size, 0, 0), weight, occurrence, 1e9, 0, 0, -1, -1
            )
            if is_dense(part, row):
                term.bitmap = part.bitmaps + row.place * part.bitmap_size
            elif occurrence:
                term.sequences = part.lists + row.place
            else:
                first: isize = part.column_starts[word]
                term.sequences, term.counts = part.column_sequences + first, part.column_counts
                term.counts.data += first * term.counts.width
                term.counts.size = part.column_starts[word + 1] - first
                if not 0 <= term.counts.size <= part.column_counts.size - first:
                    damaged()
            goes_on: flag = not term.counts.data and row.next != 0 and occurrence + 1 < ROWS_PER_WORD
            if goes_on or not row.next:
                term.most = occurrence + 1
            at: isize = self.term_count
            while at and term.bitmap and (not self.terms[at - 1].bitmap or self.terms[at - 1].weight < weight):
                self.terms[at] = self.terms[at - 1]
                at -= 1
            self.terms[at] = term
            self.term_count += 1
            if not goes_on:
                break
            if row.next >= part.row_count:
                damaged()
            row = part.rows + row.next
        return 0

    def _search_tile(self, first: isize, end: isize, upwards: flag) -> cython.int:
        floor, tile = self.ranking.floor, self.counters.tile
        if floor <= 0 or self.term_count > 1000:  # sequences that share nothing can win, or the counters could overflow
            for sequence in range(first, end):
                self._rank(sequence)
            return 0
        if not self.term_count:
            return 0
        least_damping = damping(length_of(self.query.part, first), self.mean_length)
        total: f64 = 0
        words: isize = 0
        for number in range(self.term_count):
            term = self.terms + number
            term.gain = gain(term, term.most, least_damping)
            total += term.gain if term.bitmap or not term.fewest else 0
            words += not term.fewest
        unit: f64 = max(floor, total / 8) / (UNITS_PER_WORD * words + 8)
        self._count(first, end, least_damping, unit, upwards)
        blocks = self.counters.add_bitmaps(upwards)
        self.survivors.size = 0
        part = self.query.part
        while blocks:
            start: isize = 8 * lowest_bit(blocks)
            blocks &= blocks - 1
            for word in range(start, start + 8):
                passed: u64 = tile.passed[word]
                while passed:
                    sequence = first + 64 * word + lowest_bit(passed)
                    passed &= passed - 1
                    if sequence < end and self._bound(sequence, first) >= floor * (1 - 1e-9):
                        self.survivors.append_u32(sequence)
                        fetch_sequence(part, sequence, length_of(part, sequence))
        for number in range(self.survivors.size // 4):
            self._rank(cython.cast(u32_p, self.survivors.data)[number])
        for block in range(tile.blocks):
            while self.touched[block]:
                memset(self.listed + block * BLOCK + 8 * lowest_bit(self.touched[block]), 0, 64)
                self.touched[block] &= self.touched[block] - 1
        return 0

    def _bound(self, sequence: isize, first: isize) -> f64:
        """The counters' bound without their rounding. It reads only what the tile has brought into the cache."""
        bound: f64 = self.listed[sequence - first]
        number: isize = 0
        while number < self.term_count and self.terms[number].bitmap:
            bound += self.terms[number].gain * (self.terms[number].bitmap[sequence >> 3] >> (sequence & 7) & 1)
            number += 1
        return bound

    def _count(self, first: isize, end: isize, least_damping: f64, unit: f64, upwards: flag) -> cython.int:
        """Add the lists to the counters, and name each bitmap once per unit that it is worth."""
        tile = self.counters.tile
        need: isize = max(cython.cast(isize, ceil(self.ranking.floor / unit - 1e-6)), 1)
        bitmaps: isize = 0
        listed: isize = 0
        for number in range(self.term_count):
            term = self.terms + number
            term.units = cython.cast(isize, min(term.gain / unit + 1, need))
            bitmaps += term.units if term.bitmap else 0
            listed += 0 if term.bitmap else term.units
        self.counters.prepare((end - first + BLOCK - 1) // BLOCK, bitmaps, listed)
        for block in range(tile.blocks):
            tile.need[block] = need

        named: isize = 0
        for number in range(self.term_count):
            term = self.terms + number
            if term.bitmap:
                for _ in range(term.units):
                    tile.rows[named] = term.bitmap + first // 8
                    named += 1
                continue
            if (term.up if upwards else term.down) < 0:
                if upwards:
                    term.up = lower_bound(term.sequences, 0, term.counts.size, first)
                else:
                    term.down = lower_bound(term.sequences, 0, term.counts.size, end)
            at: isize = term.up if upwards else term.down - 1
            once = gain(term, 1, least_damping) if term.counts.data else term.gain
            while 0 <= at < term.counts.size:
                place: isize = term.sequences[at] - first
                if not 0 <= place < end - first:
                    break
                added: f64 = once
                if term.counts.data and word_at(cython.address(term.counts), at) > 1:
                    added = gain(term, word_at(cython.address(term.counts), at), least_damping)
                self.listed[place] += added
                self.touched[place >> 9] |= cython.cast(u64, 1) << (place >> 3 & 63)
                units: u64 = cython.cast(isize, min(added / unit + 1, term.units))
                while units:
                    count_in(tile, place, lowest_bit(units))
                    units &= units - 1
                at += 1 if upwards else -1
            if upwards:
                term.up = at
            else:
                term.down = at + 1
            prefetch(term.sequences + at + (16 if upwards else -16))
        return 0

    def _rank(self, number: isize) -> cython.int:
        part = self.query.part
        sequence = sequence_at(part, number, length_of(part, number))
        score = self._score(cython.address(sequence))
        if score < self.ranking.floor:
            return 0
        if part.groups[number + 1] > part.entry_count:
            damaged()
        for at in range(part.groups[number], part.groups[number + 1]):
            member = part.members + at
            if not self.ranking.admits(score, member.id):
                break
            if not is_removed(part, member.id):
                self.ranking.add(Hit(score, member.id, self.part_number, member.entry, 0))
        return 0

    def _score(self, sequence: cython.pointer[Sequence]) -> f64:
        """Summed in the query's order, so that equal entries get equal sums in every part."""
        slots, symbols = self.query.pattern.slots, self.query.pattern.symbols
        counts = cython.cast(u32_p, self.count_room.zeroed(4 * (self.query.size + 1)))
        for place in range(sequence.size):
            counts[slots[word_at(sequence, place)]] += 1
        counts[0] = 0
        own_damping = damping(sequence.size, self.mean_length)
        score: f64 = 0
        for place in range(self.query.size):
            count = counts[slots[symbols[place]]]
            score += self.idf[place] * 2.5 * count / (count + own_damping)
        return score
