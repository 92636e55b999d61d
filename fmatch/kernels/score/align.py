"""Two texts against each other, with no index: their score, and the alignment behind it.

The source's strings are numbered in a small table, which stands in for a part's, and both texts are looked up in it.
They then go through the same `Table` as in a search, with no limit, so the two cannot disagree. The alignment is read
backwards from the last cell, along the step that each cell recorded.
"""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import FULL_SCORE, NO_TOKEN_LIMIT, f64, isize, u8_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.strings import Interner
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.fmatch.kernels.score.table import Costs, Move, Table, score_of
from cython.cimports.fmatch.kernels.text.scanner import Scanner
from cython.cimports.libc.math import INFINITY


@cython.final
@cython.cclass
class Aligner:
    """Serves one thread."""

    query: Query
    stored: Query  # the source, which is tokenised just as a query is
    table: Table
    strings: Interner  # the source's normal and written forms

    def __init__(self, tokenizer: Any) -> None:
        self.query, self.stored = Query(Scanner(tokenizer)), Query(Scanner(tokenizer))
        self.table, self.strings = Table(), Interner()

    @cython.cfunc
    def read(self, pair: Texts, costs: Sequence[float]) -> isize:
        """Tokenise the query and the source. Return the product of their lengths."""
        self.table.costs = Costs(costs[0], costs[1], costs[2])
        self.query.read(pair.at(0), NO_TOKEN_LIMIT)
        self.stored.read(pair.at(1), NO_TOKEN_LIMIT)
        self.strings.clear()
        for token in self.stored.scanner.tokens[: self.stored.size]:
            self.strings.add(token.normal.data, token.normal.size)
            self.strings.add(token.written.data, token.written.size)
        self.query.number(cython.address(self.strings.table), cython.address(self.strings.table))
        self.stored.number(cython.address(self.strings.table), cython.address(self.strings.table))
        return self.query.size * self.stored.size

    def score(self, pair: Texts, costs: Sequence[float]) -> float:
        """0 where a text has no token."""
        if not self.read(pair, costs):
            return 0.0
        with cython.nogil:
            distance: f64 = self.table.distance(
                cython.address(self.stored.side), cython.address(self.query.side), INFINITY, cython.NULL
            )
        return cython.cast(f64, score_of(distance)) / FULL_SCORE

    def steps(
        self, pair: Texts, costs: Sequence[float], rarities: Sequence[float]
    ) -> list[tuple[int | None, int | None]]:
        """The places of the query's and the source's token at each step; None for the side that has none."""
        moves = Buffer()
        stored, query = cython.address(self.stored.side), cython.address(self.query.side)
        if self.read(pair, costs):
            for place in range(min(len(rarities), query.size)):
                query.rare[place] = rarities[place]
            moves.zeroed((stored.size + 1) * (query.size + 1))
            self.table.distance(stored, query, INFINITY, cython.cast(u8_p, moves.data))
        steps: list[tuple[int | None, int | None]] = []
        i: isize = stored.size
        j: isize = query.size
        while i or j:
            # The table records no steps for its first row and column, where there is only one way.
            move: isize = Move.INSERT if not i else Move.DELETE if not j else moves.data[i * (query.size + 1) + j]
            i -= move != Move.INSERT
            j -= move != Move.DELETE
            steps.append((None if move == Move.DELETE else j, None if move == Move.INSERT else i))
        steps.reverse()
        return steps
