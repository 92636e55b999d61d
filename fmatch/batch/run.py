"""A feed of queries goes through a job: in order, in bounded memory, and on whatever workers there are."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from typing import TypeVar

from fmatch.batch.feeds import Feed, Pacer
from fmatch.batch.jobs import Job, Outcome, Output, Queries
from fmatch.formats.incidents import counted
from fmatch.pool import Remote, Workers, checked_workers, map_in_order

log = logging.getLogger("fmatch")

Item = TypeVar("Item")
Outcomes = Generator[Outcome[Output], None, None]


def run(
    job: Job[Output],
    feed: Feed,
    workers: Workers = 1,
    progress: Callable[[int], object] | None = None,
    before_last_words: Callable[[], object] | None = None,
) -> Outcomes[Output]:
    """One outcome per batch, lazily. Closing the generator ends the workers."""
    pacer, usable = Pacer(), checked_workers(workers)

    def settled(queries: Queries, outcome: Outcome[Output] | None) -> Iterator[Outcome[Output]]:
        """A batch with too many hits is done again in halves."""
        if outcome:
            pacer.learn(outcome.queries, outcome.load)
            yield outcome
            return
        count = len(queries.texts)
        for half in queries.cut(0, count // 2), queries.cut(count // 2, count):
            yield from settled(half, job(half))

    def outcomes() -> Outcomes[Output]:
        batches, too_long, referenced, leaked = feed(pacer), 0, 0, 0
        results = usable.answer(job, batches) if isinstance(usable, Remote) else map_in_order(job, batches, usable)
        with closing(results):
            for queries, result in results:
                for outcome in settled(queries, result):
                    too_long += outcome.too_long
                    if outcome.leaked is not None:
                        referenced, leaked = referenced + outcome.queries, leaked + outcome.leaked
                    yield outcome
                    if progress:
                        progress(outcome.queries)
        job.engine.warn_too_long(too_long)
        if before_last_words:
            before_last_words()
        if leaked:
            log.warning(
                f"{leaked:,} of {counted(referenced, 'line')} got their own reference; --exclude target prevents that"
            )
        elif referenced:
            log.info(f"0 of {counted(referenced, 'line')} got their own reference")

    return outcomes()


def per_query(outcomes: Outcomes[Output], items_of: Callable[[Output], Iterable[Item]]) -> Iterator[Item]:
    with closing(outcomes):
        for outcome in outcomes:
            yield from items_of(outcome.output)
