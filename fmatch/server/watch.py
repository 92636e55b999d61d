"""What an operator sees: a line for each request, and Prometheus's metrics. Both name routes, and never users' text."""

import logging
import mmap
import re
import time
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import accumulate
from typing import Any

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fmatch.server.served import ServedIndexes

log = logging.getLogger("fmatch.server")

STATUSES = (200, 201, 400, 401, 403, 404, 405, 408, 413, 422, 429, 500, 503, 504)
BOUNDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0, 30.0)
# A route's row has a count for each status and one for others, then the same for the bounds, and then its seconds.
FIRST_BUCKET = len(STATUSES) + 1
ROW = FIRST_BUCKET + len(BOUNDS) + 2
NO_ROUTE = "-"


class Metrics:
    """Each process counts in its own part of memory that all of them share, so any of them can report the sums."""

    def __init__(self, indexes: ServedIndexes, processes: int) -> None:
        self._indexes, self._processes = indexes, processes
        self.process = 0  # the number of this one

    def make_room(self, routes: list[str]) -> None:
        self._rows = {route: at * ROW for at, route in enumerate(dict.fromkeys([NO_ROUTE, *routes]))}
        self._size = len(self._rows) * ROW
        self._counts: Any = memoryview(mmap.mmap(-1, 8 * self._size * self._processes)).cast("d")

    def count(self, route: str, status: int, seconds: float) -> None:
        row = self.process * self._size + self._rows[route]
        self._counts[row + (STATUSES.index(status) if status in STATUSES else len(STATUSES))] += 1
        self._counts[row + FIRST_BUCKET + bisect_left(BOUNDS, seconds)] += 1
        self._counts[row + ROW - 1] += seconds

    def collect(self) -> Iterator[Metric]:
        requests = CounterMetricFamily("fmatch_requests", "Requests that were answered.", labels=["route", "status"])
        durations = HistogramMetricFamily("fmatch_request_seconds", "The time of a request.", labels=["route"])
        for route, start in self._rows.items():
            row = [sum(self._counts[start + column :: self._size]) for column in range(ROW)]
            for status, count in zip([*STATUSES, "other"], row, strict=False):
                if count:
                    requests.add_metric([route, str(status)], count)
            if any(row):
                buckets = zip([*map(str, BOUNDS), "+Inf"], accumulate(row[FIRST_BUCKET:-1]), strict=True)
                durations.add_metric([route], [*buckets], row[-1])
        entries = GaugeMetricFamily("fmatch_index_entries", "The entries that are served.", labels=["index"])
        current = GaugeMetricFamily("fmatch_index_current", "0 while an old state or none is served.", labels=["index"])
        for served in self._indexes.caught_up():
            name, opened = served.name.encode(errors="replace").decode(), served.opened
            entries.add_metric([name], len(opened.snapshot) * opened.is_sound())
            current.add_metric([name], opened.is_sound() and not served.cause)
        yield from (requests, durations, entries, current)


class Watch:
    def __init__(self, app: ASGIApp, metrics: Metrics, routes: Mapping[object, str]) -> None:
        """`routes` has the path of each function that answers."""
        self.app, self.metrics, self.routes = app, metrics, routes
        metrics.make_room([*routes.values()])

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started, status = time.perf_counter(), 500

        async def send_watched(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self.app(scope, receive, send_watched)
        finally:
            status = scope.get("refused", status)
            seconds, route = time.perf_counter() - started, self.routes.get(scope.get("endpoint"), NO_ROUTE)
            self.metrics.count(route, status, seconds)
            if log.isEnabledFor(logging.INFO):
                client = address_of((scope["client"] or "-")[0])
                line = f"{timestamp(int(time.time()))} {client} {scope['method']} {route} {status}"
                # `info` would also look for its caller, which takes as long as all the rest.
                log.handle(log.makeRecord(log.name, logging.INFO, "", 0, f"{line} {1000 * seconds:.1f}ms", (), None))


@lru_cache(maxsize=256)
def address_of(client: str) -> str:
    """Behind a proxy it comes from a header, which can hold any text."""
    return client if re.fullmatch(r"[0-9A-Fa-f.:]{2,45}", client) else "-"


@lru_cache(maxsize=1)
def timestamp(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(second))
