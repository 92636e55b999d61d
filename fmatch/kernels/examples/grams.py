"""The query's distinct runs of tokens, which are the features that examples cover, and those that a sequence holds.

A gram is known by its first place in the query and its length. That depends on no part's numbers, so candidates of all
parts can be compared.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import Sequence, i32, i32_p, isize, u16, u16_p, word_at
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.examples.grams import LONGEST_GRAM, Cell, gram_at
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.libc.string import memcmp, memset


@cython.final
@cython.cclass
class Grams:
    def __init__(self, query: Query) -> None:
        self.query, self.room, self.row_room, self.table = query, Buffer(), Buffer(), Buffer()

    def read(self) -> cython.int:
        """After the query is read."""
        m, tokens = self.query.size, self.query.scanner.tokens
        self.earlier = cython.cast(i32_p, self.room.zeroed(cython.sizeof(i32) * m * (3 + 2 * LONGEST_GRAM)))
        self.runs, self.run_ends, self.times = self.earlier + m, self.earlier + 2 * m, self.earlier + 3 * m
        self.held = self.times + m * LONGEST_GRAM
        for place in range(m):
            self.earlier[place] = -1
            own = tokens[place].normal
            for other in range(place):
                is_same_size: cython.bint = tokens[other].normal.size == own.size
                if is_same_size and not memcmp(tokens[other].normal.data, own.data, own.size):
                    self.earlier[place] = other
            self.runs[place] = place if self.earlier[place] < 0 else self.runs[self.earlier[place]]  # for now, its word
        for start in range(m):
            for length in range(1, min(LONGEST_GRAM, m - start) + 1):
                first: isize = start
                other = self.earlier[start]
                while other >= 0:
                    if not memcmp(self.runs + other, self.runs + start, cython.sizeof(i32) * length):
                        first = other
                    other = self.earlier[other]
                self.times[gram_at(first, length)] += 1
        return 0

    def bind(self) -> cython.int:
        """After the query is bound to a part."""
        slots, symbols = self.query.pattern.slots, self.query.pattern.symbols
        self.last_of_row = cython.cast(i32_p, self.row_room.reserve(cython.sizeof(i32) * (self.query.size + 1)))
        for place in range(self.query.size):
            self.last_of_row[slots[symbols[place]]] = place
        self.last_of_row[0] = -1
        return 0

    def count_in(self, sequence: cython.pointer[Sequence], longest: isize, cells: Buffer) -> cython.int:
        """Append a cell for each gram that it holds, with how often, in the order in which they first end."""
        slots, start = self.query.pattern.slots, cells.size // cython.sizeof(Cell)
        memset(self.run_ends, 0, cython.sizeof(i32) * self.query.size)
        for at in range(sequence.size):
            place: isize = self.last_of_row[slots[word_at(sequence, at)]]
            while place >= 0:  # downwards, so that the run before is still that of the last token
                self.runs[place] = self.runs[place - 1] + 1 if place and at and self.run_ends[place - 1] == at else 1
                self.run_ends[place] = at + 1
                for length in range(1, min(self.runs[place], longest) + 1):
                    gram = gram_at(place + 1 - length, length)
                    if self.times[gram]:
                        if not self.held[gram]:
                            cython.cast(cython.pointer[Cell], cells.extend(cython.sizeof(Cell))).feature = gram
                        self.held[gram] += 1
                place = self.earlier[place]
        found = cython.cast(cython.pointer[Cell], cells.data)
        for number in range(start, cells.size // cython.sizeof(Cell)):
            found[number].value = self.held[found[number].feature]
            self.held[found[number].feature] = 0
        return 0

    def align_with(self, sequence: cython.pointer[Sequence], cells: Buffer) -> cython.int:
        """Append a cell for each place of the query that an alignment of the fewest edits pairs with its equal."""
        m, n, words = self.query.size, sequence.size, self.query.side.words
        table = cython.cast(u16_p, self.table.reserve(cython.sizeof(u16) * (m + 1) * (n + 1)))
        i: isize
        j: isize
        for i in range(n + 1):
            row: u16_p = table + i * (m + 1)
            for j in range(m + 1):
                if i and j:
                    paired: isize = row[j - m - 2] + (word_at(sequence, i - 1) != words[j - 1])
                    row[j] = min(paired, min(row[j - 1], row[j - m - 1]) + 1)
                else:
                    row[j] = i + j
        i, j = n, m
        while i and j:
            cell: u16_p = table + i * (m + 1) + j
            if word_at(sequence, i - 1) == words[j - 1]:
                cython.cast(cython.pointer[Cell], cells.extend(cython.sizeof(Cell)))[0] = Cell(gram_at(j - 1, 1), 1)
                i, j = i - 1, j - 1
            elif cell[0] == (cell - m - 2)[0] + 1:
                i, j = i - 1, j - 1
            elif cell[0] == (cell - m - 1)[0] + 1:
                i -= 1
            else:
                j -= 1
        return 0
