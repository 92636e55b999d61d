"""Where a request's work runs. Each kind waits only for its own kind."""

import time
from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

T = TypeVar("T")

THREADS = {"look-up": 8, "batch": 4, "search": 3, "write": 1}
BRIEF_SECONDS = 0.02


class Lanes:
    def __init__(self) -> None:
        self._limiters = {kind: CapacityLimiter(threads) for kind, threads in THREADS.items()}
        self._wary_until = 0.0

    async def run(self, kind: str, job: Callable[[], T]) -> T:
        return await to_thread.run_sync(job, limiter=self._limiters[kind])

    async def run_brief(self, job: Callable[[], T]) -> T:
        """Handing over to a thread costs more than most look-ups. One that proves slow sends the next ones there."""
        started = time.monotonic()
        if started < self._wary_until:
            return await self.run("look-up", job)
        result = job()
        if (spent := time.monotonic() - started) > BRIEF_SECONDS:
            self._wary_until = started + 20 * spent
        return result
