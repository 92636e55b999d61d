"""The main job, side by side with FuzzyMatch-cli."""

from .harness import (
    FMATCH,
    Bench,
    compared,
    heading,
    lines_of,
    output_of,
    peak_memory,
    private_in_one,
    resident_in_all,
    row,
)

COLUMNS = ("job", "FuzzyMatch-cli", "fmatch", "ratio")


def build(bench: Bench) -> None:
    heading(*COLUMNS)
    commands, paths = zip(*map(bench.building, bench.programs), strict=True)
    compared("build", bench.medians(commands), "s")
    compared("build, peak memory", [peak_memory(command, resident_in_all) / 1e6 for command in commands], "MB")
    compared("index size", [path.stat().st_size / 1e6 for path in paths], "MB")
    one = [bench.matching(program, "-f 0.7 --mr 0.3", bench.first_queries(1)) for program in bench.programs]
    compared("one query, start to exit", bench.medians(one), "s")
    some = [
        bench.matching(program, "-f 0.7 --mr 0.3", None if program == FMATCH else bench.first_queries(1000))
        for program in bench.programs
    ]
    compared(
        "match, private memory of a process", [peak_memory(command, private_in_one) / 1e6 for command in some], "MB"
    )


def match(bench: Bench) -> None:
    heading(*COLUMNS)
    for flags, lossless in [
        ("-f 0.7 --mr 0.3", "-f 0.7 --ml 1"),
        ("-f 0.7 --mr 0.3 -N 1", None),
        ("-f 0.5 --mr 0.3", "-f 0.5 --ml 1"),
        ("-f 0.4 -n 3 --mr 0.3 -P", None),
    ]:
        commands = [bench.matching(program, flags) for program in bench.programs]
        times = bench.medians([*commands, bench.matching(FMATCH, lossless)] if lossless else commands)
        compared(f"`{flags}`", times[: len(commands)], "s")
        if lossless:
            compared(f"`{flags}` against fmatch's lossless `{lossless}`", [*times[:-2], times[-1]], "s")

    # The peer would take an hour over all the queries, so it gets a sample, and its start-up is not counted.
    flags, total = "-f 0.7 --mr 0", len(lines_of(bench.queries))
    sample = min(total, 1000)
    commands = [bench.matching(FMATCH, flags)]
    if bench.peer:
        commands += [bench.matching(bench.peer, flags, bench.first_queries(count)) for count in (sample, 0)]
    own, *peer = bench.medians(commands)
    per_query = [(peer[0] - peer[1]) / sample] if peer else []
    compared(f"`{flags}`, per query", [1e6 * value for value in [*per_query, own / total]], "µs")


def recall(bench: Bench) -> None:
    """Of the queries that have a match at all, the share for which a setting finds one with the best score."""
    heading("setting", "best matches found")
    for threshold in (0.7, 0.5):
        best = best_scores(bench, f"-f {threshold} --filter-type no")
        for flags in ("--ml 1", "--ml 3 --mr 0", "--ml 3 --mr 0.3"):
            found = best_scores(bench, f"-f {threshold} {flags}")
            hits = sum(score == true for score, true in zip(found, best, strict=True) if true)
            row(f"`-f {threshold} {flags}`", f"{hits / sum(map(bool, best)):.1%}")


def best_scores(bench: Bench, flags: str) -> list[bytes]:
    return [line.partition(b"\t")[0] for line in output_of(bench.matching(FMATCH, f"{flags} -n 1"))]
