"""The time of a query against the threshold: fmatch losing no match, and the peer at its lossy default."""

from pathlib import Path

from .harness import FMATCH, Bench, figure, heading, lines_of, output_of, row

# Low thresholds get fewer queries, so that each run takes seconds.
QUERIES = {0: 2000, 0.2: 2500, 0.3: 5000, 0.4: 12_500, 0.5: 20_000, 0.7: 50_000, 0.9: 100_000}


def run(bench: Bench) -> None:
    queries = lines_of(bench.queries)
    exact = sum(map(bool, output_of(bench.matching(FMATCH, "-f 1 -n 1 --ml 1"))))
    repeats = len(queries) - len(set(queries))
    print(f"Of the queries, {repeats / len(queries):.1%} are repeats, and {exact / len(queries):.1%} match exactly.\n")
    starts = bench.medians([bench.matching(program, "", bench.first_queries(1)) for program in bench.programs])
    heading("threshold", "FuzzyMatch-cli", "fmatch", "ratio")
    for threshold, count in QUERIES.items():
        times = []
        for program, start in zip(bench.programs, starts, strict=True):
            flags, path = "--ml 1" if program == FMATCH else "--mr 0.3", sample(bench, queries, count)
            (seconds,) = bench.medians([bench.matching(program, f"-f {threshold} -n 5 {flags}", path)])
            times.append(1e6 * (seconds - start) / len(lines_of(path)))
        *peer, own = times
        beside = [f"{figure(peer[0])} µs", f"{figure(peer[0] / own)}×"] if peer else ["-", "-"]
        row(threshold, beside[0], f"{figure(own)} µs", beside[1])


def sample(bench: Bench, queries: list[bytes], size: int) -> Path:
    return bench.write("sample", queries[:: max(len(queries) // size, 1)])
