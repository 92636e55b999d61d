"""The entries with the highest BM25 score, found in the manner of MaxScore.

The matrix holds counts, not weights, so it stays right when entries come and go. It only bounds scores from above;
a sequence that might win is then scored by the formula itself.
"""

import cython
from cython.cimports.fmatch.kernels.base import Sequence, f64, f64_p, isize, lower_bound, u32, u32_p, word_at
from cython.cimports.fmatch.kernels.bm25 import Term
from cython.cimports.fmatch.kernels.buffer import Buffer
from cython.cimports.fmatch.kernels.part import damaged, is_removed, length_of, sequence_at
from cython.cimports.fmatch.kernels.query import Query
from cython.cimports.fmatch.kernels.ranking import Hit, Ranking
from cython.cimports.libc.math import INFINITY, log, nextafter

WINDOW = cython.declare(isize, 8192)
# Weak terms are skipped while they add up to this share of the score to beat. Skipping more would leave
# too many sequences to score in full.
SKIPPED_SHARE = cython.declare(f64, 0.4)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def damping(length: isize, mean_length: f64) -> f64:
    return 1.5 * (0.25 + 0.75 * length / mean_length)


@cython.final
@cython.cclass
class Bm25:
    def __init__(self, query: Query) -> None:
        self.query, self.ranking = query, Ranking()
        self.idf_room, self.term_room, self.count_room = Buffer(), Buffer(), Buffer()
        self.totals, self.touched = Buffer(), Buffer()

    def start(self, entry_count: f64) -> cython.int:
        """Begin a query whose holders are counted."""
        self.idf = cython.cast(f64_p, self.idf_room.zeroed(8 * self.query.size))
        for place in range(self.query.size):
            holders: f64 = min(self.query.holders[place], entry_count)
            if holders and holders / entry_count < self.ratio_idf:
                self.idf[place] = log((entry_count - holders + 0.5) / (holders + 0.5))
        return self.ranking.reset(nextafter(self.cutoff, INFINITY), self.buffer_size)

    def search(self, part_number: u32) -> cython.int:
        """Search the part that the query is bound to, starting at the query's own length."""
        part = self.query.part
        if not part.column_starts:
            damaged()
        self.part_number = part_number
        self._gather_terms()
        self.totals.zeroed(8 * min(WINDOW, part.sequence_count))
        middle: isize = part.lengths[min(self.query.size, part.longest)]
        first: isize = middle
        while first < part.sequence_count:
            self._search_window(first, min(first + WINDOW, part.sequence_count))
            first += WINDOW
        while middle > 0:
            self._search_window(max(middle - WINDOW, 0), middle)
            middle -= WINDOW
        return 0

    def _gather_terms(self) -> cython.int:
        """The words that can raise a score, weakest first."""
        part, words, size = self.query.part, self.query.side.words, self.query.size
        self.terms = cython.cast(cython.pointer[Term], self.term_room.reserve(cython.sizeof(Term) * size))
        self.term_count = 0
        repeats = cython.cast(u32_p, self.count_room.zeroed(4 * (size + 1)))
        for place in range(size):
            repeats[self.query.pattern.slots[self.query.pattern.symbols[place]]] += 1
        for place in range(size):
            word, slot = words[place], self.query.pattern.slots[self.query.pattern.symbols[place]]
            if word and repeats[slot] and self.idf[place] > 0:
                weight: f64 = 2.5 * self.idf[place] * repeats[slot]
                term = Term(part.column_starts[word], part.column_starts[word + 1], weight, 0)
                if not term.first <= term.end <= part.column_counts.size:
                    damaged()
                row: u32 = word
                while 0 < row < part.row_count and term.highest < part.longest:
                    row = part.rows[row].next
                    term.highest += 1
                at: isize = self.term_count
                while at and self.terms[at - 1].weight > term.weight:
                    self.terms[at] = self.terms[at - 1]
                    at -= 1
                self.terms[at] = term
                self.term_count += 1
            repeats[slot] = 0
        return 0

    def _search_window(self, first: isize, end: isize) -> cython.int:
        part = self.query.part
        if self.ranking.floor <= 0:  # then a sequence that shares nothing can win too
            for number in range(first, end):
                self._rank(number)
            return 0
        least_damping = damping(length_of(part, first), self.mean_length)
        skipped: f64 = 0
        weakest: isize = 0
        while weakest < self.term_count:
            term = self.terms + weakest
            most: f64 = term.weight * term.highest / (term.highest + least_damping)
            if skipped + most > SKIPPED_SHARE * self.ranking.floor:
                break
            skipped += most
            weakest += 1

        totals = cython.cast(f64_p, self.totals.data)
        touched = cython.cast(u32_p, self.touched.reserve(4 * (WINDOW + 1)))
        touched_count: isize = 0
        for number in range(weakest, self.term_count):
            term = self.terms + number
            once: f64 = term.weight / (1 + least_damping)
            for at in range(lower_bound(part.column_sequences, term.first, term.end, first), term.end):
                place: isize = part.column_sequences[at] - first
                if not 0 <= place < end - first:
                    break
                count = word_at(cython.address(part.column_counts), at)
                touched[touched_count] = place
                touched_count = min(touched_count + (totals[place] == 0), WINDOW)
                totals[place] += once if count <= 1 else term.weight * count / (count + least_damping)
        for number in range(touched_count):
            place = touched[number]
            if (totals[place] + skipped) * (1 + 1e-9) >= self.ranking.floor:
                self._rank(first + place)
            totals[place] = 0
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
                self.ranking.add(Hit(score, member.id, self.part_number, member.entry))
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
