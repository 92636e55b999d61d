"""Runs one function over a stream of tasks in worker processes: in order, and with few tasks in flight."""

import os
import signal
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fmatch.cores import usable_cores
from fmatch.errors import OptionError, WorkerError

if TYPE_CHECKING:
    from concurrent.futures import Future
    from multiprocessing.connection import Connection

Task = TypeVar("Task")
Result = TypeVar("Result")

# Starting workers takes about this long, so a stream must first prove that it has that much work.
SECONDS_BEFORE_POOL = 0.02


class Remote(ABC):
    """Workers on other machines. They are handed in from above, so that nothing here needs Dask."""

    @abstractmethod
    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results, in order."""

    @abstractmethod
    def answer(self, job: Any, batches: Iterable[Any]) -> Generator[tuple[Any, Any], None, None]:
        """As `map_in_order`, for a look-up job and its batches of queries."""


Workers = int | Remote


def usable_workers(wanted: object) -> int:
    if not isinstance(wanted, int) or wanted < 1:
        raise OptionError(f"-N (workers) must be a whole number from 1 up, not {wanted!r}")
    return min(wanted, usable_cores()) if wanted > 1 else 1


def checked_workers(wanted: Workers) -> Workers:
    return wanted if isinstance(wanted, Remote) else usable_workers(wanted)


def map_in_order(
    work: Callable[[Task], Result], tasks: Iterable[Task | None], workers: int
) -> Generator[tuple[Task, Result], None, None]:
    """Yield each task with its result. None among the tasks means that the input is idle: finish all that is due."""
    pool: ProcessPool[Task, Result] | None = None
    pending: deque[tuple[Task, Future[Result]]] = deque()
    busy_for = 0.0
    try:
        for task in tasks:
            if task is None:
                busy_for = 0.0
            elif pool is None and (workers == 1 or busy_for < SECONDS_BEFORE_POOL or not may_have_children()):
                started = time.perf_counter()
                result = work(task)
                busy_for += time.perf_counter() - started
                yield task, result
            else:
                pool = pool or ProcessPool(work, workers)
                pending.append((task, pool.submit(task)))
            while pending and (task is None or len(pending) > 2 * workers or pending[0][1].done()):
                finished, future = pending.popleft()
                yield finished, future.result()
        for finished, future in pending:
            yield finished, future.result()
    finally:
        if pool:
            pool.close()


def may_have_children() -> bool:
    import multiprocessing

    return not multiprocessing.current_process().daemon


class ProcessPool(Generic[Task, Result]):
    """Each worker has a pipe of its own, so one that dies in mid-message cannot block the others.

    The standard library's pools share a queue, and can hang when that happens.
    """

    def __init__(self, work: Callable[[Task], Result], count: int) -> None:
        import multiprocessing
        from concurrent.futures import ThreadPoolExecutor
        from queue import SimpleQueue

        method = os.environ.get("FMATCH_START_METHOD") or multiprocessing.get_start_method(allow_none=True)
        if method and method not in multiprocessing.get_all_start_methods():
            raise OptionError(f"FMATCH_START_METHOD must be fork, forkserver or spawn, not {method!r}")
        context: Any = multiprocessing.get_context(method or multiprocessing.get_all_start_methods()[0])
        self._processes: dict[Connection, Any] = {}
        self._idle: SimpleQueue[Connection] = SimpleQueue()
        self._couriers = ThreadPoolExecutor(count)
        try:
            for _ in range(count):
                ours, theirs = context.Pipe()
                inherited = [*self._processes, ours] if context.get_start_method() == "fork" else []
                process = context.Process(target=serve, args=(work, theirs, inherited), daemon=True)
                process.start()
                theirs.close()
                self._processes[ours] = process
                self._idle.put(ours)
        except OSError as error:
            self.close()
            raise WorkerError(f"cannot start a worker process: {error}. Use fewer workers (-N 1).") from error

    def submit(self, task: Task) -> "Future[Result]":
        return self._couriers.submit(self._exchange, task)

    def _exchange(self, task: Task) -> Result:
        import pickle

        pipe = self._idle.get()
        try:
            # A failed `send` leaves a view of its buffer, of which Python 3.14 complains at exit.
            pipe.send_bytes(pickle.dumps(task))
            result: Result
            result, failure = pipe.recv()
        except (EOFError, OSError) as error:
            process = self._processes[pipe]
            process.join(5)
            code = process.exitcode or 0
            cause = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
            raise WorkerError(
                f"worker process {process.pid} {cause}, so the job is incomplete. "
                "If memory ran out, use fewer workers (-N)."
            ) from error
        finally:
            self._idle.put(pipe)
        if failure:
            raise failure
        return result

    def close(self) -> None:
        for process in self._processes.values():
            process.kill()
        self._couriers.shutdown(cancel_futures=True)
        for pipe, process in self._processes.items():
            process.join()
            pipe.close()


def serve(work: Callable[[Any], Any], pipe: "Connection", inherited: list["Connection"]) -> None:
    """A worker's life. It ends when its pipe does, so it cannot outlive its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for parents_end in inherited:
        parents_end.close()
    with suppress(EOFError, OSError):
        while True:
            task = pipe.recv()
            try:
                reply = work(task), None
            except Exception as error:
                reply = None, error  # type: ignore[assignment]
            pipe.send(reply)
