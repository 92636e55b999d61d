"""The typed front of the compiled search."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fmatch.errors import OptionError
from fmatch.index.snapshot import Snapshot, naming_damage
from fmatch.kernels.answers import Answers
from fmatch.kernels.rows_route import vector_paths
from fmatch.kernels.scanner import Scanner
from fmatch.kernels.search import Searcher
from fmatch.match.results import Comparison, Match
from fmatch.options import MatchOptions
from fmatch.text.tokenizer import tokenizer_for


def vector_path() -> str:
    """The fastest that this processor runs, unless FMATCH_VECTORS asks for another."""
    chosen = os.environ.get("FMATCH_VECTORS") or vector_paths()[-1]
    if chosen not in vector_paths():
        raise OptionError(f"FMATCH_VECTORS is {chosen!r}, but this processor runs {', '.join(vector_paths())}")
    return chosen


class Engine:
    """Searches one snapshot, from any number of threads. `route` is for tests and profiling."""

    def __init__(self, snapshot: Snapshot, route: str = "cheapest") -> None:
        self.snapshot, self.route = snapshot, route
        self.tokenizer = tokenizer_for(snapshot.options)
        self._idle: list[Searcher] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.snapshot, self.route)

    def filter_type(self, options: MatchOptions) -> str:
        return options.filter_type or self.snapshot.options.filter_type

    @contextmanager
    def searcher(self, options: MatchOptions) -> Iterator[Searcher]:
        try:
            searcher = self._idle.pop()
        except IndexError:
            parts, limit = self.snapshot.part_list, self.snapshot.options.max_tokens
            searcher = Searcher(parts, Scanner(self.tokenizer), limit, vector_path(), self.route)
        with naming_damage(self.snapshot.name):
            searcher.configure(options, self.filter_type(options))
            yield searcher
        self._idle.append(searcher)

    def matches(self, searcher: Searcher, answers: Answers, options: MatchOptions) -> list[list[Match]]:
        results = []
        for number, query in enumerate(answers.queries):
            rows = answers.rows(number)
            rarities = searcher.rarities(answers.queries, number) if rows and options.idf_penalty else ()
            comparison = Comparison(query, self.tokenizer, options.costs, rarities)
            results.append(
                [Match(id, score, source, target, comparison, note) for id, score, source, target, note in rows]
            )
        return results
