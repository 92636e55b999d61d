"""Keeps the hits that a look-up does not want out of a ranking, so that they take up none of its places.

In: scored hits. Out: the ranking that filtering all hits and then cutting to the limit would give.

A ranking with a limit holds at most one of the hits that repeat each other, and a better hit takes that one's place. A
hit that has been pushed out needs no remembering: a worse repeat of it would not be admitted either.
"""

from collections.abc import Collection
from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import Text, flag, isize, u8_p, u32
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.details import CONTEXT_KEY, KEY_END
from cython.cimports.fmatch.kernels.core.part import read_entry
from cython.cimports.fmatch.kernels.core.strings import Interner, find_string, hash_text
from cython.cimports.fmatch.kernels.match.answers import PartList, is_reference, reads_as
from cython.cimports.fmatch.kernels.match.hit_filter import ENTRY_TEXTS, NOTE, SOURCE, TARGET
from cython.cimports.fmatch.kernels.match.ranking import Hit, Hit_p, Ranking, precedes
from cython.cimports.fmatch.kernels.match.selection import Choice, Selection
from cython.cimports.libc.string import memcmp

UNLIMITED = cython.declare(isize, 1 << 32)  # ids have 32 bits, so a ranking with this limit never fills


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def are_equal(one: Text, other: Text) -> flag:
    return one.size == other.size and not memcmp(one.data, other.data, max(one.size, 0))


@cython.final
@cython.cclass
class HitFilter:
    def __init__(self, index: PartList) -> None:
        self.index, self.seen, self.scratch, self.context = index, Interner(), Buffer(), Buffer()

    def configure(self, options: Any, unwanted: Collection[str], selection: Selection | None) -> None:
        self.by_line, self.by_source, self.own_id = "line" in unwanted, "source" in unwanted, 0
        self.earlier_only, self.by_target = "later" in unwanted, "target" in unwanted
        self.reference = Text(cython.NULL, -1)
        self.needs_target, self.distinct_targets = "untranslated" in unwanted, "repeated target" in unwanted
        self.distinct_pairs, self.selection = options.distinct, selection
        self.choice = Choice(cython.NULL, cython.NULL, options.ties == "preferred", 0)

    def set_context(self, context: Text) -> cython.int:
        self.context.size = 0
        if context.size >= 0 and self.choice.prefers:
            key = cython.cast(u8_p, self.context.extend(2))
            key[0], key[1] = CONTEXT_KEY, KEY_END
            self.context.append(context.data, context.size)
        return 0

    def enter(self, part_number: isize) -> cython.void:
        if self.selection is not None:
            self.choice.entries = self.selection.choices[part_number].entries
            self.choice.sequences = self.selection.choices[part_number].sequences
        facts = cython.address(self.index.parts[part_number].details.facts)
        data, size = self.context.data, self.context.size
        self.choice.context = find_string(facts, data, size, hash_text(data, size)) if size and facts.count else 0

    def wants(self, hit: Hit_p) -> cython.int:
        texts = cython.declare(Text[ENTRY_TEXTS])
        if hit.id == self.own_id or (self.earlier_only and hit.id > self.own_id):
            return False
        if not (self.by_source or self.needs_target or self.by_target):
            return True
        self._read(hit, texts)
        return not (
            (self.needs_target and texts[TARGET].size <= 0)
            or (self.by_source and self._is_query(texts[SOURCE]))
            or (self.by_target and is_reference(texts[TARGET], self.reference))
        )

    def _is_query(self, source: Text) -> cython.int:
        """A line that Python has read from a file keeps its line feed."""
        data, size = self.query.data, self.query.size
        is_line: flag = size > 0 and data[size - 1] == ord("\n")
        return reads_as(source, self.query) or (is_line and reads_as(source, Text(data, size - 1)))

    def offer(self, ranking: Ranking, hit: Hit) -> cython.int:
        """Take a hit that the ranking admits."""
        if not self.wants(cython.address(hit)):
            return 0
        return self._add_once(ranking, hit, True) if self.distinct_targets else self.offer_candidate(ranking, hit)

    def offer_candidate(self, ranking: Ranking, hit: Hit) -> cython.int:
        """For BM25's buffer, in which only `--distinct` frees places."""
        return self._add_once(ranking, hit, False) if self.distinct_pairs else ranking.add(hit)

    def _add_once(self, ranking: Ranking, hit: Hit, by_target: flag) -> cython.int:
        """Of the hits with one target, or one source and target, the ranking holds only the best."""
        if ranking.limit >= UNLIMITED:
            return ranking.add(hit)
        texts = cython.declare(Text[ENTRY_TEXTS])
        held = cython.declare(Text[ENTRY_TEXTS])
        self._read(cython.address(hit), texts)
        hit.sizes = texts[TARGET].size + (0 if by_target else texts[SOURCE].size << 16)
        for at in range(ranking.size):
            rival = ranking.hits + at
            if rival.sizes == hit.sizes:
                self._read(rival, held)
                if are_equal(held[TARGET], texts[TARGET]) and (by_target or are_equal(held[SOURCE], texts[SOURCE])):
                    if precedes(cython.address(hit), rival):
                        ranking.improve(at, hit)
                    return 0
        return ranking.add(hit)

    def drop_repeats(self, ranking: Ranking) -> cython.int:
        """For a sorted ranking with no limit, where comparing each offer with every hit would take too long."""
        if not (self.distinct_targets or self.distinct_pairs) or ranking.limit < UNLIMITED:
            return 0
        texts = cython.declare(Text[ENTRY_TEXTS])
        self.seen.clear()
        kept: u32 = 0
        for at in range(ranking.size):
            self._read(ranking.hits + at, texts)
            self.scratch.size = 0
            self.scratch.append_u32(texts[TARGET].size)  # tells where the source starts, and none from empty
            self.scratch.append(texts[TARGET].data, max(texts[TARGET].size, 0))
            self.scratch.append(texts[SOURCE].data, 0 if self.distinct_targets else texts[SOURCE].size)
            if self.seen.add(self.scratch.data, self.scratch.size) > kept:  # only a new one is numbered above the rest
                ranking.hits[kept] = ranking.hits[at]
                kept += 1
        ranking.size = kept
        return 0

    def _read(self, hit: Hit_p, texts: cython.pointer[Text]) -> cython.int:
        return read_entry(self.index.parts[hit.part], hit.entry, texts + SOURCE, texts + TARGET, texts + NOTE)
