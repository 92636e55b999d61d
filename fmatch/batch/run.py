"""Streams queries through a job in batches whose size follows their cost."""

import logging
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

from fmatch.formats.incidents import counted
from fmatch.kernels.core.texts import Texts, pack_texts
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.match.engine import Engine, LookUp
from fmatch.match.results import Match
from fmatch.pool import Remote, Workers, map_in_order
from fmatch.text.tokenizer import well_formed

log = logging.getLogger("fmatch")
Output = TypeVar("Output")

# Long enough for queries to share the cache, short enough for workers to finish together.
SECONDS_PER_BATCH = 0.08
LARGEST_BATCH = 16_384
MOST_HITS = 100_000  # bounds a batch's output, unless one query alone has more


class Queries(NamedTuple):
    first: int  # the line number of the first
    texts: Texts

    @property
    def most_hits(self) -> int:
        return MOST_HITS if len(self.texts) > 1 else 0

    def cut(self, start: int, end: int) -> "Queries":
        return Queries(self.first + start, self.texts.cut(start, end))


@dataclass
class Outcome(Generic[Output]):
    output: Output
    queries: int
    matched: int
    too_long: int
    load: float  # 1 for a batch of just the right size


@dataclass
class Job(Generic[Output]):
    """What a worker does with a batch."""

    engine: Engine
    options: LookUp

    def __post_init__(self) -> None:
        self.engine.check(self.options)

    def __call__(self, queries: Queries, shares: list[tuple[bytes, bytes]] | None = None) -> Outcome[Output] | None:
        """None if the batch has too many hits to hold at once. With `shares`, other machines have done the search."""
        started = time.perf_counter()
        with self.engine.searcher(self.options) as searcher:
            batch = queries.texts, queries.first, queries.most_hits
            answers = searcher.merge(shares, *batch) if shares else searcher.search(*batch)
            if answers is None:
                return None
            output = self.render(searcher, answers)
        load = max((time.perf_counter() - started) / SECONDS_PER_BATCH, 2 * len(answers) / MOST_HITS)
        matched, too_long = answers.tally()
        return Outcome(output, len(queries.texts), matched, too_long, load)

    def render(self, searcher: Searcher, answers: Answers) -> Output:
        raise NotImplementedError


class MatchJob(Job[list[list[Match]]]):
    def render(self, searcher: Searcher, answers: Answers) -> list[list[Match]]:
        return self.engine.matches(searcher, answers, self.options)


class Pacer:
    """Chooses the next batch's size from how the last ones went."""

    def __init__(self) -> None:
        self.size = 8

    def learn(self, queries: int, load: float) -> None:
        self.size = max(min(int(queries / max(load, 1e-9)), 8 * self.size, LARGEST_BATCH), 1)

    def cut(self, blocks: Iterable[Queries | None]) -> Iterator[Queries | None]:
        for block in blocks:
            if block is None:
                yield None
                continue
            start, count = 0, len(block.texts)
            while start < count:
                end = start + -((start - count) // max(round((count - start) / self.size), 1))
                yield block.cut(start, end)
                start = end

    def gather(self, strings: Iterable[str]) -> Iterator[Queries]:
        remaining, first = iter(strings), 1
        while texts := pack_texts(map(well_formed, islice(remaining, self.size))):
            yield Queries(first, texts)
            first += len(texts)


def run_job(
    job: Job[Output], batches: Callable[[Pacer], Iterable[Queries | None]], workers: Workers
) -> Generator[Outcome[Output], None, None]:
    pacer, too_long = Pacer(), 0

    def settled(queries: Queries, outcome: Outcome[Output] | None) -> Iterator[Outcome[Output]]:
        if outcome:
            pacer.learn(outcome.queries, outcome.load)
            yield outcome
            return
        count = len(queries.texts)
        for half in queries.cut(0, count // 2), queries.cut(count // 2, count):
            yield from settled(half, job(half))

    paced = batches(pacer)
    results = workers.answer(job, paced) if isinstance(workers, Remote) else map_in_order(job, paced, workers)
    with closing(results):
        for queries, result in results:
            for outcome in settled(queries, result):
                too_long += outcome.too_long
                yield outcome
    warn_too_long(too_long, job.engine)


def warn_too_long(count: int, engine: Engine) -> None:
    if count:
        log.warning(
            f"{counted(count, 'query', 'queries')} had more than {engine.snapshot.options.max_tokens:,} tokens and "
            "got no match. To match such text, build the index with a higher --max-tokens-in-pattern."
        )
