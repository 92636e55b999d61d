"""augment beside match and FuzzyMatch-cli, and what shards cost."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from .harness import FMATCH, Bench, Command, figure, heading, lines_of, row, seconds

SAMPLE = 5000


def augment(bench: Bench) -> None:
    """The peer would take a quarter of an hour, so it gets every k-th line, and its time is scaled up."""
    heading("job", "time", "compared with `augment`")
    flags, lines = "-f 0.5 -n 3", lines_of(bench.source)
    augmenting = Command([FMATCH, "augment", bench.index(), "--self", "-N", bench.workers, *flags.split()])
    own, matching = bench.medians([augmenting, bench.matching(FMATCH, f"{flags} --ml 1", bench.source)])
    row(f"`augment --self {flags}`, {len(lines):,} lines", f"{figure(own)} s", "-")
    row(f"`match {flags} --ml 1` on the same lines", f"{figure(matching)} s", f"`augment` takes {own / matching:.2f}×")
    if bench.peer:
        sample = lines[:: max(len(lines) // SAMPLE, 1)]
        paths = bench.write("sample", sample), bench.first_queries(0)
        whole, loading = (seconds(bench.matching(bench.peer, f"{flags} --mr 0.3 -P", path)) for path in paths)
        scaled = loading + (whole - loading) * len(lines) / len(sample)
        label = f"FuzzyMatch-cli `{flags} --mr 0.3 -P`, scaled from {len(sample):,} lines"
        row(label, f"{figure(scaled)} s", f"{figure(scaled / own)}× slower")


def shards(bench: Bench) -> None:
    heading("index", "build", "`-f 0.7 --ml 1`")
    corpus = f"{bench.source},{bench.target}"

    def measure(counts: dict[str, int], *flags: object) -> None:
        builds, matches = [], []
        for count in counts.values():
            folder = bench.folder / f"shards-{count}"
            builds.append(seconds(Command([FMATCH, "index", corpus, "-o", folder, "--shards", count, *flags])))
            matches.append(Command([FMATCH, "match", folder, bench.queries, "-f", 0.7, "--ml", 1, *flags]))
        os.sync()
        for label, building, matching in zip(counts, builds, bench.medians(matches), strict=True):
            row(label, f"{figure(building)} s", f"{figure(matching)} s")

    measure({"1 shard": 1, "4 shards": 4}, "-N", bench.workers)
    with cluster(bench) as address:
        measure({f"4 shards, {bench.workers} Dask workers": 4}, "--scheduler", address)


@contextmanager
def cluster(bench: Bench) -> Iterator[str]:
    contact = bench.folder / "scheduler.json"
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        str(contact),
    ]
    roles = [["scheduler", "--port", "0"], *[["worker", "--no-nanny", "--nthreads", "1"]] * bench.workers]
    with ExitStack() as stack:
        for role in roles:
            process = subprocess.Popen([sys.executable, "-m", "dask", *role, *local], stderr=subprocess.DEVNULL)
            stack.callback(stack.enter_context(process).kill)
        time.sleep(8)
        yield json.loads(contact.read_text())["address"]
