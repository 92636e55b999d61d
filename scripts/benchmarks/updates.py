"""What an update costs, what it leaves behind, and BM25 beside bm25s."""

import shutil
import statistics
import time

from fmatch import Memory
from fmatch.options import TextOptions
from fmatch.text.tokenizer import tokenizer_for

from .harness import FMATCH, Bench, Command, figure, heading, lines_of, row


def changes(bench: Bench) -> None:
    heading("job", "time", "compared with")
    new = lines_of(bench.queries)[-1000:]
    changing = bench.folder / "changing.fmi"
    shutil.copy(bench.index(), changing)
    Memory.open(changing).compact(workers=bench.workers)
    adding = Command([FMATCH, "add", changing, bench.write("hundred", new[:100])])
    add, build = bench.medians([adding, bench.building(FMATCH)[0]])
    row("`fmatch add`, 100 entries", f"{figure(add)} s", f"{add / build:.1%} of a rebuild")

    memory = Memory.open(changing)
    memory.compact(workers=bench.workers)
    started = time.perf_counter()
    for line in new:
        memory.add([line.decode()])
    row("`Memory.add`, one entry", f"{figure(1e3 * (time.perf_counter() - started) / len(new))} ms", "-")
    fresh = bench.folder / "fresh.fmi"
    Memory.build(changing, fresh, workers=bench.workers, add_target=True)
    after, anew = bench.medians([bench.matching(FMATCH, "-f 0.7 --mr 0.3", index=path) for path in (changing, fresh)])
    label = f"`-f 0.7 --mr 0.3` after {len(new):,} single additions ({memory.info()['parts']} parts)"
    row(label, f"{figure(after)} s", f"{after / anew:.2f}× a fresh index")


def bm25(bench: Bench) -> None:
    """One core each. bm25s gets finished tokens and only ranks; fmatch also tokenises, scores and reads texts."""
    import bm25s

    scanner = tokenizer_for(TextOptions()).scanner

    def words(line: bytes) -> list[str]:
        return [token[1] for token in scanner.tokenize(line.decode())[0]]

    queries = [line for line in lines_of(bench.queries)[:2000] if words(line)]
    texts, tokens = [line.decode() for line in queries], [*map(words, queries)]
    peer = bm25s.BM25(method="robertson", backend="numba")
    peer.index([*map(words, lines_of(bench.source))], show_progress=False)
    memory = Memory.open(bench.index(flags="--filter-type bm25"))
    times: list[list[float]] = [[], []]
    for _ in range(bench.runs + 1):  # the first compiles numba's code, and is dropped
        started = time.perf_counter()
        peer.retrieve(tokens, k=10, n_threads=1, show_progress=False)
        between = time.perf_counter()
        list(memory.match_many(texts, threshold=0))
        times[0].append(between - started)
        times[1].append(time.perf_counter() - between)
    theirs, ours = (1e3 * statistics.median(runs[1:]) / len(queries) for runs in times)
    heading("job", "bm25s with numba", "fmatch", "ratio")
    row("BM25 top 10, per query", f"{figure(theirs)} ms", f"{figure(ours)} ms", f"{figure(theirs / ours)}×")
