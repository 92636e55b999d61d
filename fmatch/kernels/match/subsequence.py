"""subseq: the heaviest run of query tokens that some entry holds, and the best entry that holds it.

In: the scorer's query, and the parts. Out: one hit in the scorer's ranking, and the run's place in the query.

No weight is negative, so from each start the longest run is the heaviest. The suffix array gives that run: directly up
to the depth to which it is sorted, and beyond that by following each suffix that gets so far.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import Sequence, f64, f64_p, flag, isize, lower_bound, word_at
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import damaged
from cython.cimports.fmatch.kernels.core.texts import decoded
from cython.cimports.fmatch.kernels.match.answers import Answer, PartList
from cython.cimports.fmatch.kernels.match.routes.runs import RunsRoute
from cython.cimports.fmatch.kernels.match.scorer import Scorer
from cython.cimports.libc.math import log

ANY_SCORE = cython.declare(f64, -2e9)  # a floor below every score


@cython.final
@cython.cclass
class RunFinder:
    def __init__(self, scorer: Scorer, runs: RunsRoute) -> None:
        self.scorer, self.runs, self.room = scorer, runs, Buffer()

    def find(self, index: PartList, shortest: isize, answer: cython.pointer[Answer]) -> cython.int:
        """Leave the entry in the scorer's ranking, and describe the run in `answer`."""
        m = self.scorer.query.size
        self.weights = cython.cast(f64_p, self.room.reserve(cython.sizeof(f64) * m))
        if self.weighs_by_idf:
            self.scorer.query.count_holders(index.parts, index.count)
        for place in range(m):
            self.weights[place] = 1
            if self.weighs_by_idf:
                self.weights[place] = log(max(index.entry_count / max(self.scorer.query.holders[place], 1.0), 1.0))
        self.start, self.length, self.weight = m, 0, -1
        for part in range(index.count):
            self.scorer.enter(index.parts[part], part)
            for start in range(m):
                self._improve_at(start, shortest)

        self.scorer.ranking.reset(ANY_SCORE, 1)
        if not self.length:
            return 0
        for part in range(index.count):
            self.scorer.enter(index.parts[part], part)
            self.runs.choose_none()
            if self.scorer.query.side.words[self.start]:
                self.runs.add_probe(self.start, min(self.length, self.scorer.part.suffix_depth))
                self.runs.resolve()
                for suffix in range(self.runs.probes.low, self.runs.probes.high):
                    if self._reach(suffix, self.start, self.length) == self.length:
                        self._score_holder(suffix)
        tokens = self.scorer.query.scanner.tokens + self.start
        answer.run_length, answer.run_start, answer.run_end = self.length, tokens.start, tokens[self.length - 1].end
        answer.run_weight = self.weight
        if self.scorer.query.scanner.was_prepared:
            with cython.gil:
                self._locate_in_original(answer)
        return 0

    def _improve_at(self, start: isize, shortest: isize) -> cython.int:
        """Among equal weights the earlier run wins, and then the longer."""
        words, m = self.scorer.query.side.words, self.scorer.query.size
        needed: isize = 0
        possible: isize = 0
        weight: f64 = 0
        while start + possible < m and words[start + possible]:
            weight += self.weights[start + possible]
            possible += 1
            wins_tie: flag = start < self.start or (start == self.start and possible > self.length)
            if not needed and possible >= shortest and (weight > self.weight or (weight == self.weight and wins_tie)):
                needed = possible
        length = self._longest_at(start, needed, possible) if needed else 0
        if length:
            self.start, self.length, self.weight = start, length, 0
            for place in range(start, start + length):
                self.weight += self.weights[place]
        return 0

    def _longest_at(self, start: isize, shortest: isize, longest: isize) -> isize:
        """The longest run from `start` in an entry that may be returned, or 0 if that is below `shortest`."""
        depth = self.scorer.part.suffix_depth
        self.runs.choose_none()
        for length in range(min(longest, depth), min(shortest, depth) - 1, -1):
            self.runs.add_probe(start, length)
        self.runs.resolve()
        best: isize = 0
        for number in range(self.runs.probe_count):
            probe = self.runs.probes + number
            for suffix in range(probe.low, probe.high):
                reach = self._reach(suffix, start, longest)
                if reach > best and reach >= shortest:
                    self.scorer.ranking.reset(ANY_SCORE, 1)
                    self._score_holder(suffix)
                    best = reach if self.scorer.ranking.size else best
                if best == longest or (best and probe.length < depth):
                    break
            if best:
                break
        return best

    def _reach(self, suffix: isize, start: isize, longest: isize) -> isize:
        """How many tokens the suffix and the query from `start` have in common."""
        part, words = self.scorer.part, self.scorer.query.side.words + start
        place: isize = part.suffixes[suffix]
        if place >= part.token_count:
            damaged()
        text = Sequence(part.tokens + place * part.width, part.token_count - place, part.width, part.word_mask)
        length: isize = 0
        while (
            length < min(longest, text.size)
            and words[length]
            and words[length] == word_at(cython.address(text), length)
        ):
            length += 1
        return length

    def _score_holder(self, suffix: isize) -> cython.int:
        part = self.scorer.part
        place: isize = part.suffixes[suffix]
        length: isize = lower_bound(part.length_starts, 2, part.longest + 1, place + 1) - 1
        if self.scorer.ceiling(length) >= self.scorer.ranking.floor:
            self.scorer.consider(part.lengths[length] + (place - part.length_starts[length]) // (length + 1), length, 0)
        return 0

    def _locate_in_original(self, answer: cython.pointer[Answer]) -> cython.int:
        """The scanner's offsets are in the text as it prepared it, which is not the text that is printed."""
        text = decoded(self.scorer.query.text)
        tokens = self.scorer.query.scanner.tokenizer.tokenize(text)[0]
        size: isize = self.scorer.query.text.size
        answer.run_start = min(len(text[: tokens[self.start].start].encode()), size)
        answer.run_end = min(len(text[: tokens[self.start + self.length - 1].end].encode()), size)
        return 0
