"""The entries with the highest BM25 score.

In: a query whose holders are counted, and one part at a time. Out: `ranking`, the `buffer_size` best entries above
`cutoff`, exactly as if every entry had been scored.

A word that occurs tf times adds idf * (K1 + 1) * tf / (tf + damping), and the damping grows with the length. Sequences
are ordered by length, so the damping of a tile's first one gives upper bounds for all of the tile; leaving out words of
negative idf only raises them. term_bounds.py works them out. A sequence whose bound is under the ranking's floor cannot
get in, and the rest are scored by the formula itself.

The matrix holds counts, not weights, so it stays right when entries come and go.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    TILE_BLOCKS,
    Sequence,
    f64,
    f64_p,
    isize,
    lowest_bit,
    u32,
    u32_p,
    u64,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import damaged, fetch_sequence, length_of, sequence_at
from cython.cimports.fmatch.kernels.match.bm25 import WAITING
from cython.cimports.fmatch.kernels.match.hit_filter import HitFilter
from cython.cimports.fmatch.kernels.match.ranking import Hit, Ranking
from cython.cimports.fmatch.kernels.match.selection import has_bit, is_kept, merit_of
from cython.cimports.fmatch.kernels.match.term_bounds import TermBounds
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.libc.math import INFINITY, log, nextafter

K1 = cython.declare(f64, 1.5)  # the higher, the longer a word's repeats go on adding to the score
B = cython.declare(f64, 0.75)  # how far length counts against a sequence, from 0 to 1
IDF_SMOOTHING = cython.declare(f64, 0.5)
# A tile's lengths differ by one part in this many, unless one block alone spans more.
LENGTH_SPREAD = cython.declare(isize, 6)
# Bounds need reach only this share of the floor, so that rounding errors never drop a sequence that ties with it.
NEARLY = cython.declare(f64, 1 - 1e-9)
# More leeway saves reading bitmaps, and lets more sequences pass in vain. It moves by a step after each tile, to keep
# their number per block in the range where the two costs are about even.
FIRST_LEEWAY = cython.declare(f64, 0.2)
MOST_LEEWAY = cython.declare(f64, 0.9)
LEEWAY_STEP = cython.declare(f64, 0.05)
FEW_IN_VAIN = cython.declare(f64, 0.25)
MANY_IN_VAIN = cython.declare(f64, 0.75)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def damping(length: isize, mean_length: f64) -> f64:
    return K1 * (1 - B + B * length / mean_length)


@cython.final
@cython.cclass
class Bm25:
    def __init__(self, query: Query, hit_filter: HitFilter, vectors: cython.int) -> None:
        self.query, self.hit_filter, self.terms, self.ranking = query, hit_filter, TermBounds(vectors), Ranking()
        self.idf_room, self.count_room = Buffer(), Buffer()

    def start(self, entry_count: f64) -> cython.int:
        """Begin a query whose holders are counted."""
        self.idf = cython.cast(f64_p, self.idf_room.zeroed(cython.sizeof(f64) * self.query.size))
        for place in range(self.query.size):
            holders: f64 = min(self.query.holders[place], entry_count)
            if holders and holders / entry_count < self.ratio_idf:
                self.idf[place] = log((entry_count - holders + IDF_SMOOTHING) / (holders + IDF_SMOOTHING))
        self.leeway = FIRST_LEEWAY
        return self.ranking.reset(nextafter(self.cutoff, INFINITY), self.buffer_size)

    def search(self, part_number: u32) -> cython.int:
        """Search the part that the query is bound to. Short sequences come first: they raise the floor cheaply."""
        part = self.query.part
        if not part.column_starts:
            damaged()
        self.part_number = part_number
        self._gather_terms()
        first: isize = 0
        span: isize = 1
        while first * BLOCK < part.sequence_count:
            # A tile's bounds are those of its shortest sequence, so its lengths must stay close.
            longest: isize = length_of(part, first * BLOCK) * (LENGTH_SPREAD + 1) // LENGTH_SPREAD
            beyond: isize = part.lengths[min(longest, part.longest) + 1] // BLOCK
            end: isize = min(max(beyond, first + 1), first + span)
            self._search_tile(first * BLOCK, min(end * BLOCK, part.sequence_count))
            first, span = end, min(2 * span, TILE_BLOCKS)  # tiles start small, so that the floor rises early
        return 0

    def _gather_terms(self) -> cython.int:
        """Make the terms of each distinct word that can raise a score."""
        slots, symbols, size = self.query.pattern.slots, self.query.pattern.symbols, self.query.size
        self.terms.clear(size, K1)
        weights = cython.cast(f64_p, self.count_room.zeroed(cython.sizeof(f64) * (size + 1)))
        for place in range(size):
            weights[slots[symbols[place]]] += (K1 + 1) * self.idf[place] if symbols[place] else 0
        last_slot: u32 = 0  # slots are numbered by first appearance
        for place in range(size):
            if slots[symbols[place]] > last_slot:
                last_slot += 1
                if weights[last_slot] > 0:
                    self.terms.add_word(self.query.part, symbols[place], weights[last_slot])
        return 0

    def _search_tile(self, first: isize, end: isize) -> cython.int:
        """Rank the sequences from `first`, which starts a block, to `end`."""
        if self.ranking.floor <= 0:  # sequences that share nothing can win
            for sequence in range(first, end):
                self._rank(sequence)
            return 0
        least_damping = damping(length_of(self.query.part, first), self.mean_length)
        if self.terms.sift(first, end, least_damping, self.ranking.floor * NEARLY, self.leeway):
            self._rank_passed(first, end)
        return 0

    def _rank_passed(self, first: isize, end: isize) -> cython.int:
        part, allowed, tally = self.query.part, self.hit_filter.choice.sequences, self.terms.tally
        waiting = cython.declare(u32[WAITING])
        count: isize = 0
        in_vain: isize = 0
        for word in range((end - first + 63) // 64):
            passed: u64 = tally.passed[word]
            if passed and allowed:
                passed &= allowed[first // 64 + word]
            while passed:
                sequence: isize = first + 64 * word + lowest_bit(passed)
                passed &= passed - 1  # clears the lowest set bit
                if sequence >= end or self.terms.bound(sequence) < self.ranking.floor * NEARLY:
                    in_vain += 1
                    continue
                fetch_sequence(part, sequence, length_of(part, sequence))
                if count >= WAITING:
                    self._rank(waiting[count % WAITING])
                waiting[count % WAITING] = sequence
                count += 1
        for number in range(min(count, WAITING)):
            self._rank(waiting[number])
        if in_vain * BLOCK < FEW_IN_VAIN * (end - first):
            self.leeway = min(self.leeway + LEEWAY_STEP, MOST_LEEWAY)
        elif in_vain * BLOCK > MANY_IN_VAIN * (end - first):
            self.leeway = max(self.leeway - LEEWAY_STEP, 0.0)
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
