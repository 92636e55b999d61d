"""What a cluster's workers run for a look-up."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

from fmatch.batch.jobs import SECONDS_PER_BATCH, Job, Outcome, Queries
from fmatch.errors import IndexFileError, OptionError, WorkerError
from fmatch.index.opening import open_index
from fmatch.match.engine import Engine
from fmatch.match.joint import JointEngine, Partner, partners_of
from fmatch.sidecar import Sidecar
from fmatch.version import VERSION

# A task costs the scheduler a few milliseconds, so a cluster's batches are longer than a pool's.
SECONDS_PER_TASK = 3 * SECONDS_PER_BATCH
MAPPED_SHARE = 0.1  # of a worker's memory limit; it keeps two indexes, and its own needs come on top
IDLE_SIDECARS: list[Sidecar] = []


class Place(NamedTuple):
    """A memory as a worker finds it again."""

    path: str
    identity: tuple[Any, ...]
    name: str
    penalty: int

    @classmethod
    def of(cls, partner: Partner) -> Self:
        snapshot = partner.engine.snapshot
        if snapshot.path is None:
            raise OptionError(
                f"a cluster cannot search {snapshot.name}. Build an index where all its workers can see it."
            )
        return cls(snapshot.path, snapshot.identity, partner.name, partner.penalty)


@dataclass(frozen=True)
class Recipe:
    """A job without its indexes, which each worker maps once and keeps."""

    kind: type[Job[Any]]
    settings: dict[str, Any]
    places: tuple[Place, ...]
    version: str
    size: int  # bytes in the indexes

    @classmethod
    def of(cls, job: Job[Any]) -> Self:
        settings = {name: value for name, value in vars(job).items() if name != "engine"}
        partners = partners_of(job.engine)
        size = sum(file.commit.end for partner in partners for file in partner.engine.snapshot.files)
        return cls(type(job), settings, tuple(map(Place.of, partners)), VERSION, size)

    def job(self) -> Job[Any]:
        if self.version != VERSION:
            raise WorkerError(f"a worker has fmatch {VERSION}, not {self.version}. Install the same everywhere.")
        return self.kind(engine_for(self.places), **self.settings)


@dataclass(frozen=True)
class Share:
    packed: tuple[bytes, bytes] | None  # None if it has too many hits
    seconds: float


@lru_cache(maxsize=2)
def engine_for(places: tuple[Place, ...]) -> Engine:
    partners = [Partner(reopened(path, identity), name, penalty) for path, identity, name, penalty in places]
    return JointEngine(partners) if len(partners) > 1 else partners[0].engine


def reopened(path: str, identity: tuple[Any, ...]) -> Engine:
    try:
        state = open_index(path)
    except IndexFileError as error:
        raise type(error)(f"on a worker: {error} Every worker must see the index at that path.") from None
    if state.identity != identity:
        raise IndexFileError(f"{path} has changed during the job, or a worker sees another copy. Run the job again.")
    return Engine(state)


def within_limit(task: Callable[..., Any], recipe: Recipe, *arguments: Any) -> Any:
    """Dask counts mapped pages as a worker's own, and pauses or kills it over them. It does not count a sidecar's."""
    from distributed import get_worker

    limit = get_worker().memory_manager.memory_limit
    if not limit or recipe.size < MAPPED_SHARE * limit:
        return task(recipe, *arguments)
    try:
        sidecar = IDLE_SIDECARS.pop()
    except IndexError:
        sidecar = Sidecar()
    sidecar.start(without_reports, task, recipe, *arguments)
    result = sidecar.receive().value
    IDLE_SIDECARS.append(sidecar)  # one that has failed is dropped, and ends with its pipe
    return result


def without_reports(_: object, task: Callable[..., Any], *arguments: Any) -> Any:
    return task(*arguments)


def search_share(recipe: Recipe, parts: range, queries: Queries) -> Share:
    job, started = recipe.job(), time.perf_counter()
    with job.engine.searcher(job.options) as searcher:
        searcher.identify(queries.ids, queries.references)
        answers = searcher.search_share(parts, queries.texts, queries.first, queries.most_hits, queries.contexts)
    return Share(None if answers is None else answers.packed(), time.perf_counter() - started)


def merge_shares(recipe: Recipe, queries: Queries, *shares: Share) -> Outcome[Any] | None:
    packed = [share.packed for share in shares if share.packed]
    outcome = recipe.job()(queries, packed) if len(packed) == len(shares) else None
    if outcome:
        outcome.load = max(outcome.load, *(share.seconds / SECONDS_PER_TASK for share in shares))
    return outcome
