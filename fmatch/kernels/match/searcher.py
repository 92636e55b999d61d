"""A batch of queries becomes hits.

In: the parts of an index, a look-up's options, and UTF-8 queries. Out: `Answers`, with each query's hits in order.

All parts are searched into one ranking, with the statistics of all, so the answer is that of a single part. Machines
that each search a share of the parts keep their own best hits, which between them include the best of all.
"""

from collections.abc import Collection
from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fmatch.kernels.core.base import FULL_SCORE, Sequence, Text, f64, flag, isize, u8_p, u32, u32_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import PartView, entry_at, sequence_of
from cython.cimports.fmatch.kernels.core.strings import Interner
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.fmatch.kernels.core.tile import Counters
from cython.cimports.fmatch.kernels.match.answers import Answer, Answers, PartList
from cython.cimports.fmatch.kernels.match.bm25 import Bm25
from cython.cimports.fmatch.kernels.match.contrast import Contrast
from cython.cimports.fmatch.kernels.match.hit_filter import HitFilter
from cython.cimports.fmatch.kernels.match.ranking import Hit, Hit_p
from cython.cimports.fmatch.kernels.match.routes.chooser import Chooser
from cython.cimports.fmatch.kernels.match.routes.runs import RunsRoute
from cython.cimports.fmatch.kernels.match.scorer import Scorer
from cython.cimports.fmatch.kernels.match.searcher import BYTES_PER_CLASS, CLASS_STARTS, SIZE_CLASSES, Mode, Share
from cython.cimports.fmatch.kernels.match.selection import Selection
from cython.cimports.fmatch.kernels.match.subsequence import RunFinder
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.fmatch.kernels.text.scanner import Scanner
from cython.cimports.libc.math import ceil
from cython.cimports.libc.string import memset

from fmatch.kernels.core.texts import pack_texts

QUERIES_BETWEEN_SIGNALS = cython.declare(isize, 1024)  # how soon Ctrl-C is noticed
# With no threshold, coverage adds only matches this good to those that it draws. Weaker ones are slow to rank.
NEAR_ENOUGH = cython.declare(isize, FULL_SCORE // 2)

NO_CONTEXT = pack_texts([None])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def size_class(query: Text) -> isize:
    return min(max(query.size, 0) // BYTES_PER_CLASS, CLASS_STARTS, SIZE_CLASSES - 1)


@cython.final
@cython.cclass
class Searcher:
    """Holds working memory, so it serves one thread at a time. It runs without the interpreter's lock."""

    def __init__(
        self, index: PartList, scanner: Scanner, token_limit: isize, vector_path: str, forced_routes: Collection[str]
    ) -> None:
        self.index, self.token_limit = index, token_limit
        self.query, counters = Query(scanner), Counters(vector_path)
        self.scorer, self.shares = Scorer(self.query, HitFilter(index)), Buffer()
        self.chooser, self.contrast = Chooser(self.scorer, counters, forced_routes), Contrast()
        self.bm25 = Bm25(self.query, self.scorer.hit_filter, counters.vectors)
        self.run_finder = RunFinder(self.scorer, RunsRoute(self.scorer, counters))
        self.distinct, self.order, self.firsts, self.scratch = Interner(), Buffer(), Buffer(), Buffer()

    def configure(self, options: Any, filter_type: str, bm25_ratio_idf: f64) -> None:
        threshold: f64 = options.threshold
        # The lowest score that is not below the threshold once it is printed, however the product rounds.
        self.threshold = cython.cast(isize, ceil(threshold * FULL_SCORE)) - 1
        while cython.cast(f64, self.threshold) / FULL_SCORE < threshold:
            self.threshold += 1
        self.mode = {"suffix-array": Mode.SHARED_RUN, "no": Mode.EVERY_ENTRY, "bm25": Mode.BEST_BM25}[filter_type]
        self.min_run, self.min_run_ratio = options.min_run, options.min_run_ratio
        self.idf_penalty, self.scorer.no_perfect = options.idf_penalty, options.no_perfect
        self.scorer.weighs_rarity = self.idf_penalty > 0
        self.scorer.set_costs(options.insert_cost, options.delete_cost, options.replace_cost)
        self.contrast.factor, self.contrast.takes_highest = options.contrast, options.contrast_reduce == "max"
        self.limit, self.pool = options.limit, options.pool
        if self.idf_penalty or self.mode == Mode.BEST_BM25:
            self.bm25.mean_length = max(self._count_live_tokens(), 1) / max(self.index.entry_count, 1)
            self.bm25.buffer_size, self.bm25.cutoff = options.bm25_buffer, options.bm25_cutoff
            self.bm25.ratio_idf = bm25_ratio_idf
        self.picks, self.pool_threshold = options.picks, self.threshold
        if self.picks:
            from fmatch.kernels.examples.picker import Picker

            picker: Any = self.picker or Picker(self.index, self.scorer, self.run_finder.runs)
            picker.configure(options, max(self._count_live_tokens(), 1) / max(self.index.entry_count, 1))
            self.picker, self.limit = picker, 0
            if options.select == "coverage" and not self.threshold:
                self.pool_threshold = NEAR_ENOUGH

    def configure_subseq(self, options: Any) -> None:
        self.mode, self.min_run, self.min_run_ratio = Mode.SUBSEQ, options.min_run, options.min_run_ratio
        self.scorer.no_perfect, self.scorer.weighs_rarity, self.picks = options.no_perfect, False, False
        self.scorer.set_costs(1, 1, 1)
        self.run_finder.weighs_by_idf = options.idf_weighting
        if options.idf_weighting:
            self._count_live_tokens()

    def choose(self, options: Any, unwanted: Collection[str], selection: Selection | None) -> None:
        """Which entries may be returned, and in what order. Each `configure` needs one."""
        self.scorer.hit_filter.configure(options, unwanted, selection)
        self.context = NO_CONTEXT if options.context is None else pack_texts([options.context])
        self.identify(None, None)

    def identify(self, own_ids: bytes | None, references: Texts | None) -> None:
        """Say which entries the next batch's queries are, and what their translations are."""
        self.own_ids, self.references = own_ids, references

    def identity_of(self, number: isize) -> tuple[int, str | None]:
        """The same of one query of the last batch."""
        own_id: u32 = self.first_line + number
        if self.own_ids:
            own_id = cython.cast(u32_p, cython.cast(u8_p, self.own_ids))[number]
        return own_id, None if self.references is None else self.references[number]

    def serve_joiner(self, penalty: isize) -> None:
        """After `configure`: return the whole pool, of hits that still reach the threshold once they are lowered."""
        self.threshold += penalty
        self.pool_threshold += penalty
        self.contrast.factor = 0

    def _count_live_tokens(self) -> float:
        """Also brings the document frequencies up to date."""
        tokens = 0.0
        view: PartView
        for view in self.index.views:
            view.discount_removed()
            tokens += view.part.live_tokens
        return tokens

    def search(
        self, queries: Texts, first_line: isize = 1, most_hits: isize = 0, contexts: Texts | None = None
    ) -> Answers | None:
        """Gives up and returns None when the batch has more than `most_hits` hits, if that is not 0."""
        return self._search_in_passes(0, self.index.count, False, queries, first_line, most_hits, contexts)

    def search_share(
        self, parts: range, queries: Texts, first_line: isize, most_hits: isize, contexts: Texts | None
    ) -> Answers | None:
        """The candidates that some parts put forward for `merge`, scored with the statistics of all parts."""
        end: isize = min(parts.stop, self.index.count)
        return self._search_in_passes(parts.start, end, True, queries, first_line, most_hits, contexts)

    def merge(
        self, shares: list, queries: Texts, first_line: isize, most_hits: isize, contexts: Texts | None
    ) -> Answers | None:
        """What `search` gives, from the packed answers of shares that together cover the index."""
        self.first_part, self.end_part, self.is_share, self.shares.size = 0, 0, False, 0
        for answers, hits in shares:
            share = cython.cast(cython.pointer[Share], self.shares.extend(cython.sizeof(Share)))
            share.answers = cython.cast(cython.pointer[Answer], cython.cast(u8_p, cython.cast(bytes, answers)))
            share.hits = cython.cast(Hit_p, cython.cast(u8_p, cython.cast(bytes, hits)))
        return self._search(queries, first_line, most_hits, contexts)

    def _search_in_passes(
        self,
        first: isize,
        end: isize,
        is_share: flag,
        queries: Texts,
        first_line: isize,
        most_hits: isize,
        contexts: Texts | None,
    ) -> Answers:
        """The whole batch goes through one shard before the next, so that the cache need hold only that shard's words
        and rows. Each pass starts from the hits of the one before, and so from their floor.
        """
        answers: Answers = None
        self.first_part, self.shares.size = first, 0
        while True:
            self.end_part = self._end_of_pass(end) if queries.count > 1 else end
            self.is_share = is_share or self.end_part < end
            answers = self._search(queries, first_line, most_hits, contexts)
            if answers is None or self.end_part == end:
                return answers
            share = cython.cast(cython.pointer[Share], self.shares.resize(cython.sizeof(Share)))
            share.answers, share.hits = answers.answers, cython.cast(Hit_p, answers.hits.data)
            self.first_part = self.end_part

    def _end_of_pass(self, end: isize) -> isize:
        """Each pass reads the queries again, which a small part does not repay, nor a look-up that needs every part's
        words.
        """
        if self.mode == Mode.SUBSEQ or self.mode == Mode.BEST_BM25 or self.idf_penalty or not self.pool:
            return end
        parts = self.index.parts
        for number in range(self.first_part + 1, end):
            if 2 * parts[number].entry_count >= parts[self.first_part].entry_count:
                return number
        return end

    def _search(self, queries: Texts, first_line: isize, most_hits: isize, contexts: Texts | None) -> Answers:
        """Queries of like size go together, since they read the same stretch of the rows. Repeats cost nothing."""
        answers, self.first_line = Answers(self.index, queries), first_line
        own_ids: u32_p = cython.NULL
        if self.own_ids:
            own_ids = cython.cast(u32_p, cython.cast(u8_p, self.own_ids))
        is_personal: flag = self.scorer.hit_filter.by_line or self.scorer.hit_filter.by_target
        with cython.nogil:
            order = self._order_by_size(queries)
            firsts = cython.cast(u32_p, self.firsts.reserve(cython.sizeof(u32) * (queries.count + 1)))
            self.distinct.clear()
            for at in range(queries.count):
                number = order[at]
                text = queries.at(number)
                context = self.context.at(0)
                if contexts is not None and contexts.at(number).size >= 0:
                    context = contexts.at(number)
                known: u32 = self.distinct.table.count
                self.scratch.size = 0
                self.scratch.append_u32(context.size)  # a query is a repeat only in the same context
                self.scratch.append(context.data, max(context.size, 0))
                self.scratch.append(text.data, max(text.size, 0))
                key = self.distinct.add(self.scratch.data, self.scratch.size)
                if key <= known and not is_personal:
                    answers.answers[number] = answers.answers[firsts[key]]
                else:
                    firsts[key] = number
                    self.scorer.hit_filter.query = text
                    self.scorer.hit_filter.set_context(context)
                    own_id: u32 = own_ids[number] if own_ids else first_line + number
                    self.scorer.hit_filter.own_id = own_id if self.scorer.hit_filter.by_line else 0
                    if self.references is not None:
                        self.scorer.hit_filter.reference = self.references.at(number)
                    self._answer(answers, number)
                answers.hit_count += answers.answers[number].count
                if 0 < most_hits < answers.hit_count:
                    break
                if (at + 1) % QUERIES_BETWEEN_SIGNALS == 0:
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
        """A counting sort."""
        order = cython.cast(u32_p, self.order.reserve(cython.sizeof(u32) * queries.count))
        starts = cython.declare(u32[CLASS_STARTS])
        memset(starts, 0, cython.sizeof(starts))
        for number in range(queries.count):
            starts[size_class(queries.at(number)) + 1] += 1
        for bucket in range(SIZE_CLASSES):
            starts[bucket + 1] += starts[bucket]
        for number in range(queries.count):
            cursor = starts + size_class(queries.at(number))
            order[cursor[0]] = number
            cursor[0] += 1
        return order

    def _answer(self, answers: Answers, number: isize) -> cython.int:
        answer = answers.answers + number
        m = self.query.read(answers.queries.at(number), self.token_limit)
        answer.too_long = m > self.token_limit
        if not m or answer.too_long:
            return 0
        self.scorer.run = 0
        by_ratio: isize = max(cython.cast(isize, self.min_run_ratio * m + 1e-9), 1)
        if self.mode == Mode.SUBSEQ:
            self.run_finder.find(self.index, max(self.min_run, by_ratio), answer)
        else:
            if self.mode == Mode.SHARED_RUN:
                self.scorer.run = max(min(self.min_run, m), by_ratio)
                if self.scorer.run == 1 and self.threshold > 0:  # whatever scores above 0 shares a token
                    self.scorer.run = 0
            self._match(number)
        hits, answer.count = self.scorer.ranking.hits, self.scorer.ranking.size
        if self.is_share and self.mode == Mode.BEST_BM25:
            hits, answer.count = self.bm25.ranking.hits, self.bm25.ranking.size
        answer.first = answers.hits.size // cython.sizeof(Hit)
        return answers.hits.append(hits, answer.count * cython.sizeof(Hit))

    def _match(self, number: isize) -> cython.int:
        if self.idf_penalty or self.mode == Mode.BEST_BM25 or self.picks:
            self.query.count_holders(self.index.parts, self.index.count)
            self.query.weigh(self.idf_penalty, self.index.entry_count)
        self.scorer.ranking.reset(self.pool_threshold, self.pool)
        if self.mode == Mode.BEST_BM25:
            self.bm25.start(self.index.entry_count)
        self._merge(number)
        for part in range(self.first_part, self.end_part):
            self.scorer.enter(self.index.parts[part], part)
            if self.mode == Mode.BEST_BM25:
                self.bm25.search(part)
            else:
                self.chooser.search()
        if self.is_share:
            return 0
        if self.mode == Mode.BEST_BM25:
            self._score_hits(self.bm25.ranking.hits, self.bm25.ranking.size)
        self.scorer.ranking.sort()
        self.scorer.hit_filter.drop_repeats(self.scorer.ranking)
        if self.contrast.factor:
            self.contrast.rerank(self.scorer.ranking, self.index.parts, self.limit)
        return self.picker.pick(self.threshold) if self.picks else 0

    def _merge(self, number: isize) -> cython.int:
        shares = cython.cast(cython.pointer[Share], self.shares.data)
        for share in shares[: self.shares.size // cython.sizeof(Share)]:
            hits = share.hits + share.answers[number].first
            for hit in hits[: share.answers[number].count]:
                if self.mode == Mode.BEST_BM25:
                    if self.bm25.ranking.admits(hit.score, hit.merit, hit.id):
                        self.scorer.hit_filter.offer_candidate(self.bm25.ranking, hit)
                elif self.scorer.ranking.admits(hit.score, hit.merit, hit.id):
                    self.scorer.hit_filter.offer(self.scorer.ranking, hit)
        return 0

    def _score_hits(self, hits: Hit_p, count: isize) -> cython.int:
        sequence = cython.declare(Sequence)
        for hit in hits[:count]:
            part = self.index.parts[hit.part]
            self.scorer.enter(part, hit.part)
            sequence_of(part, hit.entry, cython.address(sequence))
            self.scorer.consider(entry_at(part, hit.entry).sequence, sequence.size, hit.id)
        return 0
