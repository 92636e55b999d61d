"""The answers of several memories become one.

In: each memory's answers to one batch, and its penalty. Out: answers over the parts of all.

Each memory has its own tokens and statistics, so each is searched alone. A hit of the joint pool is also in its own
memory's pool, since what precedes it there precedes it here too, or is a repeat of something that does.
"""

from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import f64, flag, isize, u64
from cython.cimports.fmatch.kernels.core.details import MEMORY_SHIFT
from cython.cimports.fmatch.kernels.match.answers import Answers, PartList
from cython.cimports.fmatch.kernels.match.contrast import Contrast
from cython.cimports.fmatch.kernels.match.hit_filter import HitFilter
from cython.cimports.fmatch.kernels.match.ranking import Hit, Ranking
from cython.cimports.libc.math import INFINITY


@cython.final
@cython.cclass
class Joiner:
    index: PartList
    ranking: Ranking
    hit_filter: HitFilter
    contrast: Contrast
    penalties: list  # per memory, in ten-thousandths
    limit: isize
    pool: isize
    is_subseq: flag

    def __init__(self, index: PartList, penalties: list, options: Any, is_subseq: flag) -> None:
        self.index, self.penalties, self.is_subseq = index, penalties, is_subseq
        self.ranking, self.hit_filter, self.contrast = Ranking(), HitFilter(index), Contrast()
        self.hit_filter.configure(options, {"repeated target"}.intersection(options.unwanted), None)
        self.limit = self.pool = 1
        if not is_subseq:
            self.limit, self.pool = options.limit, options.pool
            self.contrast.factor, self.contrast.takes_highest = options.contrast, options.contrast_reduce == "max"

    def join(self, found: list) -> Answers:
        first: Answers = found[0]
        joint = Answers(self.index, first.queries)
        for number in range(first.queries.count):
            self._join(found, joint, number)
        return joint

    @cython.cfunc
    def _join(self, found: list, joint: Answers, number: isize) -> cython.int:
        answer = joint.answers + number
        own: Answers
        heaviest: f64 = 0
        for own in found:
            heaviest = max(heaviest, own.answers[number].run_weight)
        self.ranking.reset(-INFINITY, self.pool)
        first_part: isize = 0
        too_long: flag = False
        for memory in range(len(found)):
            own = found[memory]
            penalty: f64 = self.penalties[memory]
            too_long |= own.answers[number].too_long
            count: isize = own.answers[number].count if own.answers[number].run_weight == heaviest else 0
            for hit in own.hits_of(number)[:count]:
                hit.score -= penalty
                hit.part += first_part
                hit.merit |= cython.cast(u64, len(found) - memory) << MEMORY_SHIFT
                if self.ranking.admits(hit.score, hit.merit, hit.id):
                    self.hit_filter.offer(self.ranking, hit)
                    if self.is_subseq:
                        answer[0] = own.answers[number]
            first_part += own.index.count
        self.ranking.sort()
        self.hit_filter.drop_repeats(self.ranking)
        if self.contrast.factor:
            self.contrast.rerank(self.ranking, self.index.parts, self.limit)
        answer.first, answer.count = joint.hits.size // cython.sizeof(Hit), self.ranking.size
        answer.too_long = too_long and not answer.count
        joint.hit_count += answer.count
        return joint.hits.append(self.ranking.hits, answer.count * cython.sizeof(Hit))
