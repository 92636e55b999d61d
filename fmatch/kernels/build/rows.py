"""Token rows: for each word and each k, the sequences that hold the word at least k times.

A part's tokens go in, and the sections `rows`, `bitmaps` and `lists` come out. A query that has a word q times takes
its first q rows. A sequence that has it s times is in min(q, s) of them, so adding up rows counts shared tokens
exactly. One pass measures the rows and a second fills them. It meets the sequences in order, so the lists need no
sorting.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    PADDING,
    Sequence,
    isize,
    u8_p,
    u32,
    u32_p,
    width_mask,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import Row, bitmap_size_for

# Where a word was last seen, and the row that it had reached. Sequences count from 1 here, so that 0 means nowhere.
Progress = cython.struct(sequence=u32, row=u32)


@cython.final
@cython.cclass
class RowBuilder:
    """Row w is the first occurrence of word w. Its `next` is the row of the second, and so on."""

    text: Sequence  # all of the part's tokens, with a 0 after each sequence
    groups: u32_p  # the first member of each sequence; the caller owns it and the tokens
    word_count: isize  # distinct words
    rows: Buffer  # a Row each; row 0 is unused
    progress: Buffer  # a Progress per word

    def build(self, tokens: Buffer, groups: Buffer, width: isize, word_count: isize, dense_from: isize) -> dict:
        self.text = Sequence(tokens.data, (tokens.size - PADDING) // width, width, width_mask(width))
        self.groups, self.word_count = cython.cast(u32_p, groups.data), word_count
        self.rows, self.progress = Buffer(), Buffer()
        self.rows.zeroed(cython.sizeof(Row) * (word_count + 1))
        bitmap_size: isize = bitmap_size_for(groups.size // cython.sizeof(u32) - 1)
        bitmaps, lists = Buffer(), Buffer()
        bitmap_count: isize = 0
        list_size: isize = 0
        with cython.nogil:
            self.count()
            rows = cython.cast(cython.pointer[Row], self.rows.data)
            row_count: isize = self.rows.size // cython.sizeof(Row)
            for number in range(row_count):
                if rows[number].size >= dense_from:
                    rows[number].place = bitmap_count
                    bitmap_count += 1
                else:
                    rows[number].place = list_size
                    list_size += rows[number].size
            bitmaps.zeroed(bitmap_count * bitmap_size)
            self.fill(
                bitmaps.data, bitmap_size, cython.cast(u32_p, lists.resize(cython.sizeof(u32) * list_size)), dense_from
            )
            for number in range(row_count):
                if rows[number].size < dense_from:
                    rows[number].place -= rows[number].size
        return {"rows": self.rows, "bitmaps": bitmaps, "lists": lists}

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def count(self) -> cython.int:
        """Set each row's `size` and `entries`, adding a row whenever a word repeats more often than it has before."""
        seen = cython.cast(
            cython.pointer[Progress], self.progress.zeroed(cython.sizeof(Progress) * (self.word_count + 1))
        )
        rows = cython.cast(cython.pointer[Row], self.rows.data)
        text: Sequence = self.text
        sequence: u32 = 1
        for place in range(text.size):
            word = word_at(cython.address(text), place)
            if not word:
                sequence += 1
                continue
            row: u32 = word
            if seen[word].sequence != sequence:
                rows[word].entries += self.groups[sequence] - self.groups[sequence - 1]
            elif rows[seen[word].row].next:
                row = rows[seen[word].row].next
            else:
                row = self.rows.size // cython.sizeof(Row)
                cython.cast(cython.pointer[Row], self.rows.extend(cython.sizeof(Row)))[0] = Row(0, 0, 0, 0)
                rows = cython.cast(cython.pointer[Row], self.rows.data)  # growing may have moved them
                rows[seen[word].row].next = row
            seen[word].sequence, seen[word].row = sequence, row
            rows[row].size += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def fill(self, bitmaps: u8_p, bitmap_size: isize, lists: u32_p, dense_from: isize) -> cython.int:
        """Leaves each list's `place` at its end."""
        seen = cython.cast(
            cython.pointer[Progress], self.progress.zeroed(cython.sizeof(Progress) * (self.word_count + 1))
        )
        rows = cython.cast(cython.pointer[Row], self.rows.data)
        text: Sequence = self.text
        sequence: u32 = 0
        for place in range(text.size):
            word = word_at(cython.address(text), place)
            if not word:
                sequence += 1
                continue
            following = rows[seen[word].row].next
            number: u32 = following if seen[word].sequence == sequence + 1 else word
            seen[word].sequence, seen[word].row = sequence + 1, number
            row = rows + number
            if row.size >= dense_from:
                bitmaps[row.place * bitmap_size + (sequence >> 3)] |= 1 << (sequence & 7)  # bit s % 8 of byte s // 8
            else:
                lists[row.place] = sequence
                row.place += 1
        return 0
