"""What details cost in an index, and what a filter costs a look-up."""

import json
import random

from .harness import FMATCH, Bench, Command, figure, finish, heading, lines_of, row, start


def run(bench: Bench) -> None:
    """The details are synthetic: a date within five years, a status, one of 100 clients and one of 5,000 documents."""
    rng = random.Random(1)
    rows = (
        {
            "source": source.decode(),
            "target": target.decode(),
            "date": f"{rng.randint(2020, 2024)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
            "status": rng.choice(["approved", "translated", "draft"]),
            "client": f"c{rng.randrange(100)}",
            "document": f"d{rng.randrange(5000)}",
        }
        for source, target in zip(lines_of(bench.source), lines_of(bench.target), strict=True)
    )
    corpus, index = (
        bench.write("details.jsonl", (json.dumps(row).encode() for row in rows)),
        bench.folder / "details.fmi",
    )
    finish(start(Command([FMATCH, "index", corpus, "-o", index, "--add-target"])))
    heading("job", "with details", "compared with")
    row(
        "index size",
        f"{figure(index.stat().st_size / 1e6)} MB",
        f"{index.stat().st_size / bench.index().stat().st_size:.2f}× none",
    )
    choices = ["--where client=c7", "--ties preferred", "--distinct"]
    for flags, queries in ("-f 0.7 --ml 1", None), ("-f 0.5 --ml 1", None), ("-f 0 --ml 1", bench.first_queries(2000)):
        plain, *chosen = bench.medians(
            [bench.matching(FMATCH, f"{flags} {more}", queries, index) for more in ["", *choices]]
        )
        for more, seconds in zip(choices, chosen, strict=True):
            row(f"`{flags} {more}`", f"{figure(seconds)} s", f"{seconds / plain:.2f}× without `{more.split()[0]}`")
