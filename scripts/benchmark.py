#!/usr/bin/env python3
"""Times fmatch beside FuzzyMatch-cli, as whole processes and in turn, and prints Markdown tables.

Run it with the Python of an environment that has fmatch's `bench` extra, on an otherwise idle machine.
"""

import argparse
import logging
import tempfile
from pathlib import Path

from benchmarks import (
    bm25,
    cleaning,
    cliffs,
    details,
    examples,
    finders,
    glossaries,
    growth,
    pretranslating,
    repairing,
    serving,
    thresholds,
    tmx,
    typography,
    updates,
    versus,
    workflows,
)
from benchmarks.harness import Bench, describe_machine

SECTIONS = {
    "build": versus.build,
    "tmx": tmx.run,
    "match": versus.match,
    "recall": versus.recall,
    "thresholds": thresholds.run,
    "cliffs": cliffs.run,
    "growth": growth.run,
    "updates": updates.changes,
    "details": details.run,
    "typography": typography.run,
    "bm25": bm25.run,
    "augment": workflows.augment,
    "examples": examples.run,
    "pretranslate": pretranslating.run,
    "shards": workflows.shards,
    "clean": cleaning.run,
    "repair": repairing.run,
    "misaligned": repairing.swaps,
    "finders": finders.run,
    "glossaries": glossaries.run,
    "serve": serving.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", metavar="SOURCE,TARGET", help="two line-aligned plain files")
    parser.add_argument("queries", type=Path, help="a plain file of new source sentences")
    parser.add_argument("peer", nargs="?", help="the path of FuzzyMatch-cli; without it, fmatch is timed alone")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to run")
    parser.add_argument("--runs", type=int, default=3, help="runs to take the median of (default: 3)")
    parser.add_argument("-N", dest="workers", type=int, default=2, help="workers, and the peer's threads (default: 2)")
    parser.add_argument("--small", nargs=2, metavar=("SOURCE,TARGET", "QUERIES"), help="a second, small memory")
    parser.add_argument("--target-queries", type=Path, metavar="FILE", help="queries in the target language")
    arguments = parser.parse_args()
    sides = [Path(name).resolve() for name in arguments.corpus.split(",")]
    if len(sides) != 2 or not all(path.is_file() for path in [*sides, arguments.queries]):
        parser.error("the corpus must be SOURCE,TARGET, and those and the queries must be files")
    if arguments.peer and not Path(arguments.peer).is_file():
        parser.error(f"there is no program at {arguments.peer}")

    logging.getLogger("fmatch").setLevel(logging.ERROR)
    print(describe_machine())
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(
            Path(folder), sides[0], sides[1], arguments.queries, arguments.peer, arguments.runs, arguments.workers
        )
        if arguments.small:
            bench.others["the small memory"] = [*map(Path, [*arguments.small[0].split(","), arguments.small[1]])]
        if arguments.target_queries:
            bench.others["the target side"] = [sides[1], sides[0], arguments.target_queries]
        for name in arguments.only:
            print(f"\n## {name}\n", flush=True)
            SECTIONS[name](bench)


if __name__ == "__main__":
    main()
