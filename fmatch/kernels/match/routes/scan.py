"""Fills the edit table for a whole slice of 256 sequences at once, one in each bit of a vector.

In: sequences of one length that passed a count, and the most edits that could reach the floor. Out: those within them.

Long sentences at low thresholds leave most sequences standing after every cheaper test. A scan compares 8-bit codes
instead of words. Words that share a code only make more tokens equal, which cannot raise a distance, so nothing is
lost. An alignment's edits are the longer length, less its matches, plus its detours (see screen.py); so the highest
count in a slice limits the detours, and with them the band of the table that must be filled.

A scan costs the same however few of the slice are left, so a slice gets one only where measuring each would cost more.
Its codes are laid out once scans would have repaid that, so they take no room in the index.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import f64, isize, u8_p, u32, u64, word_at
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import length_of, sequence_at
from cython.cimports.fmatch.kernels.match.routes.scan import (
    CACHE_LINE,
    CODES,
    HALF_BYTES,
    HALF_CODES,
    LONGEST_SCANNED,
    POSITION_BYTES,
    SLICE,
    SLICE_WORDS,
    Codebook,
    ScanTable,
    Sharer,
    Slice,
    scan_many,
    slice_codes,
)
from cython.cimports.fmatch.kernels.match.scorer import Scorer
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdlib import calloc, free, malloc
from cython.cimports.libc.string import memset

# Nanoseconds for a slice: scanning a position, and a cell; and laying out a position's codes.
POSITION_COST = cython.declare(f64, 40)
CELL_COST = cython.declare(f64, 4)
SLICING_COST = cython.declare(f64, 600)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def balance_codes(sizes: cython.pointer[u32], stride: isize, count: isize, codes: u8_p) -> cython.void:
    """Make the codes about equally frequent, so that two different words seldom share one.

    Words are taken from the commonest to the rarest, to within a factor of two. Each gets the next code whose load is
    not above the mean of the last round, so a common word keeps its code to itself.
    """
    loads = cython.declare(f64[CODES])
    memset(loads, 0, cython.sizeof(loads))
    level: f64 = 0
    code: isize = 0
    for word in range(count):
        level += sizes[word * stride] / cython.cast(f64, CODES)
    for bits in range(31, -1, -1):
        for word in range(count):
            if sizes[word * stride] >> bits == 1:
                for _ in range(CODES):
                    code = (code + 1) % CODES
                    if loads[code] < level:
                        break
                codes[word] = code
                loads[code] += sizes[word * stride]


@cython.final
@cython.no_gc
@cython.cclass
class Scan:
    def __init__(self, scorer: Scorer, vectors: cython.int) -> None:
        self.scorer, self.vectors = scorer, vectors
        self.books, self.room, self.scratch = Buffer(), Buffer(), Buffer()

    def __dealloc__(self) -> None:
        books = cython.cast(cython.pointer[Codebook], self.books.data)
        for book in books[: self.books.size // cython.sizeof(Codebook)]:
            for number in range(book.slice_count):
                free(book.slices[number].planes)
            free(book.slices)
            free(book.codes)

    def cost(self, length: isize, most: isize, shared: isize) -> f64:
        """Nanoseconds for a slice whose highest count is `shared`, or infinity where a scan cannot help."""
        m = self.scorer.query.size
        if not most < max(m, length) <= LONGEST_SCANNED:
            return INFINITY
        corner: f64 = min(m, length) - self._detours(length, most, shared) - 2  # the side of either one left out
        return POSITION_COST * length + CELL_COST * (m * length - max(corner, 0.0) ** 2)

    def _detours(self, length: isize, most: isize, shared: isize) -> isize:
        m = self.scorer.query.size
        return max(min(shared + most - max(m, length), (most - max(m - length, length - m)) // 2), 0)

    def keep(self, sharers: cython.pointer[Sharer], count: isize, length: isize, most: isize, each: f64) -> isize:
        """Move to the front those that are left, and return how many. `each` is the cost of measuring one instead."""
        within = cython.declare(u64[SLICE_WORDS])
        kept: isize = 0
        start: isize = 0
        while start < count:
            number: isize = sharers[start].sequence // SLICE
            end: isize = start
            shared: isize = 0
            while end < count and sharers[end].sequence // SLICE == number:
                shared = max(shared, sharers[end].shared)
                end += 1
            saving: f64 = (end - start) * each - self.cost(length, most, shared)
            memset(within, 0xFF, cython.sizeof(within))
            if saving > 0 and self._is_sliced(number, length, saving):
                planes, detours = self._book().slices[number].planes, self._detours(length, most, shared)
                scan_many(self.vectors, self._table(), planes, length, most, detours, within)
            for sharer in sharers[start:end]:
                sharers[kept] = sharer
                kept += within[sharer.sequence % SLICE // 64] >> sharer.sequence % 64 & 1
            start = end
        return kept

    def _is_sliced(self, number: isize, length: isize, saving: f64) -> cython.int:
        book, part = self._book(), self.scorer.part
        own = book.slices + number
        own.saving += saving
        if not own.planes and own.saving >= SLICING_COST * length:
            if not book.codes:
                book.codes = cython.cast(u8_p, calloc(cython.cast(isize, part.word_mask) + 1, 1))
                if not book.codes:
                    raise MemoryError
                stride: isize = cython.sizeof(part.rows[0]) // cython.sizeof(u32)
                words: isize = min(part.words.count, part.word_mask) + 1
                balance_codes(cython.address(part.rows.size), stride, words, book.codes)
            own.planes = self._sliced(number, book.codes)
        return own.planes != cython.NULL

    def _table(self) -> cython.pointer[ScanTable]:
        if not self.table:
            address = cython.cast(cython.size_t, self.room.zeroed(cython.sizeof(ScanTable) + CACHE_LINE))
            self.table = cython.cast(cython.pointer[ScanTable], address + CACHE_LINE - address % CACHE_LINE)
        if not self.knows_query:
            codes = self._book().codes
            self.knows_query, self.table.size = True, self.scorer.query.size
            for place in range(self.table.size):
                word = self.scorer.query.pattern.symbols[place]
                self.table.lows[place] = HALF_BYTES * (codes[word] % HALF_CODES if word else 2 * HALF_CODES)
                self.table.highs[place] = HALF_BYTES * (HALF_CODES + codes[word] // HALF_CODES)
        return self.table

    def _book(self) -> cython.pointer[Codebook]:
        missing: isize = cython.sizeof(Codebook) * (self.scorer.part_number + 1) - self.books.size
        if missing > 0:
            memset(self.books.extend(missing), 0, missing)
        book = cython.cast(cython.pointer[Codebook], self.books.data) + self.scorer.part_number
        if not book.slices:
            count: isize = self.scorer.part.sequence_count // SLICE + 1
            book.slices = cython.cast(cython.pointer[Slice], calloc(count, cython.sizeof(Slice)))
            if not book.slices:
                raise MemoryError
            book.slice_count = count
        return book

    def _sliced(self, number: isize, codes: u8_p) -> u8_p:
        """The planes of a slice's codes, position by position. A shorter sequence has zeros past its end."""
        part, first = self.scorer.part, number * SLICE
        end: isize = min(first + SLICE, part.sequence_count)
        longest: isize = min(length_of(part, end - 1), LONGEST_SCANNED)
        columns = cython.cast(u8_p, self.scratch.zeroed(SLICE * longest))
        length = length_of(part, first)
        for at in range(first, end):
            length = length if at < part.lengths[length + 1] else length_of(part, at)
            sequence = sequence_at(part, at, length)
            column = columns + (at - first)
            for place in range(min(length, longest)):
                column[place * SLICE] = codes[word_at(cython.address(sequence), place)]
        planes = cython.cast(u8_p, malloc(POSITION_BYTES * longest))
        if not planes:
            raise MemoryError
        for place in range(longest):
            slice_codes(columns + place * SLICE, planes + place * POSITION_BYTES)
        return planes
