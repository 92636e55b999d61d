"""What is done with a batch of queries, wherever that runs."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from fmatch.kernels.core.texts import Texts
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.match.engine import Engine, LookUp
from fmatch.match.joint import joined, partners_of
from fmatch.match.results import Match

Output = TypeVar("Output")

# Long enough for queries to share the cache, short enough for workers to finish together.
SECONDS_PER_BATCH = 0.08
MOST_HITS = 100_000  # bounds a batch's output, unless one query alone has more


class Queries(NamedTuple):
    first: int  # the line number of the first
    texts: Texts
    contexts: Texts | None = None
    items: Sequence[Any] = ()  # what else the job needs to know of each query
    ids: bytes | None = None  # u32, of the entries that they are; by default their lines' numbers
    references: Texts | None = None  # their translations
    overlong: bool = False  # the first of a block that was just read was too long to hold

    @property
    def most_hits(self) -> int:
        return MOST_HITS if len(self.texts) > 1 else 0

    def cut(self, start: int, end: int) -> "Queries":
        return Queries(
            self.first + start,
            self.texts.cut(start, end),
            self.contexts and self.contexts.cut(start, end),
            self.items[start:end],
            self.ids and self.ids[4 * start : 4 * end],
            self.references and self.references.cut(start, end),
        )


@dataclass
class Outcome(Generic[Output]):
    output: Output
    queries: int
    matched: int
    too_long: int
    load: float  # 1 for a batch of just the right size
    leaked: int | None = None  # the queries that got their own reference, if that is known


@dataclass
class Job(Generic[Output]):
    """Searches a batch. A kind of job says in `render` what becomes of the hits."""

    engine: Engine
    options: LookUp

    def __post_init__(self) -> None:
        self.engine = joined(self.engine, self.options)
        self.engine.check(self.options)

    def __call__(self, queries: Queries, shares: list[tuple[bytes, bytes]] | None = None) -> Outcome[Output] | None:
        """None if the batch has too many hits to hold at once. With `shares`, other machines have done the search."""
        started = time.perf_counter()
        with self.engine.searcher(self.options) as searcher:
            searcher.identify(queries.ids, queries.references)
            batch = queries.texts, queries.first, queries.most_hits, queries.contexts
            answers = searcher.merge(shares, *batch) if shares else searcher.search(*batch)
            if answers is None:
                return None
            output = self.render(searcher, answers, queries)
        for partner in partners_of(self.engine):
            partner.engine.snapshot.check_intact()
        load = max((time.perf_counter() - started) / SECONDS_PER_BATCH, 2 * len(answers) / MOST_HITS)
        matched, too_long = answers.tally()
        leaked = None if queries.references is None else answers.count_holding(queries.references)
        return Outcome(output, len(queries.texts), matched, too_long, load, leaked)

    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> Output:
        raise NotImplementedError


class MatchJob(Job[list[list[Match]]]):
    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> list[list[Match]]:
        return self.engine.matches(searcher, answers, self.options)
