"""How near repair brings a match to the real translation, what it costs, and how well `misaligned` finds swaps."""

import random
import re
import shutil

from rapidfuzz.distance import Levenshtein

import fmatch

from .harness import FMATCH, Bench, Command, figure, heading, lines_of, row, seconds

QUERIES, TIMED_QUERIES = 10_000, 30_000
ENTRIES, SWAPPED_SHARE = 60_000, 20
TOKEN = re.compile(r"\w+|[^\w\s]")


def run(bench: Bench) -> None:
    if "the target side" not in bench.others:
        print("This needs --target-queries: the queries' translations, line for line.")
        return
    index = bench.folder / "aligned.fmi"
    shutil.copy(bench.index(), index)
    taken = seconds(Command([FMATCH, "align", index]))
    print(
        f"Aligning takes {figure(taken)} s, and adds {index.stat().st_size / bench.index().stat().st_size - 1:.1%}.\n"
    )
    memory, sides = fmatch.Memory.open(index), (bench.queries, bench.others["the target side"][2])
    sources, references = ([line.decode() for line in lines_of(path)[:QUERIES]] for path in sides)
    heading("`--repair`", "edits per 100 tokens", "lines made worse", "time")
    for level in "none", "literals", "words":
        found = memory.match_many(sources, threshold=0.75, min_run=1, limit=1, repair=level)
        near = [
            (own[0], TOKEN.findall(real))
            for own, real in zip(found, references, strict=True)
            if own and own[0].score < 1
        ]
        edits = [
            [Levenshtein.distance(TOKEN.findall(text or ""), real) for text in (one.target, one.repaired)]
            for one, real in near
        ]
        rate = 100 * sum(after for _, after in edits) / sum(len(real) for _, real in near)
        words = [FMATCH, "match", index, *f"-f 0.75 --ml 1 -n 1 -N 1 --format jsonl --repair {level}".split()]
        (time,) = bench.medians([Command(words, bench.first_queries(TIMED_QUERIES))], runs=1)
        row(
            level,
            f"{rate:.1f}",
            f"{sum(after > before for before, after in edits) / len(near):.1%}",
            f"{figure(time)} s",
        )


def swaps(bench: Bench) -> None:
    """Entries that were misaligned to begin with count as wrong finds."""
    sources, targets = ([line.decode() for line in lines_of(path)] for path in (bench.source, bench.target))
    first = max(len(sources) - ENTRIES, 0) // 3
    sources, targets = sources[first : first + ENTRIES], targets[first : first + ENTRIES]
    places = random.Random(1).sample(range(len(sources)), len(sources) // SWAPPED_SHARE)
    for place, target in zip(places, [targets[other] for other in places[1:] + places[:1]], strict=True):
        targets[place] = target
    memory = fmatch.Memory.build(zip(sources, targets, strict=True), align=True)
    found = {one.id - 1 for one in fmatch.clean(memory, workers=bench.workers).suspects if one.kind == "misaligned"}
    right = len(found.intersection(places))
    print(f"Recall {right / len(places):.1%}, precision {right / max(len(found), 1):.1%}.")
