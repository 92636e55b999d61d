"""Joins encoded batches into one part: one vocabulary, and each distinct sequence once, ordered by length.

Batches from `encode_sources` go in, in id order, and the sections that describe the entries come out. A sequence is
interned as a string of word numbers, so entries with the same words share one, and keep only their marks apart. Both
orderings are counting sorts, which are stable: sequences of one length stay in order of first appearance, and the
entries of one sequence in id order.
"""

import cython
from cython.cimports.fmatch.kernels.build.assemble import FETCH_AHEAD, LONGEST_VARINT
from cython.cimports.fmatch.kernels.core.base import (
    NONE,
    PADDING,
    Text,
    isize,
    prefetch,
    u8_p,
    u16_p,
    u32,
    u32_p,
    u64,
    u64_p,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import OFFSET_BITS, Entry, Member
from cython.cimports.fmatch.kernels.core.strings import Interner, string_at
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.libc.string import memcpy


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def write_varint(out: u8_p, value: u32) -> u8_p:
    """LEB128: seven bits a byte, lowest first, with the top bit set in all but the last. Returns where it ends."""
    while value >= 0x80:
        out[0] = value | 0x80
        out += 1
        value >>= 7
    out[0] = value
    return out + 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def length_in_words(sequence: Text) -> isize:
    return sequence.size // cython.sizeof(u32)


@cython.final
@cython.cclass
class Assembler:
    """Everything is numbered by first appearance, so the result does not depend on how input was batched."""

    def __init__(self, limit: isize) -> None:
        self.limit = limit
        self.words, self.forms, self.sequences = Interner(), Interner(), Interner()
        self.entries, self.marks, self.mark_ends = Buffer(), Buffer(), Buffer()
        self.word_numbers, self.form_numbers, self.scratch = Buffer(), Buffer(), Buffer()
        self.mark_ends.append_u32(0)

    def counts(self) -> tuple[int, int, int]:
        """Entries, their tokens, and distinct words."""
        return self.entry_count, self.token_count, self.words.table.count

    def fullness(self) -> int:
        """The largest of the quantities that the part addresses, scaled to 32 bits."""
        words: isize = self.sequences.text.size // cython.sizeof(u32)
        return max(words + self.sequences.table.count, self.marks.size, self.text_size >> (OFFSET_BITS - 32))

    def add(
        self, encoded: tuple, ids: bytes, sources: Texts, targets: Texts, notes: Texts | None, texts: Buffer
    ) -> tuple[list[int], list[int]]:
        """Take a batch and put its texts in `texts`. Return the ids that had no token, and too many."""
        stream = cython.cast(u32_p, cython.cast(u8_p, cython.cast(bytes, encoded[0])))
        word_numbers = self._merge(self.words, self.word_numbers, encoded[1], encoded[2])
        form_numbers = self._merge(self.forms, self.form_numbers, encoded[3], encoded[4])
        numbers = cython.cast(u32_p, cython.cast(u8_p, ids))
        empty: list[int] = []
        too_long: list[int] = []
        texts.size = 0
        with cython.nogil:
            for number in range(sources.count):
                length: isize = stream[0]
                mark_count: isize = stream[1]
                stream += 2
                if not 0 < length <= self.limit:
                    with cython.gil:
                        (too_long if length else empty).append(numbers[number])
                    continue
                words = cython.cast(u32_p, self.scratch.reserve(cython.sizeof(u32) * length))
                for place in range(length):
                    words[place] = word_numbers[stream[place]]
                self._add_marks(stream + length, mark_count, form_numbers)
                stream += length + 2 * mark_count

                source, target = sources.at(number), targets.at(number)
                entry = cython.cast(cython.pointer[Entry], self.entries.extend(cython.sizeof(Entry)))
                entry.text, entry.id = self.text_size + texts.size, numbers[number]
                entry.text |= cython.cast(u64, source.size) << OFFSET_BITS
                entry.target_size = NONE if target.size < 0 else target.size
                entry.sequence = self.sequences.add(self.scratch.data, cython.sizeof(u32) * length)
                texts.append(source.data, source.size)
                texts.append(target.data, max(target.size, 0))
                if notes is not None:
                    note: Text = notes.at(number)
                    texts.append(note.data, max(note.size, 0))
                self.entry_count += 1
                self.token_count += length
        self.text_size += texts.size
        return empty, too_long

    def _merge(self, table: Interner, numbers: Buffer, text: bytes, ends: bytes) -> u32_p:
        """Add a batch's vocabulary to the part's, and return the part's number for each of its strings."""
        bounds = cython.cast(u64_p, cython.cast(u8_p, ends))
        count: isize = len(ends) // cython.sizeof(u64)
        out = cython.cast(u32_p, numbers.resize(cython.sizeof(u32) * count))
        self.scratch.size = 0
        self.scratch.append(cython.cast(u8_p, text), len(text))
        for number in range(1, count):
            out[number] = table.add(self.scratch.data + bounds[number - 1], bounds[number] - bounds[number - 1])
        return out

    def _add_marks(self, marks: u32_p, count: isize, form_numbers: u32_p) -> cython.int:
        out = cython.cast(u8_p, self.marks.extend(2 * LONGEST_VARINT * count))
        for mark in range(count):
            out = write_varint(write_varint(out, marks[2 * mark]), form_numbers[marks[2 * mark + 1]])
        self.marks.size = out - self.marks.data
        return self.mark_ends.append_u32(self.marks.size)

    def finish(self, width: isize) -> dict[str, Buffer]:
        """The sections that describe the entries. The assembler is spent afterwards."""
        ranks = Buffer()
        count: isize = self.sequences.table.count
        rank = cython.cast(u32_p, ranks.resize(cython.sizeof(u32) * (count + 1)))
        sections = self._lay_out_tokens(rank, width)
        self.sequences = None
        sections.update(self._lay_out_members(rank, count))
        table: Interner
        for name, table in (("words", self.words), ("forms", self.forms)):
            table.text.pad()
            sections.update({f"{name}.text": table.text, f"{name}.ends": table.ends, f"{name}.slots": table.slots})
        return sections

    def _lay_out_tokens(self, rank: u32_p, width: isize) -> dict:
        """Sort the sequences by length, stably, and fill in the place that each gets."""
        table = cython.address(self.sequences.table)
        count: isize = table.count
        longest: isize = 1
        number: isize
        for number in range(1, count + 1):
            longest = max(longest, length_in_words(string_at(table, number)))
        lengths, tokens, cursors = Buffer(), Buffer(), Buffer()
        first = cython.cast(u32_p, lengths.zeroed(cython.sizeof(u32) * (longest + 2)))
        for number in range(1, count + 1):
            first[length_in_words(string_at(table, number)) + 1] += 1
        next_rank = cython.cast(u32_p, cursors.zeroed(2 * cython.sizeof(u32) * (longest + 2)))
        next_token = next_rank + longest + 2
        length: isize
        for length in range(1, longest + 1):
            next_token[length + 1] = next_token[length] + first[length + 1] * (length + 1)
            first[length + 1] += first[length]
            next_rank[length] = first[length]

        out = cython.cast(u8_p, tokens.zeroed(width * next_token[longest + 1] + PADDING))
        with cython.nogil:
            for number in range(1, count + 1):
                words = string_at(table, number)
                length = length_in_words(words)
                if width == cython.sizeof(u32):
                    memcpy(out + width * cython.cast(isize, next_token[length]), words.data, words.size)
                else:
                    narrow = cython.cast(u16_p, out) + next_token[length]
                    for place in range(length):
                        narrow[place] = cython.cast(u32_p, words.data)[place]
                rank[number] = next_rank[length]
                next_rank[length] += 1
                next_token[length] += length + 1  # the 0 that ends a sequence is there already
        return {"lengths": lengths, "tokens": tokens}

    def _lay_out_members(self, rank: u32_p, sequence_count: isize) -> dict:
        """List each sequence's entries in id order, with their marks side by side."""
        groups, members, marks = Buffer(), Buffer(), Buffer()
        last = cython.cast(cython.pointer[Entry], self.entries.extend(cython.sizeof(Entry)))
        last[0] = Entry(self.text_size, 0, 0, 0)  # only says where the last entry's texts end
        entries = cython.cast(cython.pointer[Entry], self.entries.data)
        mark_ends = cython.cast(u32_p, self.mark_ends.data)
        start = cython.cast(u32_p, groups.zeroed(cython.sizeof(u32) * (sequence_count + 2)))
        listed = cython.cast(cython.pointer[Member], members.zeroed(cython.sizeof(Member) * (self.entry_count + 1)))
        marks.reserve(self.marks.size)
        with cython.nogil:
            # Sequence s is counted at s + 2, so summing leaves its start at s + 1. That serves as its cursor, and ends
            # as the start of s + 1: `start` is then the section, but for one number too many.
            for number in range(self.entry_count):
                entries[number].sequence = rank[entries[number].sequence]
                start[entries[number].sequence + 2] += 1
            for number in range(sequence_count):
                start[number + 2] += start[number + 1]
            for number in range(self.entry_count):
                cursor = start + entries[number].sequence + 1
                listed[cursor[0]] = Member(entries[number].id, number, 0)
                cursor[0] += 1
            for number in range(self.entry_count):
                prefetch(mark_ends + listed[min(number + FETCH_AHEAD, self.entry_count)].entry)
                entry = listed[number].entry
                marks.append(self.marks.data + mark_ends[entry], mark_ends[entry + 1] - mark_ends[entry])
                listed[number + 1].marks = marks.size
        groups.size -= cython.sizeof(u32)
        return {"entries": self.entries, "groups": groups, "members": members, "marks": marks}
