"""Keeps the hits that a workflow cannot use out of a ranking, so that they take up none of its places.

In: scored hits. Out: the ranking that filtering all hits and then cutting to the limit would give.

A ranking with a limit holds at most one hit per target, and a better hit takes that one's place. A hit that has been
pushed out needs no remembering: a worse one with its target would not be admitted either.
"""

from collections.abc import Collection

import cython
from cython.cimports.fmatch.kernels.core.base import Text, isize, u32
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import read_entry
from cython.cimports.fmatch.kernels.core.strings import Interner
from cython.cimports.fmatch.kernels.match.answers import PartList
from cython.cimports.fmatch.kernels.match.hit_filter import ENTRY_TEXTS, NOTE, SOURCE, TARGET
from cython.cimports.fmatch.kernels.match.ranking import Hit, Hit_p, Ranking, precedes
from cython.cimports.libc.string import memcmp, memcpy

UNLIMITED = cython.declare(isize, 1 << 32)  # ids have 32 bits, so a ranking with this limit never fills


@cython.final
@cython.cclass
class HitFilter:
    def __init__(self, index: PartList) -> None:
        self.index, self.targets, self.scratch = index, Interner(), Buffer()

    def configure(self, unwanted: Collection[str]) -> None:
        self.by_line, self.by_source, self.own_id = "line" in unwanted, "source" in unwanted, 0
        self.needs_target, self.distinct_targets = "untranslated" in unwanted, "repeated target" in unwanted

    def offer(self, ranking: Ranking, hit: Hit) -> cython.int:
        """Take a hit that the ranking admits. Of those with one target, the ranking holds only the best."""
        if not (self.by_source or self.needs_target):
            return ranking.add(hit)
        texts = cython.declare(Text[ENTRY_TEXTS])
        held = cython.declare(Text[ENTRY_TEXTS])
        self._read(cython.address(hit), texts)
        source, target = texts[SOURCE], texts[TARGET]
        if self.needs_target and target.size <= 0:
            return 0
        if self.by_source and source.size == self.query.size and not memcmp(source.data, self.query.data, source.size):
            return 0
        hit.target_size = target.size
        if self.distinct_targets and ranking.limit < UNLIMITED:
            for at in range(ranking.size):
                rival = ranking.hits + at
                if rival.target_size == hit.target_size:
                    self._read(rival, held)
                    if not memcmp(held[TARGET].data, target.data, max(target.size, 0)):
                        if precedes(hit.score, hit.id, rival):
                            ranking.improve(at, hit)
                        return 0
        return ranking.add(hit)

    def drop_repeats(self, ranking: Ranking) -> cython.int:
        """For a sorted ranking with no limit, where comparing each offer with every hit would take too long."""
        if not self.distinct_targets or ranking.limit < UNLIMITED:
            return 0
        texts = cython.declare(Text[ENTRY_TEXTS])
        self.targets.clear()
        kept: u32 = 0
        for at in range(ranking.size):
            self._read(ranking.hits + at, texts)
            size: isize = max(texts[TARGET].size, 0)
            memcpy(self.scratch.reserve(size), texts[TARGET].data, size)  # hashing reads a little past the end
            if self.targets.add(self.scratch.data, size) > kept:  # only a new target gets a number above those so far
                ranking.hits[kept] = ranking.hits[at]
                kept += 1
        ranking.size = kept
        return 0

    def _read(self, hit: Hit_p, texts: cython.pointer[Text]) -> cython.int:
        return read_entry(self.index.parts[hit.part], hit.entry, texts + SOURCE, texts + TARGET, texts + NOTE)
