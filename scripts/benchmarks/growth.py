"""How cost grows with the memory's size, and with how much it repeats itself."""

import random
from collections.abc import Iterator
from pathlib import Path

from .harness import FMATCH, Bench, figure, heading, lines_of, peak_memory, resident_in_all, row, seconds

FLAGS = "-f 0.7 --mr 0.3"
QUERIES = 10_000


def run(bench: Bench) -> None:
    heading("memory", "entries", "build", "peak memory", "index", f"{QUERIES:,} queries")
    sources, targets, queries = lines_of(bench.source), lines_of(bench.target), bench.first_queries(QUERIES)
    for label, share in ("a tenth", 0.1), ("half", 0.5), ("all", 1):
        count = int(share * len(sources))
        measure(bench, label, bench.write("sources", sources[:count]), bench.write("targets", targets[:count]), queries)
    measure(bench, "ten times", bench.write("sources", tenfold(sources)), bench.write("targets", targets * 10), queries)

    alike = list(near_identical(1_000_000 + QUERIES))
    path = bench.write("sources", alike[QUERIES:])
    measure(bench, "near-identical lines", path, path, bench.write("new", alike[:QUERIES]))


def measure(bench: Bench, label: str, source: Path, target: Path, queries: Path) -> None:
    building, index = bench.building(FMATCH, sides=(source, target))
    memory = peak_memory(building, resident_in_all)
    cells = [f"{figure(seconds(building))} s", f"{figure(memory / 1e6)} MB", f"{figure(index.stat().st_size / 1e6)} MB"]
    own = bench.medians([bench.matching(FMATCH, FLAGS, queries, index)])[0]
    with source.open("rb") as lines:
        row(label, f"{sum(1 for _ in lines):,}", *cells, f"{figure(own)} s")
    index.unlink()


def tenfold(lines: list[bytes]) -> Iterator[bytes]:
    """The lines, then nine copies in which one word of each is replaced by a random word of the corpus."""
    rng = random.Random(1)
    others = b" ".join(rng.sample(lines, min(len(lines), 20_000))).split()
    yield from lines
    for _ in range(9):
        for words in (line.split(b" ") for line in lines):
            words[rng.randrange(len(words))] = rng.choice(others)
            yield b" ".join(words)


def near_identical(count: int) -> Iterator[bytes]:
    """One sentence with a different number and one of a thousand names."""
    rng = random.Random(2)
    names = [bytes(rng.choices(b"abcdefghijklmnopqrstuvwxyz", k=7)) for _ in range(1000)]
    for number in range(count):
        yield b"Order %d was shipped to %b and will arrive within three working days." % (number, rng.choice(names))
