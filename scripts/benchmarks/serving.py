"""tmserver look-ups under load: alone, during an import, and while the index is replaced. And writes under kills."""

import asyncio
import http.client
import json
import os
import random
import re
import shutil
import statistics
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count, cycle
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import psutil

import fmatch

from .harness import FMATCH, Bench, figure, heading, lines_of, row

CONNECTIONS, SECONDS, IMPORTED, KILLS, WRITERS = 16, 10, 100_000, 15, 4
TOKEN = "benchmark"


class Server(NamedTuple):
    process: "subprocess.Popen[bytes]"
    port: int

    def post(self, path: str, body: bytes) -> Any:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        connection.request("POST", path, body, {"Authorization": f"Bearer {TOKEN}"})
        response = connection.getresponse()
        if response.status != 201:
            raise RuntimeError(response.read())
        return json.load(response)


@contextmanager
def serving(index: Path, processes: int = 1) -> Iterator[Server]:
    """Its log goes to a file."""
    token, log = index.with_name("token"), index.with_name("server.log")
    token.write_text(TOKEN)
    flags = f"--port 0 --source-lang en --target-lang fr -N {processes} --write-token-file".split()
    with log.open("w") as lines, subprocess.Popen([FMATCH, "serve", index, *flags, token], stderr=lines) as process:
        try:
            while not (found := re.search(r":(\d+)/\n", log.read_text())):
                assert process.poll() is None, log.read_text()
                time.sleep(0.05)
            yield Server(process, int(found[1]))
        finally:
            process.kill()


def run(bench: Bench) -> None:
    """The clients are this process, on the same cores."""
    index, spare = bench.folder / "served.fmi", bench.folder / "spare.fmi"
    paths = [f"/tmserver/en/fr/unit/{quote(line, safe='')}" for line in lines_of(bench.queries) if line]
    requests = cycle([f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode() for path in paths])
    pairs = zip(lines_of(bench.source)[:IMPORTED], lines_of(bench.target), strict=False)
    upload, waits = b"".join(b"New %b\t%b\n" % pair for pair in pairs), list[float]()

    def importing(server: Server) -> None:
        importer = threading.Thread(target=server.post, args=("/import?name=new.txt", upload))
        importer.start()
        while importer.is_alive():
            started = time.perf_counter()
            server.post("/entries", json.dumps({"source": f"Meanwhile {len(waits)}", "target": "x"}).encode())
            waits.append(time.perf_counter() - started)
            time.sleep(0.5)

    def replacing(server: Server) -> None:
        for _ in range(3):
            subprocess.run(["cp", bench.index(), spare], check=True)
            spare.replace(index)
            time.sleep(2)

    heading("while", "for", "look-ups a second", "median", "99% under", "errors", "private memory")
    for name, processes, work in (
        ("nothing else runs", 1, lambda _: time.sleep(SECONDS)),
        ("nothing else runs, `-N 2`", 2, lambda _: time.sleep(SECONDS)),
        (f"{IMPORTED:,} entries are imported", 1, importing),
        ("the index is replaced three times", 1, replacing),
    ):
        shutil.copy(bench.index(), index)
        os.sync()
        with serving(index, processes) as server:
            asyncio.run(load(server, requests, lambda _: time.sleep(1)))
            row(name, *asyncio.run(load(server, requests, work)))
    print(f"\nThe slowest of {len(waits)} single writes during the import took {max(waits):.2f} s.")
    for processes in 1, 2:
        shutil.copy(bench.index(), index)
        acknowledged, lost = kills(index, processes)
        print(f"With -N {processes}, {KILLS} kills lost {lost} of {acknowledged:,} acknowledged writes.")


async def load(server: Server, requests: Iterator[bytes], work: Callable[[Server], object]) -> list[object]:
    started, working = time.perf_counter(), asyncio.create_task(asyncio.to_thread(work, server))
    clients = asyncio.gather(*(client(server.port, requests, working) for _ in range(CONNECTIONS)))
    replies = [reply for own in await clients for reply in own]
    await working
    seconds, times = time.perf_counter() - started, [1e3 * taken for taken, _ in replies]
    process = psutil.Process(server.process.pid)
    private = sum((usage := one.memory_info()).rss - usage.shared for one in process.children())
    return [
        f"{seconds:.0f} s",
        figure(len(replies) / seconds),
        f"{figure(statistics.median(times))} ms",
        f"{figure(statistics.quantiles(times, n=100)[-1])} ms",
        sum(not is_ok for _, is_ok in replies),
        f"{figure(private / 1e6)} MB",
    ]


async def client(port: int, requests: Iterator[bytes], working: "asyncio.Task[object]") -> list[tuple[float, bool]]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    replies = []
    while not working.done():
        started = time.perf_counter()
        writer.write(next(requests))
        head = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        replies.append((time.perf_counter() - started, head.startswith(b"HTTP/1.1 200")))
    writer.close()
    return replies


def kills(index: Path, processes: int) -> tuple[int, int]:
    """Every process gets SIGKILL at a random moment, while several clients write."""
    written, numbers, rng = dict[str, int](), count(), random.Random(1)

    def write(server: Server) -> None:
        with suppress(OSError, http.client.HTTPException):
            for source in (f"Written {number}" for number in numbers):
                (written[source],) = server.post("/entries", json.dumps({"source": source, "target": "x"}).encode())[
                    "ids"
                ]

    for _ in range(KILLS):
        with serving(index, processes) as server:
            writers = [threading.Thread(target=write, args=[server]) for _ in range(WRITERS)]
            for writer in writers:
                writer.start()
            time.sleep(0.4 + rng.random() / 2)
            parent = psutil.Process(server.process.pid)
            for process in [*parent.children(), parent]:
                process.kill()
            for writer in writers:
                writer.join()
    memory = fmatch.Memory.open(index)
    memory.verify()
    return len(written), sum(id not in memory or memory[id].source != source for source, id in written.items())
