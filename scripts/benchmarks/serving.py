"""tmserver look-ups under load."""

import asyncio
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from itertools import cycle
from urllib.parse import quote

import psutil

from .harness import FMATCH, Bench, figure, heading, lines_of, row

CONNECTIONS, SECONDS = 16, 30


def run(bench: Bench) -> None:
    """The client is this process, on the same cores."""
    heading("look-ups a second", "median", "99% under", "errors", "private memory after 5 s", f"after {SECONDS} s")
    command = [FMATCH, "serve", str(bench.index()), "--port", "0", "--source-lang", "en", "--target-lang", "fr"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            port = int(server.stderr.readline().rstrip("/\n").rpartition(":")[2])
            asyncio.run(load(bench, port, psutil.Process(server.pid)))
        finally:
            server.kill()


async def load(bench: Bench, port: int, server: psutil.Process) -> None:
    paths = [f"/tmserver/en/fr/unit/{quote(line, safe='')}" for line in lines_of(bench.queries) if line]
    requests = cycle(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode() for path in paths)
    end = time.perf_counter() + SECONDS
    clients = asyncio.gather(*(client(port, requests, end) for _ in range(CONNECTIONS)))
    await asyncio.sleep(5)
    early = private_memory(server)
    replies = [reply for own in await clients for reply in own]
    times = [1e3 * seconds for seconds, _ in replies]
    row(
        figure(len(replies) / SECONDS),
        f"{figure(statistics.median(times))} ms",
        f"{figure(statistics.quantiles(times, n=100)[-1])} ms",
        sum(not is_ok for _, is_ok in replies),
        early,
        private_memory(server),
    )


def private_memory(process: psutil.Process) -> str:
    usage = process.memory_info()
    return f"{figure((usage.rss - usage.shared) / 1e6)} MB"


async def client(port: int, requests: Iterator[bytes], end: float) -> list[tuple[float, bool]]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    replies = []
    while (started := time.perf_counter()) < end:
        writer.write(next(requests))
        head = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        replies.append((time.perf_counter() - started, head.startswith(b"HTTP/1.1 200")))
    writer.close()
    return replies
