"""A batch of queries becomes hits: the choice of route, over every part."""

from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fmatch.kernels.answers import Answers, PartList
from cython.cimports.fmatch.kernels.base import f64, isize, u32, u32_p
from cython.cimports.fmatch.kernels.buffer import Buffer
from cython.cimports.fmatch.kernels.contrast import Contrast
from cython.cimports.fmatch.kernels.judge import Judge
from cython.cimports.fmatch.kernels.query import Query
from cython.cimports.fmatch.kernels.ranking import Hit
from cython.cimports.fmatch.kernels.rows_route import RowsRoute
from cython.cimports.fmatch.kernels.runs_route import RunsRoute
from cython.cimports.fmatch.kernels.scanner import Scanner
from cython.cimports.fmatch.kernels.search import Route
from cython.cimports.fmatch.kernels.strings import Interner
from cython.cimports.fmatch.kernels.texts import Texts
from cython.cimports.libc.math import ceil
from cython.cimports.libc.string import memcpy, memset

# Nanoseconds, on the scale of RowsRoute.plan: a probe's binary searches, and judging one suffix's sequence.
PROBE_COST = cython.declare(f64, 500)
SUFFIX_COST = cython.declare(f64, 25)


@cython.final
@cython.cclass
class Searcher:
    """Holds working memory, so it serves one thread at a time. It runs without the interpreter's lock."""

    def __init__(self, index: PartList, scanner: Scanner, token_limit: isize, vector_path: str, route: str) -> None:
        self.index, self.token_limit = index, token_limit
        self.route = {"cheapest": Route.CHEAPEST, "rows": Route.ROWS, "runs": Route.RUNS}[route]
        self.query = Query(scanner)
        self.judge = Judge(self.query)
        self.rows, self.runs, self.contrast = RowsRoute(self.judge, vector_path), RunsRoute(self.judge), Contrast()
        self.distinct, self.order, self.firsts, self.scratch = Interner(), Buffer(), Buffer(), Buffer()

    def configure(self, options: Any, filter_type: str) -> None:
        threshold: f64 = options.threshold
        self.threshold = cython.cast(isize, ceil(threshold * 10000)) - 1
        while self.threshold / 10000.0 < threshold:
            self.threshold += 1
        self.needs_run = filter_type == "suffix-array"
        self.min_run, self.min_run_ratio = options.min_run, options.min_run_ratio
        self.idf_penalty, self.judge.no_perfect = options.idf_penalty, options.no_perfect
        self.judge.weighs_rarity = self.idf_penalty > 0
        self.judge.set_costs(options.insert_cost, options.delete_cost, options.replace_cost)
        self.contrast.factor, self.contrast.takes_highest = options.contrast, options.contrast_reduce == "max"
        self.limit = self.pool = options.limit
        if options.contrast and options.contrast_buffer >= 0:
            self.pool = options.contrast_buffer
        if self.idf_penalty:
            for view in self.index.views:
                view.discount_removed()

    def search(self, queries: Texts, most_hits: isize = 0) -> Answers | None:
        """Queries of like size go together, since they read the same stretch of the rows. Repeats cost nothing.

        Gives up and returns None when the batch has more than `most_hits` hits, if that is not 0.
        """
        answers = Answers(self.index, queries)
        with cython.nogil:
            order = self._order_by_size(queries)
            firsts = cython.cast(u32_p, self.firsts.reserve(4 * (queries.count + 1)))
            self.distinct.clear()
            for at in range(queries.count):
                number = order[at]
                text = queries.at(number)
                size: isize = max(text.size, 0)
                known: u32 = self.distinct.table.count
                memcpy(self.scratch.reserve(size), text.data, size)
                key = self.distinct.add(self.scratch.data, size)
                if key <= known:
                    answers.answers[number] = answers.answers[firsts[key]]
                else:
                    firsts[key] = number
                    self._answer(answers, number)
                answers.hit_count += answers.answers[number].count
                if 0 < most_hits < answers.hit_count:
                    break
                if at % 1024 == 1023:
                    with cython.gil:
                        PyErr_CheckSignals()
        return None if 0 < most_hits < answers.hit_count else answers

    def rarities(self, queries: Texts, number: isize) -> list[float]:
        """The IDF penalty of each token of one query."""
        self.query.read(queries.at(number), self.token_limit)
        self.query.count_holders(self.index.parts, self.index.count)
        self.query.weigh(self.idf_penalty, self.index.entry_count)
        return [self.query.side.rare[place] for place in range(self.query.size)]

    def _order_by_size(self, queries: Texts) -> u32_p:
        order = cython.cast(u32_p, self.order.reserve(4 * queries.count))
        starts = cython.declare(u32[257])
        memset(starts, 0, cython.sizeof(starts))
        for number in range(queries.count):
            starts[min(max(queries.at(number).size, 0) // 4, 255) + 1] += 1
        for bucket in range(256):
            starts[bucket + 1] += starts[bucket]
        for number in range(queries.count):
            cursor = starts + min(max(queries.at(number).size, 0) // 4, 255)
            order[cursor[0]] = number
            cursor[0] += 1
        return order

    def _answer(self, answers: Answers, number: isize) -> cython.int:
        answer = answers.answers + number
        m = self.query.read(answers.queries.at(number), self.token_limit)
        answer.too_long = m > self.token_limit
        if not m or answer.too_long:
            return 0
        self.judge.run = 0
        if self.needs_run:
            self.judge.run = max(min(self.min_run, m), cython.cast(isize, self.min_run_ratio * m + 1e-9), 1)
        if self.idf_penalty:
            self.query.count_holders(self.index.parts, self.index.count)
            self.query.weigh(self.idf_penalty, self.index.entry_count)
        self.judge.ranking.reset(self.threshold, self.pool)
        for part in range(self.index.count):
            self.judge.enter(self.index.parts[part], part)
            self._search_part()
        self.judge.ranking.sort()
        if self.contrast.factor:
            self.contrast.rerank(self.judge.ranking, self.index.parts, self.limit)
        answer.first, answer.count = answers.hits.size // cython.sizeof(Hit), self.judge.ranking.size
        return answers.hits.append(self.judge.ranking.hits, answer.count * cython.sizeof(Hit))

    def _search_part(self) -> cython.int:
        """Probing the suffix array has a cost of its own, so it is tried only where it could repay that."""
        rows_cost = self.rows.plan()
        if not rows_cost:
            return 0
        if self.judge.run and self.route != Route.ROWS:
            probes = self.runs.choose_probes()
            if not probes:
                return 0
            if self.route == Route.RUNS or (self.judge.run > 2 and 2 * probes * PROBE_COST < rows_cost):
                suffixes = self.runs.resolve()
                if self.route == Route.RUNS or suffixes * SUFFIX_COST < rows_cost:
                    return self.runs.search(self.rows.shortest, self.rows.longest)
        return self.rows.search()
