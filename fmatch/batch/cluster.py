"""Running on Dask. Each worker searches its share of the shards, and one more task merges what they found."""

import logging
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import count, pairwise
from typing import Any, Self

from fmatch.batch.cluster_tasks import Recipe, merge_shares, search_share, within_limit
from fmatch.errors import FmatchError, OptionError, WorkerError
from fmatch.formats.incidents import counted
from fmatch.pool import Remote, Result, Task

log = logging.getLogger("fmatch")

CONNECTION_SECONDS = 8
SECONDS_BETWEEN_ROLL_CALLS = 2
SECONDS_OF_SILENCE = 30


class Cluster(Remote):
    """A Dask cluster, to pass as `workers`: a scheduler's address, or a cluster object such as dask-jobqueue's."""

    def __init__(self, scheduler: Any) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise FmatchError(
                "--scheduler needs Dask, which is fmatch-tm's extra 'cluster'. "
                "In a clone of fmatch, install it with: pip install '.[cluster]'"
            ) from None
        if not scheduler:  # Dask would start a cluster of its own
            raise OptionError("--scheduler must be an address such as tcp://HOST:8786")
        self._name = str(getattr(scheduler, "scheduler_address", scheduler))
        try:
            self._client: Any = Client(scheduler, timeout=CONNECTION_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:  # Dask has no one class for a wrong scheme, host, port or peer
            raise WorkerError(
                f"cannot reach a Dask scheduler at {self._name} ({error!s:.200}). "
                "Check the address, or start one with: dask scheduler"
            ) from error
        self._workers: list[str] = []
        self._called_at = 0.0
        self._keys = count()

    def close(self) -> None:
        """Disconnect. The cluster goes on running."""
        self._client.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        self._roll_call()
        for future in [self._submit(work, task) for task in tasks]:
            yield self._result(future)

    def answer(self, job: Any, batches: Iterable[Any]) -> Generator[tuple[Any, Any], None, None]:
        recipe, part_count = Recipe.of(job), len(job.engine.snapshot.parts)
        pending: deque[tuple[Any, Any]] = deque()
        for turn, queries in enumerate(batches):
            if queries is not None:
                shares = [
                    self._submit(within_limit, search_share, recipe, parts, queries, on=worker)
                    for parts, worker in assignments(part_count, self._roll_call(), turn)
                ]
                pending.append((queries, self._submit(within_limit, merge_shares, recipe, queries, *shares)))
            in_flight = 4 * -(-len(self._workers) // part_count)
            while pending and (queries is None or len(pending) > in_flight or pending[0][1].done()):
                finished, future = pending.popleft()
                yield finished, self._result(future)
        for finished, future in pending:
            yield finished, self._result(future)

    def _submit(self, work: Callable[..., Any], *arguments: Any, on: str | None = None) -> Any:
        """`on` is only a preference, so that the task moves if that worker is lost."""
        place = {"workers": [on], "allow_other_workers": True} if on else {}
        with self._explained():
            return self._client.submit(work, *arguments, pure=False, priority=-next(self._keys), **place)

    def _result(self, future: Any) -> Any:
        started = told = time.monotonic()
        with self._explained():
            while True:
                try:
                    return future.result(timeout=SECONDS_OF_SILENCE / 3)
                except TimeoutError:
                    self._roll_call()
                    if time.monotonic() > told + SECONDS_OF_SILENCE:
                        told = time.monotonic()
                        log.warning(f"waiting for {told - started:.0f} s now for {self._awaited()}")

    def _awaited(self) -> str:
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        if paused := sum(worker.get("status") == "paused" for worker in workers):
            return (
                f"{paused} of {counted(len(workers), 'worker')} at {self._name}, which Dask has paused for lack of "
                "memory. Raise their --memory-limit, or build more and smaller shards."
            )
        return f"a task on the {counted(len(workers), 'worker')} at {self._name}"

    def _roll_call(self) -> list[str]:
        """The workers' addresses. A queueing system may take a while to start one, so this waits."""
        if time.monotonic() > self._called_at + SECONDS_BETWEEN_ROLL_CALLS:
            with self._explained():
                next_word = 0.0
                while not (workers := sorted(self._client.nthreads())):
                    if time.monotonic() > next_word:
                        next_word = time.monotonic() + SECONDS_OF_SILENCE
                        log.warning(f"the scheduler at {self._name} has no worker; waiting for one")
                    time.sleep(0.5)
            self._workers, self._called_at = workers, time.monotonic()
        return self._workers

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except FmatchError:
            raise
        except (Exception, CancelledError) as error:
            cause = f"{type(error).__name__}: {error}".partition("\n")[0]
            raise WorkerError(
                f"the cluster at {self._name} failed ({cause:.300}), so the job is incomplete. "
                "Check that the scheduler runs, and that it and every worker have this version of fmatch."
            ) from error


def assignments(part_count: int, workers: list[str], turn: int) -> Iterator[tuple[range, str]]:
    """A share stays with its worker, which then has it in memory. Spare workers take turns with the others."""
    shares = min(part_count, len(workers))
    for share, (first, end) in enumerate(pairwise(part_count * cut // shares for cut in range(shares + 1))):
        keepers = workers[share::shares]
        yield range(first, end), keepers[turn % len(keepers)]
