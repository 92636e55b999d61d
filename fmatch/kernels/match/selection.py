"""The entries that pass `--where` and `--since`, as bitmaps that every route can test.

In: the parts, and conditions on their details. Out: per part, a bit for each entry and each sequence.

Each group of alternatives has a bit, and so has being forbidden. A fact is marked with the bits of the conditions that
name it, and a set with those of its facts. An entry then passes exactly if its marks are those of all the groups. That
takes one pass over the details, which all look-ups with this filter share.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import isize, load32, u8_p, u32, u64, u64_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.details import STATUS_SHIFT, detail_of
from cython.cimports.fmatch.kernels.core.part import Part_p, bitmap_size_for, damaged, entry_at, is_removed
from cython.cimports.fmatch.kernels.core.strings import find_string, hash_text, string_at
from cython.cimports.fmatch.kernels.match.answers import PartList
from cython.cimports.fmatch.kernels.match.selection import Choice, has_bit

ONE = cython.declare(u64, 1)
STATUS_BITS = cython.declare(u64, 3)


@cython.final
@cython.cclass
class Selection:
    """It never changes, so threads can share it."""

    def __init__(self, index: PartList, groups: list, forbidden: list, statuses: u64, earliest: u64) -> None:
        """`groups` are at most 62 lists of facts, and `forbidden` is one."""
        self.bitmaps, self.room, self.statuses, self.earliest = list[Buffer](), Buffer(), statuses, earliest
        self.wanted = (ONE << len(groups)) - 1
        self.choices = cython.cast(cython.pointer[Choice], self.room.zeroed(cython.sizeof(Choice) * index.count))
        for number in range(index.count):
            marks = self._mark_facts(index.parts[number], groups, forbidden)
            self._select(index.parts[number], cython.cast(u64_p, marks.data), self.choices + number)

    def places(self, index: PartList, number: isize) -> bytes:
        """Those of one part's live entries that pass, as u32."""
        part, found = index.parts[number], Buffer()
        for place in range(part.entry_count):
            if has_bit(self.choices[number].entries, place) and not is_removed(part, entry_at(part, place).id):
                found.append_u32(place)
        return bytes(found)

    def _mark_facts(self, part: Part_p, groups: list, forbidden: list) -> Buffer:
        facts, room, key = cython.address(part.details.facts), Buffer(), Buffer()
        marks = cython.cast(u64_p, room.zeroed(cython.sizeof(u64) * (cython.cast(isize, facts.count) + 1)))
        bit: isize
        fact: bytes
        for bit, group in enumerate([*groups, forbidden] if facts.count else []):
            for fact in group:
                key.size = 0
                key.append(cython.cast(u8_p, fact), len(fact))  # hashing reads a little past the end
                marks[find_string(facts, key.data, key.size, hash_text(key.data, key.size))] |= ONE << bit
        marks[0] = 0  # the number of every fact that the part lacks
        return room

    def _select(self, part: Part_p, fact_marks: u64_p, choice: cython.pointer[Choice]) -> cython.int:
        columns, room, entries, sequences = cython.address(part.details), Buffer(), Buffer(), Buffer()
        self.bitmaps += [entries, sequences]
        choice.entries = cython.cast(u64_p, entries.zeroed(bitmap_size_for(part.entry_count)))
        choice.sequences = cython.cast(u64_p, sequences.zeroed(part.bitmap_size))
        set_count: isize = columns.sets.count
        set_marks = cython.cast(u64_p, room.zeroed(cython.sizeof(u64) * (set_count + 1)))
        with cython.nogil:
            for number in range(set_count + 1):
                listed = string_at(cython.address(columns.sets), number)
                for at in range(listed.size // cython.sizeof(u32)):
                    fact = load32(listed.data + at * cython.sizeof(u32))
                    set_marks[number] |= fact_marks[fact] if fact <= columns.facts.count else 0
            for place in range(part.entry_count):
                detail = detail_of(columns, place)
                if detail.context > columns.facts.count or detail.facts > set_count:
                    damaged()
                if (
                    fact_marks[detail.context] | set_marks[detail.facts] == self.wanted
                    and self.statuses >> (detail.merit >> STATUS_SHIFT & STATUS_BITS) & 1
                    and detail.merit & ((ONE << STATUS_SHIFT) - 1) >= self.earliest
                ):
                    sequence: isize = entry_at(part, place).sequence
                    if sequence >= part.sequence_count:
                        damaged()
                    choice.entries[place >> 6] |= ONE << (place & 63)
                    choice.sequences[sequence >> 6] |= ONE << (sequence & 63)
        return 0
