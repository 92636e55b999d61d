"""One immutable part of an index, as pointers into its mapped sections.

A part's shape and sections go in, and out comes the `Part` that other kernels read. Nothing is copied, and no large
section is read. Sizes are checked here, once. A number read from inside a section is checked where it is used. Together
these keep every read inside the file, however damaged it is.
"""

from collections.abc import Mapping
from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import (
    NONE,
    PADDING,
    Sequence,
    Text,
    flag,
    isize,
    load32,
    mask_above,
    u8_p,
    u16,
    u32,
    u32_p,
    u64,
    u64_p,
    width_mask,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer, View, section_of
from cython.cimports.fmatch.kernels.core.details import FACT_END, Detail, detail_of
from cython.cimports.fmatch.kernels.core.part import (
    Entry,
    Member,
    Part_p,
    Row,
    WideEntry,
    bitmap_size_for,
    entry_at,
    is_removed,
    length_of,
    sequence_at,
)
from cython.cimports.fmatch.kernels.core.strings import StringTable, string_at
from cython.cimports.fmatch.kernels.core.texts import Texts, decoded
from cython.cimports.libc.stdint import UINT16_MAX

from fmatch.errors import DamagedIndexError


def damaged() -> cython.int:
    with cython.gil:
        raise DamagedIndexError("its tables contradict each other")


def is_dense(part: Part_p, row: cython.pointer[Row]) -> cython.int:
    """Whether the row is a bitmap rather than a list; either lies inside its section."""
    dense: flag = row.size >= part.dense_from
    if row.place >= part.bitmap_count if dense else cython.cast(isize, row.place) + row.size > part.list_size:
        damaged()
    return dense


def read_entry(
    part: Part_p, entry: isize, source: cython.pointer[Text], target: cython.pointer[Text], note: cython.pointer[Text]
) -> cython.int:
    if entry >= part.entry_count:
        damaged()
    record = entry_at(part, entry)
    target_size: isize = 0 if record.target_size == NONE else record.target_size
    end: u64 = entry_at(part, entry + 1).text  # the next record says where this one's texts end
    if not record.text <= end <= cython.cast(u64, part.texts_size):
        damaged()
    source[0] = Text(part.texts + record.text, record.source_size)
    target[0] = Text(source.data + source.size, -1 if record.target_size == NONE else target_size)
    note[0] = Text(target.data + target_size, cython.cast(isize, end - record.text) - source.size - target_size)
    return 0 if note.size >= 0 else damaged()


def sequence_of(part: Part_p, entry: isize, sequence: cython.pointer[Sequence]) -> cython.int:
    if entry >= part.entry_count or entry_at(part, entry).sequence >= part.sequence_count:
        damaged()
    number = entry_at(part, entry).sequence
    sequence[0] = sequence_at(part, number, length_of(part, number))
    return 0


@cython.cfunc
def u32_section(views: dict, name: str, least: isize, count: cython.pointer[isize]) -> u32_p:
    return cython.cast(u32_p, section_of(views, name, cython.sizeof(u32), least, count))


@cython.final
@cython.cclass
class PartView:
    def __init__(self, shape: Mapping[str, int], sections: Mapping[str, Any]) -> None:
        self.views = {name: View(section) for name, section in sections.items()}
        self.length_starts = Buffer()
        part = cython.address(self.part)
        part.width, part.suffix_depth, part.dense_from = shape["width"], shape["suffix_depth"], shape["dense_from"]
        part.live_tokens = shape["tokens"]
        if part.width not in (2, 4) or part.suffix_depth < 1 or part.dense_from < 1:
            damaged()
        self._table("words", cython.address(part.words))
        self._table("forms", cython.address(part.forms))
        part.word_mask = mask_above(part.words.count) & width_mask(part.width)

        count: isize = 0
        size = cython.address(count)
        words: isize = part.words.count
        # These alone are checked only once. So they are copied, in case the file is overwritten.
        if "lengths" in sections:
            self.views["lengths"] = View(bytes(sections["lengths"]))
        part.lengths = u32_section(self.views, "lengths", 3, size)  # for the lengths 0 and 1, and the end
        part.longest = count - 2
        self._measure_lengths()
        # Two more than are used, since `word_at` loads four bytes whatever the width.
        part.tokens = cython.cast(u8_p, self._section("tokens", part.width, part.token_count + 2, size))
        part.groups = u32_section(self.views, "groups", part.sequence_count + 1, size)
        part.is_wide = "format" not in shape
        entry_size: isize = cython.sizeof(WideEntry) if part.is_wide else cython.sizeof(Entry)
        part.entries = cython.cast(u8_p, self._section("entries", entry_size, 1, size))
        part.entry_count = count - 1
        part.members = cython.cast(cython.pointer[Member], self._section("members", cython.sizeof(Member), count, size))
        part.marks = cython.cast(u8_p, self._section("marks", 1, 0, cython.address(part.marks_size)))
        part.texts = cython.cast(u8_p, self._section("texts", 1, 0, cython.address(part.texts_size)))
        part.suffixes = u32_section(self.views, "suffixes", 0, cython.address(part.suffix_count))
        part.buckets = u32_section(self.views, "buckets", words + 2, size)
        rows = self._section("rows", cython.sizeof(Row), words + 1, size)
        part.rows, part.row_count = cython.cast(cython.pointer[Row], rows), count
        part.lists = u32_section(self.views, "lists", 0, cython.address(part.list_size))
        part.bitmap_size = bitmap_size_for(part.sequence_count)
        part.bitmaps = cython.cast(u8_p, self._section("bitmaps", part.bitmap_size, 0, size))
        part.bitmap_count = count
        if "bm25.starts" in self.views:
            part.column_starts = u32_section(self.views, "bm25.starts", words + 2, size)
            part.column_sequences = u32_section(self.views, "bm25.sequences", 0, size)
            width: isize = cython.sizeof(u16) if part.longest <= UINT16_MAX else cython.sizeof(u32)
            part.column_counts = Sequence(cython.NULL, count, width, width_mask(width))
            part.column_counts.data = cython.cast(u8_p, self._section("bm25.counts", width, count + 2, size))
        if "removed" in self.views:
            part.removed = u32_section(self.views, "removed", 0, cython.address(part.removed_count))
        if not part.is_wide:
            self.attach_details({})

    def attach_details(self, sections: Mapping[str, Any]) -> None:
        """A part of format 1 gets its columns later, from its notes. Look-ups under way see them whole or not."""
        columns = cython.address(self.part.details)
        if columns.records:
            return
        self.views |= {name: View(section) for name, section in sections.items()}
        self._table("details.facts", cython.address(columns.facts))
        self._table("details.sets", cython.address(columns.sets))
        count: isize = 0
        starts: isize = 0
        records = self._section("details", cython.sizeof(Detail), 0, cython.address(count))
        if "details.starts" in self.views:
            columns.starts = u32_section(self.views, "details.starts", count, cython.address(starts))
        columns.records = cython.cast(cython.pointer[Detail], records)
        columns.count = count

    def has_details(self) -> bool:
        return self.part.details.records != cython.NULL

    def has_notes(self) -> bool:
        part = cython.address(self.part)
        plain: isize = 0
        for place in range(part.entry_count):
            entry = entry_at(part, place)
            plain += entry.source_size + (0 if entry.target_size == NONE else entry.target_size)
        return plain != part.texts_size

    def _section(self, name: str, item_size: isize, least: isize, count: cython.pointer[isize]) -> cython.p_void:
        return section_of(self.views, name, item_size, least, count)

    def _table(self, name: str, table: cython.pointer[StringTable]) -> cython.int:
        count: isize = 0
        table.text = cython.cast(u8_p, self._section(f"{name}.text", 1, PADDING, cython.address(count)))
        table.text_size = count - PADDING
        table.ends = cython.cast(u64_p, self._section(f"{name}.ends", cython.sizeof(u64), 1, cython.address(count)))
        table.count = count - 1
        if name == "details.sets":  # which are never looked up by content
            return 0
        table.slots = cython.cast(u64_p, self._section(f"{name}.slots", cython.sizeof(u64), 1, cython.address(count)))
        table.mask = count - 1
        return damaged() if count & (count - 1) else 0  # only a power of two shares no bit with the number below

    def _measure_lengths(self) -> cython.int:
        """Work out where each length's sequences start in `tokens`, and how many sequences and tokens there are."""
        part = cython.address(self.part)
        part.length_starts = cython.cast(u32_p, self.length_starts.zeroed(cython.sizeof(u32) * (part.longest + 2)))
        if part.lengths[0] or part.lengths[1]:
            damaged()
        length: isize
        for length in range(1, part.longest + 1):
            sequences: isize = cython.cast(isize, part.lengths[length + 1]) - part.lengths[length]
            part.token_count += sequences * (length + 1)
            if sequences < 0 or part.token_count >= NONE:
                damaged()
            part.length_starts[length + 1] = part.token_count
        part.sequence_count = part.lengths[part.longest + 1]
        return 0

    def __len__(self) -> int:
        """The number of live entries."""
        return max(self.part.entry_count - self.part.removed_count, 0)

    def stored_count(self) -> int:
        return self.part.entry_count

    def count_below(self, id: isize) -> isize:
        """The stored entries with a lower id."""
        low: isize = 0
        high: isize = self.part.entry_count
        while low < high:
            middle: isize = (low + high) // 2
            if entry_at(cython.address(self.part), middle).id < id:
                low = middle + 1
            else:
                high = middle
        return low

    def find(self, id: isize) -> isize:
        """The place of the entry with this id, live or removed, else -1."""
        place = self.count_below(id)
        return place if place < self.part.entry_count and entry_at(cython.address(self.part), place).id == id else -1

    def ids_from(self, lowest: isize) -> list[int]:
        """The ids from `lowest` up, those of removed entries included."""
        part = cython.address(self.part)
        return [entry_at(part, place).id for place in range(self.count_below(lowest), part.entry_count)]

    def holds(self, id: isize) -> bool:
        return self.find(id) >= 0 and not is_removed(cython.address(self.part), id)

    def entry(self, place: isize) -> tuple[int, str, str | None, str, bytes]:
        """Id, source, target, note and packed details."""
        texts = cython.declare(Text[3])
        details = Buffer()
        read_entry(cython.address(self.part), place, texts, texts + 1, texts + 2)
        self._pack_details(place, details)
        id = entry_at(cython.address(self.part), place).id
        packed = cython.cast(u8_p, details.reserve(0))[: details.size]
        return id, decoded(texts[0]), decoded(texts[1]), decoded(texts[2]), packed

    def _pack_details(self, place: isize, out: Buffer) -> cython.int:
        """Append them as a build took them. That is nothing for format 1."""
        columns = cython.address(self.part.details)
        if self.part.is_wide:
            return 0
        detail = detail_of(columns, place)
        out.append(cython.address(detail.merit), cython.sizeof(u64))
        listed = string_at(cython.address(columns.sets), detail.facts)
        at: isize
        for at in range(-1 if detail.context else 0, listed.size // cython.cast(isize, cython.sizeof(u32))):
            number = detail.context if at < 0 else load32(listed.data + at * cython.sizeof(u32))
            fact = string_at(cython.address(columns.facts), number)
            out.append(fact.data, fact.size)
            cython.cast(u8_p, out.extend(1))[0] = FACT_END
        return 0

    def live_entries(self, first: isize, last: isize, removed_too: flag = False) -> tuple:
        """The ids, sources, targets, notes and packed details of the live entries in a range of places."""
        part = cython.address(self.part)
        ids, data, spans = Buffer(), [Buffer() for _ in range(4)], [Buffer() for _ in range(4)]
        texts = cython.declare(Text[4])
        details = Buffer()
        column: isize
        for place in range(first, min(last, part.entry_count)):
            if removed_too or not is_removed(part, entry_at(part, place).id):
                read_entry(part, place, texts, texts + 1, texts + 2)
                details.size = 0
                self._pack_details(place, details)
                texts[3] = Text(details.data, details.size)
                ids.append_u32(entry_at(part, place).id)
                for column in range(4):
                    held: Buffer = data[column]
                    bounds: Buffer = spans[column]
                    bounds.append_u32(held.size)
                    bounds.append_u32(NONE if texts[column].size < 0 else texts[column].size)
                    held.append(texts[column].data, max(texts[column].size, 0))
        return bytes(ids), *[Texts(bytes(held), bytes(bounds)) for held, bounds in zip(data, spans, strict=True)]

    def discount_removed(self) -> None:
        """Take removed entries out of the statistics that IDF and BM25 use. Costs time only once."""
        part = cython.address(self.part)
        if part.removed_from or not part.removed_count:
            return
        counted, seen = Buffer(), Buffer()
        size: isize = cython.sizeof(u32) * (cython.cast(isize, part.word_mask) + 1)
        holders, last_holder = cython.cast(u32_p, counted.zeroed(size)), cython.cast(u32_p, seen.zeroed(size))
        sequence = cython.declare(Sequence)
        tokens: isize = 0
        for number in range(part.removed_count):
            place = self.find(part.removed[number])
            sequence_of(part, place if place >= 0 else part.entry_count, cython.address(sequence))
            tokens += sequence.size
            for at in range(sequence.size):
                word = word_at(cython.address(sequence), at)
                holders[word] += last_holder[word] != number + 1  # once per entry, however often it holds the word
                last_holder[word] = number + 1
        self.removed_from, part.removed_from = counted, holders
        part.live_tokens -= tokens
