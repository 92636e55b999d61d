"""Unusual flags and inputs, none of which may be slower than FuzzyMatch-cli."""

import statistics
import time
from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path

from fmatch import Memory
from fmatch.options import TextOptions
from fmatch.text.tokenizer import tokenizer_for

from .harness import Bench, compared, figure, heading, lines_of, row
from .versus import COLUMNS

USUAL = "-f 0.7 --mr 0.3"
SAMPLE = 5000


def run(bench: Bench) -> None:
    heading(*COLUMNS)
    for flags in [
        f"{USUAL} --idf-penalty 1",
        f"{USUAL} --insert-cost 1 --delete-cost 0 --replace-cost 1",
        f"{USUAL} --contrast 0.5 --contrast-buffer 20",
        "-f 0 -n 5 --mr 0.3",
    ]:
        on_a_sample(bench, f"`{flags.removeprefix(USUAL).strip()}`", flags, bench.queries)
    on_a_sample(bench, "`-p tag,pct,cas,nbr`", USUAL, bench.queries, "-p tag,pct,cas,nbr")
    for label, (source, target, queries) in bench.others.items():
        on_a_sample(bench, label, USUAL, queries, sides=(source, target))

    scanner = tokenizer_for(TextOptions()).scanner
    lines = lines_of(bench.queries)
    lengths = [len(scanner.tokenize(line.decode())[0]) for line in lines]
    for low, high in (1, 3), (200, 300):
        chosen = [line for line, length in zip(lines, lengths, strict=True) if low <= length <= high]
        # Each round has more trailing spaces, so that fmatch cannot answer a repeat from the first.
        varied = (line + b" " * (place // len(chosen)) for place, line in enumerate(islice(cycle(chosen), SAMPLE)))
        if chosen:
            on_a_sample(bench, f"queries of {low} to {high} tokens", USUAL, bench.write("chosen", varied))

    memory, times = Memory.open(bench.index()), []
    for line in lines[:10_000]:
        started = time.perf_counter()
        memory.match(line.decode(), threshold=0.7)
        times.append(time.perf_counter() - started)
    row("`Memory.match` at 0.7, median", "-", f"{figure(1e6 * statistics.median(times))} µs", "-")


def on_a_sample(
    bench: Bench, label: str, flags: str, queries: Path, index_flags: str = "", sides: Sequence[Path] = ()
) -> None:
    """One run of each, as a whole process."""
    sample = bench.write("sample", lines_of(queries)[:SAMPLE])
    commands = [
        bench.matching(program, flags, sample, bench.index(program, index_flags, sides)) for program in bench.programs
    ]
    compared(label, bench.medians(commands, runs=1), "s")
