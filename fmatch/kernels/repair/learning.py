"""Learns how often each source word is linked with each target word, by expectation-maximisation.

In: pairs of texts. Out: the lexicon's section, which docs/index-format.md describes.

A link counts as much as the product of its chances in the two directions (Liang, Taskar and Klein, 2006). So both
share one table, and a rare word cannot collect its sentence's leftovers. One thread adds in one order, so the same
pairs give the same bytes.
"""

from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import f64, flag, isize, load32, prefetch, u32, u32_p, u64, u64_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.strings import hash_text
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.fmatch.kernels.repair.grid import SHARE, TOTAL, WORD_BIT, Grid, key_of, word_key
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.fmatch.kernels.text.scanner import Scanner

LONGEST = cython.declare(isize, 60)  # tokens of a side; longer pairs cost much, and teach little
MOST_SLOTS = cython.declare(isize, 1 << 25)  # half a gigabyte
LEAST_COUNT = cython.declare(f64, 0.02)  # a rarer link is not stored

Slot = cython.struct(key=u64, value=cython.float, coming=cython.float)
Slot_p = cython.typedef(cython.pointer[Slot])


@cython.final
@cython.cclass
class Learner:
    source: Query
    target: Query
    grid: Grid
    words: Buffer  # u32 per pair: its two lengths, then its words
    starts: Buffer  # u64 place of each pair in `words`
    table: Buffer  # Slots with linear probing, and a last one that takes what a full table has no room for
    found: Buffer  # one pair's Slots
    mask: u64
    taken: isize
    cells: isize
    source_tokens: isize
    target_tokens: isize

    def __init__(self, tokenizer: Any) -> None:
        self.source, self.target, self.grid = Query(Scanner(tokenizer)), Query(Scanner(tokenizer)), Grid()
        self.words, self.starts, self.table, self.found = Buffer(), Buffer(), Buffer(), Buffer()

    def __len__(self) -> int:
        return self.starts.size // cython.sizeof(u64)

    def add(self, sources: Texts, targets: Texts, stride: isize) -> None:
        for number in range(0, min(sources.count, targets.count), stride):
            if targets.at(number).size <= 0:
                continue
            self.source.read(sources.at(number), LONGEST)
            self.target.read(targets.at(number), LONGEST)
            if not (0 < self.source.size <= LONGEST and 0 < self.target.size <= LONGEST):
                continue
            cython.cast(u64_p, self.starts.extend(cython.sizeof(u64)))[0] = self.words.size // cython.sizeof(u32)
            self.words.append_u32(self.source.size)
            self.words.append_u32(self.target.size)
            for token in self.source.scanner.tokens[: self.source.size]:
                self.words.append_u32(hash_text(token.normal.data, token.normal.size) | WORD_BIT)
            for token in self.target.scanner.tokens[: self.target.size]:
                self.words.append_u32(hash_text(token.normal.data, token.normal.size) | WORD_BIT)
            self.cells += (self.source.size + 2) * (self.target.size + 2)
            self.source_tokens += self.source.size
            self.target_tokens += self.target.size

    def start(self) -> None:
        """After the last `add`. The words come first, so that a full table lacks only links."""
        self.mask = 1023
        while self.mask + 1 < cython.cast(u64, min(2 * self.cells, MOST_SLOTS)):
            self.mask = 2 * self.mask + 1
        self.table.zeroed(cython.sizeof(Slot) * (self.mask + 2))
        for number in range(len(self)):
            pair = self._pair(number)
            for at in range(pair[0] + pair[1]):
                self._slot(word_key(pair[2 + at], at < pair[0], TOTAL))
                self._slot(word_key(pair[2 + at], at < pair[0], SHARE)).value += 1

    @cython.cfunc
    def _pair(self, number: isize) -> u32_p:
        return cython.cast(u32_p, self.words.data) + cython.cast(u64_p, self.starts.data)[number]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _slot(self, key: u64) -> cython.pointer[Slot]:
        slots = cython.cast(Slot_p, self.table.data)
        at: u64 = key & self.mask
        while slots[at].key != key:
            if not slots[at].key:
                if cython.cast(u64, 4 * self.taken) > 3 * self.mask:
                    return slots + self.mask + 1
                slots[at].key = key
                self.taken += 1
                break
            at = (at + 1) & self.mask
        return slots + at

    def count(self, first: isize, end: isize, is_ordered: flag) -> None:
        """Add these pairs' links to the coming round's counts."""
        grid, slots = self.grid, cython.cast(Slot_p, self.table.data)
        for number in range(first, min(end, len(self))):
            pair = self._pair(number)
            n: isize = pair[0]
            m: isize = pair[1]
            words: u32_p = pair + 2
            grid.shape(words, n, m)
            totals = cython.cast(cython.pointer[Slot_p], self.found.reserve(cython.sizeof(Slot_p) * (n + m + n * m)))
            cells = totals + n + m
            for i in range(n):
                for j in range(m):
                    prefetch(slots + (key_of(words[i], words[n + j]) & self.mask))
            for at in range(n + m):
                totals[at] = self._slot(word_key(words[at], at < n, TOTAL))
                grid.totals[at] = totals[at].value
                times: f64 = max(self._slot(word_key(words[at], at < n, SHARE)).value, 1)
                grid.shares[at] = times / (self.source_tokens if at < n else self.target_tokens)
            for i in range(n):
                for j in range(m):
                    cells[i * m + j] = self._slot(key_of(words[i], words[n + j]))
                    grid.counts[i * m + j] = cells[i * m + j].value
            grid.link(is_ordered)
            for i in range(n):
                for j in range(m):
                    grid.forth[i * m + j] *= grid.back[i * m + j]
                    cells[i * m + j].coming += grid.forth[i * m + j]
            for at in range(n + m):  # summed apart, since a small term would be lost in a large float
                total: f64 = 0
                for other in range(m if at < n else n):
                    total += grid.forth[at * m + other if at < n else other * m + at - n]
                totals[at].coming += total
                self._slot(word_key(words[at], at < n, SHARE)).coming += 1

    def next_round(self) -> None:
        slots = cython.cast(Slot_p, self.table.data)
        for at in range(self.mask + 1):
            slots[at].value, slots[at].coming = slots[at].coming, 0

    def finish(self) -> Buffer:
        slots, section = cython.cast(Slot_p, self.table.data), Buffer()
        size: u64 = 1
        for at in range(self.mask + 1):
            size += slots[at].value >= LEAST_COUNT
        size += size // 2
        head = cython.cast(u64_p, section.zeroed(cython.sizeof(u64) * (size + 2)))
        head[0], head[1] = self.source_tokens, self.target_tokens
        stored: u64_p = head + 2
        for at in range(self.mask + 1):
            if slots[at].value >= LEAST_COUNT:
                place: u64 = cython.cast(u32, slots[at].key) * size >> 32
                while stored[place]:
                    place = (place + 1) % size
                stored[place] = slots[at].key >> 32 << 32 | load32(cython.address(slots[at].value))
        return section
