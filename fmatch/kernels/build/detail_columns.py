"""Packed details become the columns that look-ups filter and order by.

In: each batch's packed details, in id order. Out: the `details` sections of a part.

Each distinct fact is stored once, and each distinct set of facts once, so an entry's record has a fixed size.
Neighbours with equal records share one, which is why a corpus with nothing but a file name adds a few bytes in all.
"""

from collections.abc import Collection

import cython
from cython.cimports.fmatch.kernels.core.base import Text, isize, load64, u8_p, u32, u32_p, u64
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.details import CONTEXT_KEY, FACT_END, KEY_END, STATUS_SHIFT, TRANSLATED, Detail
from cython.cimports.fmatch.kernels.core.strings import Interner, string_at
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.libc.string import memchr, memcmp


@cython.final
@cython.cclass
class DetailBuilder:
    facts: Interner
    sets: Interner
    records: Buffer  # a Detail per run
    starts: Buffer  # u32 first entry of each run
    latest: Buffer  # the packed details of the last entry, with readable bytes after them
    numbers: Buffer  # u32 facts of one set
    count: isize  # entries so far

    def __init__(self) -> None:
        self.facts, self.sets = Interner(), Interner()
        self.records, self.starts, self.latest, self.numbers = Buffer(), Buffer(), Buffer(), Buffer()
        self.latest.reserve(0)

    def add(self, details: Texts | None, ids: bytes, skipped: Collection[int] = ()) -> None:
        numbers = cython.cast(u32_p, cython.cast(u8_p, ids))
        skips_some: cython.bint = bool(skipped)
        for place in range(len(ids) // cython.sizeof(u32)):
            if skips_some and numbers[place] in skipped:
                continue
            packed = Text(self.latest.data, 0) if details is None else details.at(place)
            if not self.count or packed.size != self.latest.size or memcmp(packed.data, self.latest.data, packed.size):
                self.latest.size = 0
                self.latest.append(packed.data, packed.size)
                self._start_run()
            self.count += 1

    @cython.cfunc
    def _start_run(self) -> cython.int:
        detail = Detail(cython.cast(u64, TRANSLATED) << STATUS_SHIFT, 0, 0)
        at, end = self.latest.data, self.latest.data + self.latest.size
        if self.latest.size >= cython.cast(isize, cython.sizeof(u64)):
            detail.merit = load64(at)
            at += cython.sizeof(u64)
        self.numbers.size = 0
        while at < end:
            stop = cython.cast(u8_p, memchr(at, FACT_END, end - at))
            if not stop:
                break
            if at[0] == CONTEXT_KEY:
                detail.context = self.facts.add(at, stop - at)
            else:
                self.numbers.append_u32(self.facts.add(at, stop - at))
            at = stop + 1
        if self.numbers.size:
            detail.facts = self.sets.add(self.numbers.data, self.numbers.size)
        self.records.append(cython.address(detail), cython.sizeof(Detail))
        return self.starts.append_u32(self.count)

    def fact_keys(self) -> list[bytes]:
        """Each once."""
        found: dict = {}
        for number in range(1, self.facts.table.count + 1):
            fact = string_at(cython.address(self.facts.table), number)
            stop = cython.cast(u8_p, memchr(fact.data, KEY_END, fact.size))
            found[fact.data[: stop - fact.data if stop else 0]] = None
        return list(found)

    def finish(self) -> dict[str, Buffer]:
        """Where most runs are short, each entry gets its own record, which needs no search. The builder is spent."""
        self.facts.text.pad()
        self.sets.text.pad()
        sections = {"details.facts.text": self.facts.text, "details.facts.ends": self.facts.ends}
        sections |= {"details.facts.slots": self.facts.slots}
        sections |= {"details.sets.text": self.sets.text, "details.sets.ends": self.sets.ends}
        runs: isize = self.starts.size // cython.sizeof(u32)
        if 2 * runs <= self.count:
            return sections | {"details": self.records, "details.starts": self.starts}
        self.starts.append_u32(self.count)
        records, starts = Buffer(), cython.cast(u32_p, self.starts.data)
        for run in range(runs):
            for _ in range(starts[run + 1] - starts[run]):
                records.append(self.records.data + run * cython.sizeof(Detail), cython.sizeof(Detail))
        return sections | {"details": records}
