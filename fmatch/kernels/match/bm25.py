"""The entries with the highest BM25 score.

In: a query whose holders are counted, and one part at a time. Out: `ranking`, the `buffer_size` best entries above
`cutoff`, exactly as if every entry had been scored.

A word that occurs tf times adds idf * (K1 + 1) * tf / (tf + damping). That rises with tf and falls with the damping,
which grows with the length. Sequences are ordered by length, so the damping of a tile's first one gives an upper bound
for all of the tile; leaving out words of negative idf only raises it. The bounds are rounded up to whole units, so that
bit-sliced counters can add them: frequent words from their bitmaps, the others from lists. A sequence whose bound is
under the ranking's floor cannot get in, and the rest are scored by the formula itself.

The matrix holds counts, not weights, so it stays right when entries come and go.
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
    length_of,
    sequence_at,
)
from cython.cimports.fmatch.kernels.core.tile import Counters, count_in
from cython.cimports.fmatch.kernels.match.bm25 import (
    BLOCK_SHIFT,
    LENGTH_SPREAD,
    LIST_AHEAD,
    MOST_TERMS,
    PASSED_WORDS,
    PATCH_SHIFT,
    ROWS_PER_WORD,
    UNPLACED,
    Term,
)
from cython.cimports.fmatch.kernels.match.hit_filter import HitFilter
from cython.cimports.fmatch.kernels.match.ranking import Hit, Ranking
from cython.cimports.fmatch.kernels.match.selection import has_bit, is_kept, merit_of
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.libc.math import INFINITY, ceil, log, nextafter
from cython.cimports.libc.string import memset

K1 = cython.declare(f64, 1.5)  # the higher, the longer a word's repeats go on adding to the score
B = cython.declare(f64, 0.75)  # how far length counts against a sequence, from 0 to 1
IDF_SMOOTHING = cython.declare(f64, 0.5)
ANY_COUNT = cython.declare(f64, 1e9)  # stands for "however many occurrences"
# The floor is cut into so many units. Finer units leave fewer sequences to look at, and take longer to add up.
UNITS_PER_WORD = cython.declare(f64, 2)
BASE_UNITS = cython.declare(f64, 8)
# While the floor is under this share of what the terms can add, the share is cut instead, or units would be tiny.
LEAST_SHARE = cython.declare(f64, 0.125)
# Rounding errors must never drop a sequence that ties with the floor.
FLOOR_SLACK = cython.declare(f64, 1e-9)  # a share of the floor
NEED_SLACK = cython.declare(f64, 1e-6)  # in units


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def damping(length: isize, mean_length: f64) -> f64:
    return K1 * (1 - B + B * length / mean_length)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def gain(term: cython.pointer[Term], count: f64, least_damping: f64) -> f64:
    """What a term adds for `count` occurrences. A word's terms telescope to its score at the least damping."""
    return term.weight * (count / (count + least_damping) - term.fewest / (term.fewest + least_damping))


@cython.final
@cython.cclass
class Bm25:
    def __init__(self, query: Query, hit_filter: HitFilter, counters: Counters) -> None:
        self.query, self.hit_filter, self.ranking = query, hit_filter, Ranking()
        self.idf_room, self.term_room, self.count_room = Buffer(), Buffer(), Buffer()
        self.counters, self.survivors, self.listed_room = counters, Buffer(), Buffer()

    def start(self, entry_count: f64) -> cython.int:
        """Begin a query whose holders are counted."""
        self.idf = cython.cast(f64_p, self.idf_room.zeroed(cython.sizeof(f64) * self.query.size))
        for place in range(self.query.size):
            holders: f64 = min(self.query.holders[place], entry_count)
            if holders and holders / entry_count < self.ratio_idf:
                self.idf[place] = log((entry_count - holders + IDF_SMOOTHING) / (holders + IDF_SMOOTHING))
        if not self.listed:
            self.listed = cython.cast(f64_p, self.listed_room.zeroed(cython.sizeof(f64) * TILE_BLOCKS * BLOCK))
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
                longest: isize = length_of(part, up * BLOCK) * (LENGTH_SPREAD + 1) // LENGTH_SPREAD
                beyond: isize = part.lengths[min(longest, part.longest) + 1] // BLOCK
                end: isize = min(max(beyond, up + 1), up + span, blocks)
                self._search_tile(up * BLOCK, min(end * BLOCK, part.sequence_count), True)
                up = end
            if down > 0:
                shortest: isize = length_of(part, down * BLOCK - 1) * LENGTH_SPREAD // (LENGTH_SPREAD + 1)
                beyond = part.lengths[shortest] // BLOCK
                first: isize = max(min(beyond, down - 1), down - span)
                self._search_tile(first * BLOCK, down * BLOCK, False)
                down = first
            span = min(2 * span, TILE_BLOCKS)  # tiles start small, so that the floor rises early
        return 0

    def _gather_terms(self) -> cython.int:
        """Make the terms of each distinct word that can raise a score."""
        slots, symbols, size = self.query.pattern.slots, self.query.pattern.symbols, self.query.size
        room: isize = cython.sizeof(Term) * size * ROWS_PER_WORD
        self.terms, self.term_count = cython.cast(cython.pointer[Term], self.term_room.reserve(room)), 0
        weights = cython.cast(f64_p, self.count_room.zeroed(cython.sizeof(f64) * (size + 1)))
        for place in range(size):
            weights[slots[symbols[place]]] += (K1 + 1) * self.idf[place] if symbols[place] else 0
        last_slot: u32 = 0  # slots are numbered by first appearance
        for place in range(size):
            if slots[symbols[place]] > last_slot:
                last_slot += 1
                if weights[last_slot] > 0:
                    self._add_terms(symbols[place], weights[last_slot])
        return 0

    def _add_terms(self, word: u32, weight: f64) -> cython.int:
        """One term per row of the word, the last covering all further occurrences; or, if it is rare, its column."""
        part, row = self.query.part, self.query.part.rows + word
        term = cython.declare(Term)
        for occurrence in range(ROWS_PER_WORD):
            uncounted = Sequence(cython.NULL, row.size, 0, 0)
            term = Term(cython.NULL, cython.NULL, uncounted, weight, occurrence, ANY_COUNT, 0, 0, UNPLACED, UNPLACED)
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
            at: isize = self.term_count  # bitmaps go first, heaviest first, so that hopeless blocks show early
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
        """Rank the sequences from `first`, which starts a block, to `end`."""
        floor, tile = self.ranking.floor, self.counters.tile
        # Bounds are of no use if sequences that share nothing can win, or if the counters could overflow.
        if floor <= 0 or self.term_count > MOST_TERMS:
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
        unit: f64 = max(floor, total * LEAST_SHARE) / (UNITS_PER_WORD * words + BASE_UNITS)
        self._count(first, end, least_damping, unit, upwards)
        blocks = self.counters.add_bitmaps(upwards)
        self.survivors.size = 0
        part = self.query.part
        while blocks:
            start: isize = PASSED_WORDS * lowest_bit(blocks)
            blocks &= blocks - 1  # clears the lowest set bit
            for word in range(start, start + PASSED_WORDS):
                passed: u64 = tile.passed[word]
                if self.hit_filter.choice.sequences:
                    passed &= self.hit_filter.choice.sequences[first // 64 + word]
                while passed:
                    sequence = first + 64 * word + lowest_bit(passed)
                    passed &= passed - 1
                    if sequence < end and self._bound(sequence, first) >= floor * (1 - FLOOR_SLACK):
                        self.survivors.append_u32(sequence)
                        fetch_sequence(part, sequence, length_of(part, sequence))
        for number in range(cython.cast(isize, self.survivors.size // cython.sizeof(u32))):
            self._rank(cython.cast(u32_p, self.survivors.data)[number])
        for block in range(tile.blocks):
            while self.touched[block]:
                patch = self.listed + block * BLOCK + (lowest_bit(self.touched[block]) << PATCH_SHIFT)
                memset(patch, 0, cython.sizeof(f64) << PATCH_SHIFT)
                self.touched[block] &= self.touched[block] - 1
        return 0

    def _bound(self, sequence: isize, first: isize) -> f64:
        """The counters' bound without their rounding. It reads only what the tile has brought into the cache."""
        bound: f64 = self.listed[sequence - first]
        number: isize = 0
        while number < self.term_count and self.terms[number].bitmap:
            # Times the sequence's bit, which spares a branch.
            bound += self.terms[number].gain * (self.terms[number].bitmap[sequence >> 3] >> (sequence & 7) & 1)
            number += 1
        return bound

    def _count(self, first: isize, end: isize, least_damping: f64, unit: f64, upwards: flag) -> cython.int:
        """Add the lists to the counters, and name each bitmap once per unit that it is worth."""
        tile = self.counters.tile
        need: isize = max(cython.cast(isize, ceil(self.ranking.floor / unit - NEED_SLACK)), 1)
        bitmaps: isize = 0
        listed: isize = 0
        for number in range(self.term_count):
            term = self.terms + number
            term.units = cython.cast(isize, min(term.gain / unit + 1, need))  # more than `need` decides nothing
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
            if (term.up if upwards else term.down) == UNPLACED:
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
                # its patch's bit
                self.touched[place >> BLOCK_SHIFT] |= cython.cast(u64, 1) << (place >> PATCH_SHIFT & 63)
                units: u64 = cython.cast(isize, min(added / unit + 1, term.units))
                while units:  # each set bit is a power of two, added in its own plane
                    count_in(tile, place, lowest_bit(units))
                    units &= units - 1
                at += 1 if upwards else -1
            if upwards:
                term.up = at
            else:
                term.down = at + 1
            prefetch(term.sequences + at + (LIST_AHEAD if upwards else -LIST_AHEAD))
        return 0

    def _rank(self, number: isize) -> cython.int:
        """Offer a sequence's entries. Their ids ascend, so without merits, once one is refused all later ones are."""
        part, choice = self.query.part, cython.address(self.hit_filter.choice)
        if not has_bit(choice.sequences, number):
            return 0
        sequence = sequence_at(part, number, length_of(part, number))
        score = self._score(cython.address(sequence))
        if score < self.ranking.floor:
            return 0
        if part.groups[number + 1] > part.entry_count:
            damaged()
        for at in range(part.groups[number], part.groups[number + 1]):
            member = part.members + at
            hit = Hit(score, merit_of(choice, part, member), member.id, self.part_number, member.entry, 0)
            if self.ranking.admits(score, hit.merit, member.id):
                if is_kept(choice, part, member):
                    self.hit_filter.offer_candidate(self.ranking, hit)
            elif not choice.prefers:
                break
        return 0

    def _score(self, sequence: cython.pointer[Sequence]) -> f64:
        """Summed in the query's order, so that equal entries get equal sums in every part."""
        slots, symbols = self.query.pattern.slots, self.query.pattern.symbols
        counts = cython.cast(u32_p, self.count_room.zeroed(cython.sizeof(u32) * (self.query.size + 1)))
        for place in range(sequence.size):
            counts[slots[word_at(sequence, place)]] += 1
        counts[0] = 0  # slot 0 is shared by the words that the query lacks and those that the part lacks
        own_damping = damping(sequence.size, self.mean_length)
        score: f64 = 0
        for place in range(self.query.size):
            count = counts[slots[symbols[place]]]
            score += self.idf[place] * (K1 + 1) * count / (count + own_damping)
        return score
