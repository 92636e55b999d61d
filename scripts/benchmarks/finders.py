"""search, terms, locate and compare."""

import random
import re
import statistics
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import compress
from typing import Any

from fmatch import Memory, Suggester, TermTree

from .harness import FMATCH, Bench, Command, figure, heading, lines_of, peak_memory, resident_in_all, row, seconds

TERMS = 100_000


def run(bench: Bench) -> None:
    heading("job", "fmatch", "compared with")
    for section in search, terms, locate, compare:
        section(bench)


def timed(work: Callable[[Any], object], inputs: Iterable[Any]) -> list[float]:
    """Milliseconds for each."""
    times = []
    for item in inputs:
        started = time.perf_counter()
        work(item)
        times.append(1e3 * (time.perf_counter() - started))
    return times


def with_typo(rng: random.Random, text: str) -> str:
    at = rng.randrange(len(text))
    return text[:at] + rng.choice(["", "e", "x", text[at] * 2]) + text[at + 1 :]


def keystrokes(bench: Bench, phrases: int) -> Iterator[str]:
    rng = random.Random(1)
    for line in rng.sample(lines_of(bench.queries), phrases):
        words = line.decode().split() or ["the"]
        start = rng.randrange(len(words))
        phrase = with_typo(rng, " ".join(words[start : start + rng.randint(1, 4)]))
        yield from (phrase[:end] for end in range(2, len(phrase) + 1))


def spread(times: list[float]) -> str:
    return (
        f"median {figure(statistics.median(times))} ms, 99% under {figure(statistics.quantiles(times, n=100)[-1])} ms"
    )


def search(bench: Bench) -> None:
    index = bench.index(flags="--search-targets")
    suggester, queries = Suggester(Memory.open(index)), list(keystrokes(bench, 100))
    sources_only = Suggester(Memory.open(bench.index()))
    sources_only.search("not yet built")
    are_held = [(suggester.search(query, exact=True).total or 0) >= 10 for query in queries]
    for label, own in ("both sides", suggester), ("sources", sources_only):
        times = timed(own.search, queries)
        row(f"`search`, {label}, {len(queries):,} keystrokes", spread(times), "-")
        row(f"of those, the {sum(are_held)} that ten entries hold", spread([*compress(times, are_held)]), "-")
        row("with `--exact`", spread(timed(partial(own.search, exact=True), queries)), "-")

    sample = queries[:: len(queries) // 40]
    exhaustive = Suggester(Memory.open(index))
    exhaustive._prunes = False  # noqa: SLF001
    same = sum(suggester.search(query) == exhaustive.search(query) for query in sample)
    row("`search`, the same top 10 as scoring every entry", f"{same} of {len(sample)}", "-")
    stored, built = (seconds(Command([FMATCH, "search", path, "minister"])) for path in (index, bench.index()))
    sizes = f"{figure(index.stat().st_size / 1e6)} MB"
    row(
        "`search`, start to exit", f"{figure(stored)} s with `--search-targets` ({sizes})", f"{figure(built)} s without"
    )


def terms(bench: Bench) -> None:
    """Both peers get rapidfuzz's compiled distance."""
    import pybktree
    from rapidfuzz import process
    from rapidfuzz.distance import Levenshtein

    rng = random.Random(2)
    text = (bench.source.read_text() + bench.target.read_text()).casefold()
    glossary = sorted(set(re.findall(r"[^\W\d_]{3,}", text)))[:TERMS]
    pairs = sorted(set(re.findall(r"[^\W\d_]{3,} [^\W\d_]{3,}", text[:30_000_000])))
    glossary += rng.sample(pairs, min(TERMS - len(glossary), len(pairs)))
    rng.shuffle(glossary)
    tree, peer = TermTree(), pybktree.BKTree(Levenshtein.distance, glossary)
    for term in glossary:
        tree.add(term)
    words = [with_typo(rng, term) for term in rng.sample(glossary, 200)]
    tree.search("")

    def compare_at(bound: int) -> None:
        finders: list[Callable[[str], object]] = [
            lambda word: tree.search(word, max_distance=bound),
            lambda word: peer.find(word, bound),
            lambda word: process.extract(word, glossary, scorer=Levenshtein.distance, score_cutoff=bound, limit=None),
        ]
        own, *others = (statistics.mean(timed(find, words)) for find in finders)
        beside = (
            f"{name} {figure(ms)} ms ({figure(ms / own)}×)"
            for name, ms in zip(["pybktree", "rapidfuzz's scan"], others, strict=True)
        )
        row(f"`terms`, {len(glossary):,} terms, distance {bound}", f"{figure(own)} ms", ", ".join(beside))

    compare_at(1)
    compare_at(2)


def whole_process(label: str, *words: object) -> None:
    command = Command([FMATCH, *words, "--format", "jsonl"])
    row(label, f"{figure(seconds(command))} s, {figure(peak_memory(command, resident_in_all) / 1e6)} MB", "-")


def start_of(bench: Bench, size: int) -> list[bytes]:
    with bench.source.open("rb") as file:
        return file.readlines(size)


def locate(bench: Bench) -> None:
    line = next(line for line in start_of(bench, 10**7)[1000:] if len(line.split()) >= 50)
    pattern = bench.write("pattern", [b" ".join(line.split()[:50])])
    for megabytes, method in (10, "best"), (10, "complete"), (10, "quick"), (40, "best"):
        text = bench.write("text", map(bytes.rstrip, start_of(bench, megabytes * 10**6)))
        whole_process(
            f"`locate --method {method}`, 50 words in {megabytes} MB", "locate", pattern, text, "--method", method
        )


def compare(bench: Bench) -> None:
    rng, lines = random.Random(3), [line.decode().rstrip() or " " for line in start_of(bench, 200_000)]
    edited = [(with_typo(rng, line) if rng.random() < 0.2 else line) for line in lines if rng.random() < 0.97]
    paths = [bench.write(name, map(str.encode, text)) for name, text in (("old", lines), ("new", edited))]
    whole_process("`compare`, two versions of 200 kB", "compare", *paths)
