"""What `search` reads: each field's vocabulary, each item's words, and the items that hold each word.

In: entries or records, whose fields have any number of texts, called values. Out: the `search.*` sections of
docs/index-format.md. `TableBuilder` makes them, and `WordTables` points into them, in memory or in a mapped file.

A word is stored after its field's number, so that the same spelling in two fields is two words with their own postings.
Items are ranked by the text of their first field, which is also the order of equal scores. Postings are written in that
order, so each word's ascend without being sorted.
"""

from collections.abc import Collection, Mapping
from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import PADDING, Text, isize, prefetch, u8_p, u32, u32_p, u64, u64_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer, View, section_of
from cython.cimports.fmatch.kernels.core.strings import Interner, string_at
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.fmatch.kernels.finders.word_tables import (
    FIELD_SHIFT,
    ITEMS_AHEAD,
    LAST_PLACE,
    PLACE_BITS,
    SIZE_CLASSES,
    SortKey,
    size_of,
)
from cython.cimports.fmatch.kernels.text.folding import WordSplitter
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memcmp

from fmatch.errors import InputError

FREQUENT = cython.declare(u32, 100)  # occurrences from which a word is numbered among the first


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def u32_count(buffer: Buffer) -> isize:
    return buffer.size // cython.sizeof(u32)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare_keys(left: cython.p_const_void, right: cython.p_const_void) -> cython.int:
    one, other = cython.cast(cython.pointer[SortKey], left), cython.cast(cython.pointer[SortKey], right)
    order: isize = memcmp(one.text.data, other.text.data, min(one.text.size, other.text.size))
    order = order or one.text.size - other.text.size or cython.cast(isize, one.item) - other.item
    return (order > 0) - (order < 0)  # its sign, since it may not fit an int


@cython.final
@cython.cclass
class TableBuilder:
    def __init__(self, splitter: WordSplitter) -> None:
        self.splitter, self.words = splitter, Interner()
        self.values, self.starts, self.keys, self.key_ends = Buffer(), Buffer(), Buffer(), Buffer()
        self.starts.append_u32(0)
        self.key_ends.zeroed(cython.sizeof(u64))
        self.keys.reserve(0)

    def add_entries(
        self, sources: Texts, targets: Texts | None, ids: bytes = b"", skipped: Collection[int] = ()
    ) -> None:
        left_out: bytes = bytes([id in skipped for id in memoryview(ids).cast("I")] if skipped else len(sources))
        is_left_out: u8_p = left_out
        with cython.nogil:
            for number in range(sources.count):
                if is_left_out[number]:
                    continue
                self._add_value(sources.at(number), 0)
                if targets is not None:
                    self._add_value(targets.at(number), 1)
                self._end_item(sources.at(number))

    def add_record(self, fields: list[list[str]], key: bytes) -> None:
        for field, values in enumerate(fields):
            for value in values:
                data: bytes = value.encode()
                self._add_value(Text(data, len(data)), field)
        self._end_item(Text(key, len(key)))

    def _add_value(self, text: Text, field: u32) -> cython.int:
        count: isize = min(self.splitter.split(text, False), (1 << FIELD_SHIFT) - 1)
        if count:
            out = cython.cast(u32_p, self.values.extend(cython.sizeof(u32) * (count + 1)))
            out[0] = field << FIELD_SHIFT | count
            for place in range(count):
                word = self.splitter.words + place
                spelling: u8_p = self.splitter.folded.data + word.offset - 1
                spelling[0] = field  # the splitter leaves a free byte before each word
                out[place + 1] = self.words.add(spelling, word.size + 1)
        return 0

    def _end_item(self, key: Text) -> cython.int:
        # A place in `values` must fit a u32, and a rank what a posting's place leaves of one.
        if u32_count(self.values) >> 32 or u32_count(self.starts) >> (32 - PLACE_BITS):
            with cython.gil:
                raise InputError("search takes 268 million entries and 4 billion words at once; build shards")
        self.keys.append(key.data, max(key.size, 0))
        cython.cast(u64_p, self.key_ends.extend(cython.sizeof(u64)))[0] = self.keys.size
        return self.starts.append_u32(u32_count(self.values))

    def finish(self) -> dict[str, Buffer]:
        """The builder is spent afterwards."""
        self._renumber()
        order, posting_starts, postings = self._ranked(), Buffer(), Buffer()
        word_count: isize = self.words.table.count
        # Word w is counted at w + 2, so the running sums put its start at w + 1. Writing its postings moves that cursor
        # to its end, which is the start of word w + 1: the section is then right, but for one spare item.
        cursors = cython.cast(u32_p, posting_starts.zeroed(cython.sizeof(u32) * (word_count + 3)))
        with cython.nogil:
            self._post(cython.cast(u32_p, order.data), cursors + 2, cython.NULL)
            for word in range(word_count + 2):
                cursors[word + 1] += cursors[word]
            self._post(
                cython.cast(u32_p, order.data),
                cursors + 1,
                cython.cast(u32_p, postings.resize(cython.sizeof(u32) * cython.cast(isize, cursors[word_count + 2]))),
            )
        posting_starts.size -= cython.sizeof(u32)
        self.words.text.pad()
        sections = {"order": order, "starts": self.starts, "values": self.values, "postings": postings}
        sections |= {"posting_starts": posting_starts, "words.text": self.words.text, "words.ends": self.words.ends}
        return {f"search.{name}": section for name, section in sections.items()}

    def _renumber(self) -> cython.int:
        """Frequent words first, since their scores are read most; then by size, which makes scoring quicker."""
        old, numbers, kinds = self.words, Buffer(), Buffer()
        count: isize = old.table.count
        values = cython.cast(u32_p, self.values.data)
        number_of, kind_of = (
            cython.cast(u32_p, numbers.zeroed(cython.sizeof(u32) * (count + 1))),
            cython.cast(u8_p, kinds.zeroed(count + 1)),
        )
        self.words = Interner()
        word: isize
        at: isize = 0
        while at < u32_count(self.values):
            for place in range(at + 1, at + 1 + size_of(values[at])):
                number_of[values[place]] += 1  # its count for now, and its new number later
            at += 1 + size_of(values[at])
        for word in range(1, count + 1):
            size_class: isize = min(string_at(cython.address(old.table), word).size, SIZE_CLASSES - 1)
            kind_of[word] = size_class + SIZE_CLASSES * (number_of[word] < FREQUENT)
        for kind in range(2 * SIZE_CLASSES):
            for word in range(1, count + 1):
                if kind_of[word] == kind:
                    spelling = string_at(cython.address(old.table), word)
                    number_of[word] = self.words.add(spelling.data, spelling.size)
        at = 0
        while at < u32_count(self.values):
            for place in range(at + 1, at + 1 + size_of(values[at])):
                values[place] = number_of[values[place]]
            at += 1 + size_of(values[at])
        return 0

    def _ranked(self) -> Buffer:
        """The items' u32 numbers, in the order of their keys' bytes."""
        count: isize = u32_count(self.starts) - 1
        room, order = Buffer(), Buffer()
        keys = cython.cast(cython.pointer[SortKey], room.reserve(cython.sizeof(SortKey) * count))
        ends, items = (
            cython.cast(u64_p, self.key_ends.data),
            cython.cast(u32_p, order.resize(cython.sizeof(u32) * count)),
        )
        with cython.nogil:
            for item in range(count):
                keys[item] = SortKey(Text(self.keys.data + ends[item], ends[item + 1] - ends[item]), item)
            qsort(keys, count, cython.sizeof(SortKey), compare_keys)
            for rank in range(count):
                items[rank] = keys[rank].item
        self.keys = None
        return order

    def _post(self, order: u32_p, cursors: u32_p, postings: u32_p) -> cython.int:
        """Count each word's postings or, given room for them, write them: one per value that holds it."""
        starts, values = cython.cast(u32_p, self.starts.data), cython.cast(u32_p, self.values.data)
        count: isize = u32_count(self.starts) - 1
        seen = cython.cast(
            u32_p, self.key_ends.zeroed(cython.sizeof(u32) * (cython.cast(isize, self.words.table.count) + 1))
        )
        for rank in range(count):
            prefetch(values + starts[order[min(rank + ITEMS_AHEAD, count - 1)]])
            at: isize = starts[order[rank]]
            while at < starts[order[rank] + 1]:
                size: isize = size_of(values[at])
                at += 1
                for place in range(size):
                    word = values[at + place]
                    if seen[word] != at:  # `at` stands for this value, so `seen` needs no clearing
                        seen[word] = at
                        if postings:
                            postings[cursors[word]] = rank << PLACE_BITS | min(place, LAST_PLACE)
                        cursors[word] += 1
                at += size
        return 0


@cython.final
@cython.cclass
class WordTables:
    """Sizes are checked here. A number read from inside a section is checked where it is used."""

    def __init__(self, sections: Mapping[str, Any]) -> None:
        self.views = {name: View(section) for name, section in sections.items()}
        count: isize = 0
        size = cython.address(count)
        self.words.text = cython.cast(u8_p, self._section("words.text", 1, PADDING, size))
        self.words.text_size = count - PADDING
        self.words.ends = cython.cast(u64_p, self._section("words.ends", cython.sizeof(u64), 1, size))
        self.words.count = count - 1
        self.posting_starts = self._numbers("posting_starts", count + 1, size)
        self.postings = self._numbers("postings", 0, cython.address(self.posting_count))
        self.order = self._numbers("order", 0, cython.address(self.item_count))
        self.starts = self._numbers("starts", self.item_count + 1, size)
        self.values = self._numbers("values", 0, cython.address(self.value_size))

    def _numbers(self, name: str, least: isize, count: cython.pointer[isize]) -> u32_p:
        return cython.cast(u32_p, self._section(name, cython.sizeof(u32), least, count))

    def _section(self, name: str, item_size: isize, least: isize, count: cython.pointer[isize]) -> cython.p_void:
        return section_of(self.views, f"search.{name}", item_size, least, count)
