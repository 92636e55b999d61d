"""Takes examples one at a time, each the one that adds most to those before it, within a budget of words.

In: a sorted ranking. Out: the same ranking, with the hits taken in the order of their taking.

A candidate's gain is the sum of its features' values, each times the weight that the feature has left. Weights only
fall, so a gain that was worked out earlier is an upper bound, and most candidates need no second look.
"""

from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import Sequence, Text, f64, f64_p, flag, isize, u32
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import entry_at, fetch_entry, read_entry, sequence_of
from cython.cimports.fmatch.kernels.examples.drawing import Drawer
from cython.cimports.fmatch.kernels.examples.grams import LONGEST_GRAM, Cell, Grams
from cython.cimports.fmatch.kernels.examples.picker import Candidate, Method, Norm
from cython.cimports.fmatch.kernels.match.answers import PartList
from cython.cimports.fmatch.kernels.match.ranking import Hit, Hit_p, Reranker
from cython.cimports.fmatch.kernels.match.routes.runs import RunsRoute
from cython.cimports.fmatch.kernels.match.scorer import Scorer
from cython.cimports.fmatch.kernels.text.characters import read_character
from cython.cimports.libc.math import INFINITY, log, pow, rint
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memcmp, memcpy

PRECISION = cython.declare(f64, 1e9)  # gains that agree to nine decimals tie, so that no rounding error chooses
PAIR_SHARE = cython.declare(f64, 0.5)  # of its words' weights
KEPT_SHARE = cython.declare(f64, 0.3)
COST_POWER = cython.declare(f64, 0.5)
FUNCTIONS = {"NO": Method.IN_ORDER, "BOW": Method.WORDS, "NGRAM": Method.GRAMS, "ED": Method.ALIGNED}
NORMS = {"NO": Norm.NO_NORM, "IDF": Norm.IDF, "BM25": Norm.BM25}


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def count_words(text: Text) -> isize:
    """As `str.split` finds them."""
    count: isize = 0
    at: isize = 0
    was_space: flag = True
    while at < text.size:
        code: u32 = text.data[at]
        is_space: flag = (code == 32) | (cython.cast(u32, code - 9) < 5) | (cython.cast(u32, code - 28) < 4)
        if code < 0xC2 or 0xC2 < code < 0xE1 or code > 0xE3:  # all other white space starts with one of those
            at += 1
        else:
            after: isize = at
            code = read_character(text.data, cython.address(after), text.size)
            is_space = 0x2000 <= code <= 0x200A or code in (0x85, 0xA0, 0x1680, 0x2028, 0x2029, 0x202F, 0x205F, 0x3000)
            at = after
        count += was_space & (not is_space)
        was_space = is_space
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare_hits(left: cython.p_const_void, right: cython.p_const_void) -> cython.int:
    """By id, and a scored one before the same without a score."""
    one, other = cython.cast(Hit_p, left), cython.cast(Hit_p, right)
    if one.id != other.id:
        return 1 if one.id > other.id else -1
    return (one.score < other.score) - (one.score > other.score)


@cython.cclass
class Picker(Reranker):
    def __init__(self, index: PartList, scorer: Scorer, runs: RunsRoute) -> None:
        self.index, self.scorer, self.grams = index, scorer, Grams(scorer.query)
        self.rarities = Buffer()
        self.drawer = Drawer(scorer, runs, self.grams)
        self.hits, self.candidates, self.cells, self.weights, self.taken = (
            Buffer(),
            Buffer(),
            Buffer(),
            Buffer(),
            Buffer(),
        )

    def configure(self, options: Any, mean_length: f64) -> None:
        covers = options.select == "coverage"
        self.method = Method.COVERAGE if covers else FUNCTIONS[options.submodular_function]
        self.kept_share = KEPT_SHARE if covers else options.submodular_shrinking_factor
        self.norm, self.mean_length = NORMS[options.submodular_norm], mean_length
        self.limit, self.budget = options.limit, options.budget or 0
        self.skips_repeats = covers or self.budget > 0

    def pick(self, threshold: f64) -> cython.int:
        """The query's document frequencies must have been counted."""
        self.grams.read()
        rarities = cython.cast(f64_p, self.rarities.reserve(cython.sizeof(f64) * self.scorer.query.size))
        for place in range(self.scorer.query.size):
            ratio: f64 = self.index.entry_count / max(self.scorer.query.holders[place], 1.0)
            rarities[place] = log(1 + ratio) if self.method == Method.COVERAGE else log(ratio)
        self.hits.size = self.candidates.size = self.cells.size = self.taken.size = 0
        self.hits.append(self.scorer.ranking.hits, cython.sizeof(Hit) * self.scorer.ranking.size)
        if self.method == Method.COVERAGE:
            self.drawer.draw(self.index, self.hits)
        count: isize = self.hits.size // cython.sizeof(Hit)
        hits = cython.cast(Hit_p, self.hits.reserve(0))
        if self.method == Method.COVERAGE:
            qsort(hits, count, cython.sizeof(Hit), compare_hits)
        for number in range(count):
            ahead = hits + min(number + 4, count - 1)
            fetch_entry(self.index.parts[ahead.part], ahead.entry)
            if not number or hits[number].id != hits[number - 1].id:
                self._describe(hits[number])
        features: isize = self.scorer.query.size * LONGEST_GRAM
        weights = cython.cast(f64_p, self.weights.resize(cython.sizeof(f64) * features))
        for feature in range(features):
            weights[feature] = 1
        room: isize = self.budget
        taken: isize = 0
        while not self.limit or taken < self.limit:
            best = self._best(room)
            if not best:
                break
            best.gain = -1
            if self._take(best, threshold):
                self._cover(best)
                room, taken = room - best.cost, taken + 1
        self.scorer.ranking.reset(-INFINITY, 0)
        chosen = cython.cast(cython.pointer[Candidate], self.taken.data)
        for number in range(taken):
            self.scorer.ranking.add(chosen[number].hit)
        for number in range(taken):  # adding made a heap of them
            memcpy(self.scorer.ranking.hits + number, cython.address(chosen[number].hit), cython.sizeof(Hit))
        return 0

    def _describe(self, hit: Hit) -> cython.int:
        part = self.index.parts[hit.part]
        source = cython.declare(Text)
        note = cython.declare(Text)
        sequence = cython.declare(Sequence)
        new = cython.cast(cython.pointer[Candidate], self.candidates.extend(cython.sizeof(Candidate)))
        read_entry(part, hit.entry, cython.address(source), cython.address(new.target), cython.address(note))
        new.hit, new.gain, new.cost = hit, INFINITY, count_words(source) + count_words(new.target)
        new.scale = pow(max(new.cost, 1), -COST_POWER) if self.method == Method.COVERAGE else 1
        new.first = new.end = self.cells.size // cython.sizeof(Cell)
        if self.method == Method.IN_ORDER or 0 < self.budget < new.cost:
            return 0
        if part != self.scorer.query.part or not new.first:
            self.scorer.enter(part, hit.part)
            self.grams.bind()
        sequence_of(part, hit.entry, cython.address(sequence))
        if self.method == Method.ALIGNED:
            self.grams.align_with(cython.address(sequence), self.cells)
        else:
            longest: isize = 1 if self.method == Method.WORDS else 4 if self.method == Method.GRAMS else 2
            self.grams.count_in(cython.address(sequence), longest, self.cells)
        new.end = self.cells.size // cython.sizeof(Cell)
        cells = cython.cast(cython.pointer[Cell], self.cells.data)
        for number in range(new.first, new.end):
            cells[number].value = self._value(cells + number, sequence.size)
        return 0

    def _value(self, cell: cython.pointer[Cell], length: isize) -> f64:
        """From how often the candidate holds the gram. docs/examples.md has the formulas."""
        size: isize = cell.feature % LONGEST_GRAM + 1
        holders, entries = self.scorer.query.holders + cell.feature // LONGEST_GRAM, self.index.entry_count
        times: f64 = 1 if self.method == Method.ALIGNED else self.grams.times[cell.feature]
        if self.method != Method.COVERAGE and self.norm == Norm.BM25:
            rarity: f64 = max(log((entries - holders[0] + 0.5) / (holders[0] + 0.5)), 0.0)
            return times * rarity * 2.5 * cell.value / (cell.value + 1.5 * (0.25 + 0.75 * length / self.mean_length))
        total: f64 = 0
        for place in range(size):
            total += cython.cast(f64_p, self.rarities.data)[cell.feature // LONGEST_GRAM + place]
        if self.method == Method.COVERAGE:
            return total if size == 1 else PAIR_SHARE * total
        return min(cell.value, times) * (total / size if self.norm == Norm.IDF else 1)

    def _best(self, room: isize) -> cython.pointer[Candidate]:
        """The first with the highest gain, and then the highest known score, of those that fit; or NULL."""
        candidates = cython.cast(cython.pointer[Candidate], self.candidates.data)
        cells, weights = cython.cast(cython.pointer[Cell], self.cells.data), cython.cast(f64_p, self.weights.data)
        best: cython.pointer[Candidate] = cython.NULL
        highest: f64 = -1
        for number in range(self.candidates.size // cython.sizeof(Candidate)):
            one = candidates + number
            breaks_tie: flag = self.method == Method.COVERAGE and best != cython.NULL and one.hit.score > best.hit.score
            if one.gain >= 0 and one.gain + breaks_tie > highest and (not self.budget or one.cost <= room):
                total: f64 = 0
                for at in range(one.first, one.end):
                    total += cells[at].value * weights[cells[at].feature]
                one.gain = rint(total * one.scale * PRECISION)
                if one.gain + breaks_tie > highest:  # gains are whole numbers
                    best, highest = one, one.gain
        return best

    def _take(self, candidate: cython.pointer[Candidate], threshold: f64) -> cython.int:
        """Whether it is taken. One that was drawn is scored only now, and may turn out to be no match."""
        target, taken = candidate.target, cython.cast(cython.pointer[Candidate], self.taken.data)
        for number in range(
            self.taken.size // cython.sizeof(Candidate) if self.skips_repeats and target.size > 0 else 0
        ):
            if taken[number].target.size == target.size and not memcmp(
                taken[number].target.data, target.data, target.size
            ):
                return False
        if candidate.hit.score < 0:
            part = self.index.parts[candidate.hit.part]
            sequence = cython.declare(Sequence)
            sequence_of(part, candidate.hit.entry, cython.address(sequence))
            self.scorer.ranking.reset(threshold, 1)
            self.scorer.enter(part, candidate.hit.part)
            self.scorer.consider(entry_at(part, candidate.hit.entry).sequence, sequence.size, candidate.hit.id)
            if not self.scorer.ranking.size:
                return False
            candidate.hit = self.scorer.ranking.hits[0]
        self.taken.append(candidate, cython.sizeof(Candidate))
        return True

    def _cover(self, candidate: cython.pointer[Candidate]) -> cython.void:
        cells, weights = cython.cast(cython.pointer[Cell], self.cells.data), cython.cast(f64_p, self.weights.data)
        for at in range(candidate.first, candidate.end):
            weights[cells[at].feature] *= self.kept_share
