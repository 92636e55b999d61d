"""Upper bounds on BM25 scores, a tile at a time.

In: a query's words with their weights, and then a part's tiles in order. Out, in `tally.passed`: the sequences of a
tile whose bound reaches the floor.

A word that occurs tf times adds weight * tf / (tf + damping). That rises with tf and falls with the damping, so a
tile's least damping gives a bound for all of it. A word's terms, one for each further occurrence, telescope to that
bound. They are rounded up to whole units, so that tally.h can add them: frequent words from their bitmaps, the others
from lists. As in MaxScore, the lightest bitmaps are not read, and every sequence is taken to be in them.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    Sequence,
    f64,
    flag,
    isize,
    lower_bound,
    prefetch,
    u32,
    u64,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import Part_p, damaged, is_dense
from cython.cimports.fmatch.kernels.match.tally import (
    FULL_BYTE,
    Weighted,
    add_to_byte,
    add_weighted,
    clear_tally,
    listed_for,
    place_tally,
    tally_room,
)
from cython.cimports.fmatch.kernels.match.term_bounds import ANY_COUNT, COUNTS, ROWS_PER_WORD, Term
from cython.cimports.libc.math import ceil

# Where under one sequence in this many holds a word, its column is quicker to add than its bitmap and further rows.
COLUMN_SHARE = cython.declare(isize, 128)
# The floor is cut into FULL_BYTE units. While it is under this share of what the terms can add, the share is cut
# instead, or most bytes would be full and tell nothing.
LEAST_SHARE = cython.declare(f64, 0.125)
ITEMS_PER_LINE = cython.declare(isize, 16)  # of the cache


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def rounded_up(units: f64) -> u32:
    """More than a full byte decides nothing."""
    return cython.cast(u32, min(units + 1, FULL_BYTE))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def with_few_bits(units: u32) -> u32:
    """Each set bit of a bitmap's weight costs an adder, so a slightly higher weight with fewer is quicker."""
    most: u32 = min(units + units // 8 + 2, FULL_BYTE + 1)
    while units + (units & -units) <= most:  # adding the lowest set bit never makes more of them
        units += units & -units
    return units


@cython.final
@cython.cclass
class TermBounds:
    def __init__(self, vectors: cython.int) -> None:
        self.vectors, self.term_room, self.tally_room, self.weighted_room = vectors, Buffer(), Buffer(), Buffer()

    def clear(self, words: isize, usual_damping: f64) -> cython.int:
        """Make room for so many words. Their terms will be ordered by what they gain at the usual damping."""
        most: isize = words * ROWS_PER_WORD
        self.terms = cython.cast(cython.pointer[Term], self.term_room.reserve(cython.sizeof(Term) * most))
        self.weighted = cython.cast(
            cython.pointer[Weighted], self.weighted_room.reserve(cython.sizeof(Weighted) * most)
        )
        self.tally = place_tally(self.tally_room.reserve(tally_room(most)), most)
        self.count = self.bitmap_count = 0
        self._set_shares(usual_damping)
        return 0

    def add_word(self, part: Part_p, word: u32, weight: f64) -> cython.int:
        """One term per row of the word, the last covering all further occurrences; or, if it is rare, its column."""
        row = part.rows + word
        term = cython.declare(Term)
        for occurrence in range(ROWS_PER_WORD):
            uncounted = Sequence(cython.NULL, row.size, 0, 0)
            term = Term(cython.NULL, cython.NULL, uncounted, weight, occurrence, ANY_COUNT, 0, 0)
            if is_dense(part, row) and (occurrence or row.size >= part.sequence_count // COLUMN_SHARE):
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
            term.gain = weight * (self.shares[term.most] - self.shares[occurrence])
            self._insert(term)
            if not goes_on:
                break
            if row.next >= part.row_count:
                damaged()
            row = part.rows + row.next
        return 0

    def _insert(self, term: Term) -> cython.void:
        at: isize = self.count
        while at and term.bitmap and (at > self.bitmap_count or self.terms[at - 1].gain > term.gain):
            self.terms[at] = self.terms[at - 1]
            at -= 1
        self.terms[at] = term
        self.count += 1
        self.bitmap_count += term.bitmap != cython.NULL

    def sift(self, first: isize, end: isize, least_damping: f64, floor: f64, leeway: f64) -> cython.int:
        """Return 0 if no sequence can pass, and leave the tally stale. `first` starts a block, and the floor is above
        0.

        Bitmaps that together give at most `leeway` times the floor are not read.
        """
        self.first, self.end = first, end
        self._set_shares(least_damping)
        total = self._set_gains()
        if not total or total < floor:
            return 0
        self.scale = FULL_BYTE / max(floor, total * LEAST_SHARE)
        assumed: f64 = 0
        kept: isize = 0
        for number in range(self.bitmap_count):
            term = self.terms + number
            if assumed + term.gain < leeway * floor:
                assumed += term.gain
            else:
                units = with_few_bits(rounded_up(term.gain * self.scale))
                self.weighted[kept] = Weighted(term.bitmap + first // 8, units)
                kept += 1
        need: isize = cython.cast(isize, ceil((floor - assumed) * self.scale))
        clear_tally(self.tally, (end - first + BLOCK - 1) // BLOCK, min(max(need, 1), FULL_BYTE))
        for number in range(self.bitmap_count, self.count):
            if self.terms[number].gain:
                self._add_list(self.terms + number)
        add_weighted(self.tally, self.weighted, kept, self.vectors)
        return 1

    def _set_shares(self, damping: f64) -> cython.void:
        for count in range(ANY_COUNT):
            self.shares[count] = count / (count + damping)
        self.shares[ANY_COUNT] = 1

    def _set_gains(self) -> f64:
        """Return their sum. A list with no sequence in the tile gains nothing."""
        total: f64 = 0
        for number in range(self.count):
            term = self.terms + number
            term.gain = 0
            if not term.bitmap and term.at < term.counts.size and term.sequences[term.at] < self.first:
                term.at = lower_bound(term.sequences, term.at, term.counts.size, self.first)  # a tile was left out
            if term.bitmap or (term.at < term.counts.size and term.sequences[term.at] < self.end):
                term.gain = term.weight * (self.shares[term.most] - self.shares[term.fewest])
            total += term.gain
        return total

    def _add_list(self, term: cython.pointer[Term]) -> cython.void:
        """A difference without a sign is below `size` only inside the tile, which tests both ends at once."""
        tally, sequences, at, first = self.tally, term.sequences, term.at, self.first
        counts: Sequence = term.counts
        size: u64 = self.end - first
        if counts.data:
            by_count = cython.declare(u32[COUNTS])
            for count in range(COUNTS):
                by_count[count] = rounded_up(term.weight * self.shares[count] * self.scale)
            while at < counts.size and cython.cast(u64, sequences[at] - first) < size:
                held: isize = word_at(cython.address(counts), at)
                add_to_byte(tally, sequences[at] - first, by_count[min(held, ANY_COUNT)])
                at += 1
            prefetch(counts.data + (at + 2 * ITEMS_PER_LINE) * counts.width)
        else:
            units = rounded_up(term.gain * self.scale)
            while at < counts.size and cython.cast(u64, sequences[at] - first) < size:
                add_to_byte(tally, sequences[at] - first, units)
                at += 1
        term.at = at
        prefetch(sequences + at + ITEMS_PER_LINE)
        prefetch(sequences + at + 2 * ITEMS_PER_LINE)

    def bound(self, sequence: isize) -> f64:
        """A closer bound for one sequence of the tile: every bitmap is read, and none is rounded."""
        bound: f64 = listed_for(self.tally, sequence - self.first) / self.scale
        for number in range(self.bitmap_count):
            term = self.terms + number
            bound += term.gain * (term.bitmap[sequence >> 3] >> (sequence & 7) & 1)  # the product spares a branch
        return bound
