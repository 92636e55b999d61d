"""Contrastive reranking: each round takes the hit that scores well and is least like those already taken.

In: a sorted ranking. Out: the same ranking, cut to the hits taken and in the order of their taking; scores stay.

The first round takes the best hit, as nothing is taken yet. Each rival keeps the sum or the highest of its similarities
so far, so a round need only compare it with the hit taken last. Rivals stay in order, so the earlier wins a tie.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    FULL_SCORE,
    Sequence,
    f64,
    flag,
    isize,
    mask_above,
    u8_p,
    u32,
    u32_p,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import Part_p, sequence_of
from cython.cimports.fmatch.kernels.core.strings import Interner, string_at
from cython.cimports.fmatch.kernels.match.contrast import Rival
from cython.cimports.fmatch.kernels.match.ranking import Ranking
from cython.cimports.fmatch.kernels.score.pattern import Pattern
from cython.cimports.fmatch.kernels.score.table import FULL_DISTANCE, score_of
from cython.cimports.libc.math import INFINITY, rint
from cython.cimports.libc.string import memmove

PRECISION = cython.declare(f64, 1e9)  # values that agree to nine decimals tie, so that no rounding error chooses


@cython.final
@cython.cclass
class Contrast:
    def __init__(self) -> None:
        self.vocabulary, self.pattern, self.words, self.rivals = Interner(), Pattern(), Buffer(), Buffer()

    def rerank(self, ranking: Ranking, parts: cython.pointer[Part_p], limit: isize) -> cython.int:
        """Replace the sorted hits by the first `limit` (0: all) in the order of their taking."""
        left: isize = ranking.size
        wanted: isize = min(limit, left) if limit else left
        if wanted > 1:
            mask = self._read_rivals(ranking, parts)
            rivals, words = cython.cast(cython.pointer[Rival], self.rivals.data), cython.cast(u32_p, self.words.data)
            choice: isize = 0
            taken: isize
            for taken in range(1, wanted):
                last = rivals[choice]
                left -= 1
                memmove(rivals + choice, rivals + choice + 1, cython.sizeof(Rival) * (left - choice))
                self.pattern.load(words + last.start, last.size, mask)
                best: f64 = -INFINITY
                choice = 0
                for number in range(left):
                    rival = rivals + number
                    text = Sequence(cython.cast(u8_p, words + rival.start), rival.size, cython.sizeof(u32), mask)
                    edits = self.pattern.levenshtein(cython.address(text))
                    score: f64 = score_of(FULL_DISTANCE * cython.cast(f64, edits) / max(rival.size, last.size))
                    similarity: f64 = score / FULL_SCORE
                    highest: flag = self.takes_highest
                    rival.likeness = max(rival.likeness, similarity) if highest else rival.likeness + similarity
                    likeness: f64 = rival.likeness if highest else rival.likeness / taken
                    value: f64 = rint((rival.hit.score / FULL_SCORE - self.factor * likeness) * PRECISION)
                    if value > best:
                        best, choice = value, number
                ranking.hits[taken] = rivals[choice].hit
        ranking.size = wanted
        return 0

    def _read_rivals(self, ranking: Ranking, parts: cython.pointer[Part_p]) -> u32:
        """Give the hits' words common numbers, which hits of one part have already. Return a mask over them."""
        rivals = cython.cast(cython.pointer[Rival], self.rivals.reserve(cython.sizeof(Rival) * ranking.size))
        mixed: flag = False
        for number in range(ranking.size):
            mixed |= ranking.hits[number].part != ranking.hits[0].part
        self.vocabulary.clear()
        self.words.size = 0
        sequence = cython.declare(Sequence)
        for number in range(ranking.size):
            hit = ranking.hits[number]
            sequence_of(parts[hit.part], hit.entry, cython.address(sequence))
            rivals[number] = Rival(hit, self.words.size // cython.sizeof(u32), sequence.size, 0)
            out = cython.cast(u32_p, self.words.extend(cython.sizeof(u32) * sequence.size))
            for place in range(sequence.size):
                out[place] = word_at(cython.address(sequence), place)
                if mixed:
                    spelling = string_at(cython.address(parts[hit.part].words), out[place])
                    out[place] = self.vocabulary.add(spelling.data, spelling.size)
        # The `| 1` keeps the mask from being 0, which would signal an exception.
        return mask_above(self.vocabulary.table.count) | 1 if mixed else sequence.mask | 1
