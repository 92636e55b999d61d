"""Where a request's work runs. Each kind waits only for its own kind."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Hashable
from functools import partial
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import HTTPException, Request

from fmatch.errors import WorkerError
from fmatch.server.served import ServedIndexes, Unavailable, View
from fmatch.sidecar import Message, Sidecar

T = TypeVar("T")
Gathered = list[tuple[str, asyncio.Future[Any]]]

MOST_SIDECARS, MOST_GATHERED = 4, 32
THREADS = {"look-up": 8, "batch": 4, "search": 3, "write": 1, "sidecar": 2 * MOST_SIDECARS}
BRIEF_SECONDS = 0.02
PATIENT_SECONDS = 3  # for an index that is being overwritten; Weblate gives up after 5
NICENESS = 15


class Lanes:
    def __init__(self, indexes: ServedIndexes) -> None:
        self.indexes = indexes
        self._limiters = {kind: CapacityLimiter(threads) for kind, threads in THREADS.items()}
        self._wary_until, self._sidecars = 0.0, 0
        self._gathering: dict[Hashable, Gathered] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    async def run(self, kind: str, job: Callable[[], T]) -> T:
        return await (
            self._run_brief(job) if kind == "brief" else to_thread.run_sync(job, limiter=self._limiters[kind])
        )

    async def read(self, kind: str, job: Callable[[View], T]) -> T:
        end = time.monotonic() + PATIENT_SECONDS
        while True:
            try:
                return await self.run(kind, partial(self.indexes.steadily, job))
            except Unavailable:
                if time.monotonic() > end:
                    raise
            await asyncio.sleep(0.05)

    async def _run_brief(self, job: Callable[[], T]) -> T:
        """Handing over to a thread costs more than most look-ups. One that proves slow sends the next ones there."""
        started = time.monotonic()
        if started < self._wary_until:
            return await self.run("look-up", job)
        busy = time.thread_time()
        result = job()
        if (spent := time.thread_time() - busy) > BRIEF_SECONDS:
            self._wary_until = started + 20 * spent
        return result

    def gathered(self, job: Callable[..., list[T]], key: tuple[Hashable, ...], text: str) -> "asyncio.Future[T]":
        """Brief look-ups that have arrived together are done together, which takes far less than one by one.

        `job` is given the key's values, the texts and a view.
        """
        if (batch := self._gathering.get(key)) is None or len(batch) >= MOST_GATHERED:
            batch = self._gathering[key] = []
            task = asyncio.create_task(self._answer(job, key, batch))  # it starts after those that are ready now
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        batch.append((text, asyncio.get_running_loop().create_future()))
        return batch[-1][1]

    async def _answer(self, job: Callable[..., list[Any]], key: tuple[Hashable, ...], batch: Gathered) -> None:
        if self._gathering.get(key) is batch:
            del self._gathering[key]
        try:
            results = await self.read("brief", partial(job, *key, [text for text, _ in batch]))
        except Exception as error:
            results = [error] * len(batch)
        for (_, future), result in zip(batch, results, strict=True):
            if not future.cancelled():
                (future.set_exception if isinstance(result, Exception) else future.set_result)(result)

    def check_room(self) -> None:
        if self._sidecars >= MOST_SIDECARS:
            cause = f"{MOST_SIDECARS} imports, exports or cleanings are under way. Try again when one has ended."
            raise HTTPException(429, cause, {"Retry-After": "5"})

    async def in_sidecar(self, request: Request, work: Callable[..., Any], *arguments: Any) -> AsyncIterator[Message]:
        """For long work in Python, which would hold up every look-up. It ends if the client goes."""
        self.check_room()
        self._sidecars += 1
        try:
            with Sidecar(NICENESS) as sidecar:
                watcher = asyncio.create_task(close_when_gone(request, sidecar))
                try:
                    sidecar.start(work, *arguments)
                    message = Message(None)
                    while not message.is_last:
                        limiter = self._limiters["sidecar"]
                        message = await to_thread.run_sync(sidecar.receive, abandon_on_cancel=True, limiter=limiter)
                        yield message
                except WorkerError:
                    if not watcher.done():
                        raise
                    raise HTTPException(400, "the client has gone") from None
                finally:
                    watcher.cancel()
        finally:
            self._sidecars -= 1


async def close_when_gone(request: Request, sidecar: Sidecar) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
    sidecar.close()
