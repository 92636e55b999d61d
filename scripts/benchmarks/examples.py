"""How much of the real translation the chosen examples hold, and what choosing them costs."""

import time

from fmatch import Memory, evaluate

from .harness import Bench, figure, heading, lines_of, row

QUERIES = 2_000
BUDGETS = 80, 300


def run(bench: Bench) -> None:
    if "the target side" not in bench.others:
        print("This needs --target-queries: the queries' translations, line for line.")
        return
    sides = bench.queries, bench.others["the target side"][2]
    sources, references = ([line.decode() for line in lines_of(path)[:QUERIES]] for path in sides)
    memory = Memory.open(bench.index())
    near = memory.match_many(sources, threshold=0.75, min_run=1, limit=1)
    hard = [(source, real) for source, real, found in zip(sources, references, near, strict=True) if not found]
    heading("budget", "`--select`", "coverage", "time for a query")
    for budget in BUDGETS:
        for select in "best", "coverage":
            asked, started = (source for source, _ in hard), time.perf_counter()
            list(memory.match_many(asked, threshold=0, min_run=1, limit=0, select=select, budget=budget))
            milliseconds = 1000 * (time.perf_counter() - started) / len(hard)
            report = evaluate(memory, hard, threshold=0, min_run=1, limit=0, select=select, budget=budget)
            row(budget, select, f"{report['total']['coverage']:.1f}%", f"{figure(milliseconds)} ms")
