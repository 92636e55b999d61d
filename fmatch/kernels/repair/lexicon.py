"""What was learnt, used on any pair of texts.

In: the lexicon's section, a source and a target. Out: their links, from which a phrase's translation is read.
No entry's links are stored, so one that is added later is aligned just as the others are.
"""

from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import (
    NO_TOKEN_LIMIT,
    f64,
    f64_p,
    i32,
    i32_p,
    isize,
    u32,
    u32_p,
    u64,
    u64_p,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer, View
from cython.cimports.fmatch.kernels.core.strings import hash_text
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.fmatch.kernels.repair.grid import SHARE, TOTAL, WORD_BIT, Grid, key_of, word_key
from cython.cimports.fmatch.kernels.score.query import Query
from cython.cimports.fmatch.kernels.text.scanner import Scanner
from cython.cimports.libc.math import log
from cython.cimports.libc.string import memcpy

from fmatch.errors import DamagedIndexError

MOST_CELLS = cython.declare(isize, 250_000)  # a larger pair is not aligned
LEAST_GAIN = cython.declare(f64, 0.1)  # what a token must bring to be taken into a phrase's translation
KNOWN_FROM = cython.declare(f64, 4)  # links, before a word is expected to find a partner
USUAL_SHARE = cython.declare(f64, 0.1)  # of a word's links; a partner with this many explains it in full


@cython.final
@cython.cclass
class Links:
    n: isize
    m: isize
    chances: Buffer  # f64, a row per source token: the mean of the two directions
    offsets: Buffer  # i32 start and end of each token of the source, then of the target, in bytes of its prepared text

    def rows(self) -> list[list[float]]:
        chances = cython.cast(f64_p, self.chances.data)
        return [[chances[i * self.m + j] for j in range(self.m)] for i in range(self.n)]

    def span(self, first: isize, end: isize) -> tuple[int, int, float]:
        """The target's tokens that belong most to these of the source, and how cleanly they do, up to 1.

        A token gains its links to the phrase, and loses the others. The best stretch that ends at a token either
        extends the best one before it, or starts there (Kadane).
        """
        chances = cython.cast(f64_p, self.chances.data)
        best: f64 = 0
        running: f64 = 0
        held: f64 = 0
        start: isize = 0
        best_start: isize = 0
        best_end: isize = 0
        for j in range(self.m):
            if running <= 0:
                running, start = 0, j
            running -= LEAST_GAIN
            for i in range(self.n):
                running += chances[i * self.m + j] if first <= i < end else -chances[i * self.m + j]
                held += chances[i * self.m + j] if first <= i < end else 0
            if running > best:
                best, best_start, best_end = running, start, j + 1
        return best_start, best_end, (best + LEAST_GAIN * (best_end - best_start)) / max(held, 1.0)

    def bytes_of(self, first: isize, end: isize, in_target: cython.bint) -> tuple[int, int]:
        if not 0 <= first < end <= (self.m if in_target else self.n):
            return 0, 0
        offsets = cython.cast(i32_p, self.offsets.data) + 2 * self.n * in_target
        return offsets[2 * first], offsets[2 * end - 1]


@cython.final
@cython.cclass
class Lexicon:
    """Serves one thread."""

    section: View
    head: u64_p  # the tokens of each side that it was learnt from; the slots follow
    size: isize  # slots
    source: Query
    target: Query
    grid: Grid
    words: Buffer

    def __init__(self, section: Any, tokenizer: Any) -> None:
        self.section = View(section)
        if self.section.size < 3 * cython.cast(isize, cython.sizeof(u64)):
            raise DamagedIndexError("its section 'lexicon' is too short")
        self.head, self.size = cython.cast(u64_p, self.section.data), self.section.size // cython.sizeof(u64) - 2
        self.source, self.target = Query(Scanner(tokenizer)), Query(Scanner(tokenizer))
        self.grid, self.words = Grid(), Buffer()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _value(self, key: u64) -> f64:
        """The probes are counted because a damaged table may have no free slot."""
        place: isize = cython.cast(u32, key) * cython.cast(u64, self.size) >> 32
        value: cython.float = 0
        for _ in range(self.size):
            slot: u64 = self.head[2 + place]
            if not slot or slot >> 32 == key >> 32:
                bits: u32 = slot
                memcpy(cython.address(value), cython.address(bits), cython.sizeof(u32))
                break
            place = place + 1 if place + 1 < self.size else 0
        return value

    @cython.cfunc
    def _read(self, pair: Texts) -> cython.bint:
        """Fill the grid, if both texts have tokens and not too many."""
        self.source.read(pair.at(0), NO_TOKEN_LIMIT)
        self.target.read(pair.at(1), NO_TOKEN_LIMIT)
        n: isize = self.source.size
        m: isize = self.target.size
        if not 0 < n * m <= MOST_CELLS:
            return False
        words, grid = cython.cast(u32_p, self.words.reserve(cython.sizeof(u32) * (n + m))), self.grid
        grid.shape(words, n, m)
        for at in range(n + m):
            token = self.source.scanner.tokens + at if at < n else self.target.scanner.tokens + at - n
            words[at] = hash_text(token.normal.data, token.normal.size) | WORD_BIT
            grid.totals[at] = self._value(word_key(words[at], at < n, TOTAL))
            grid.shares[at] = max(self._value(word_key(words[at], at < n, SHARE)), 1.0) / max(
                cython.cast(f64, self.head[at >= n]), 1.0
            )
        for i in range(n):
            for j in range(m):
                grid.counts[i * m + j] = self._value(key_of(words[i], words[n + j]))
        return True

    def links(self, pair: Texts) -> Links | None:
        if not self._read(pair):
            return None
        grid, links = self.grid, Links()
        grid.link(True)
        links.n, links.m, links.chances, links.offsets = grid.n, grid.m, Buffer(), Buffer()
        chances = cython.cast(f64_p, links.chances.resize(cython.sizeof(f64) * grid.n * grid.m))
        for cell in range(grid.n * grid.m):
            chances[cell] = (grid.forth[cell] + grid.back[cell]) / 2
        offsets = cython.cast(i32_p, links.offsets.resize(2 * cython.sizeof(i32) * (grid.n + grid.m)))
        for at in range(grid.n + grid.m):
            token = self.source.scanner.tokens + at if at < grid.n else self.target.scanner.tokens + at - grid.n
            offsets[2 * at], offsets[2 * at + 1] = token.start, token.end
        return links

    def support(self, pair: Texts) -> tuple[float, float]:
        """The information in the pair's known words, in nats, and how much of it a usual partner explains.

        One link of each is left out, since the pair itself may have been learnt from.
        """
        if not self._read(pair):
            return 0.0, 0.0
        grid = self.grid
        known: f64 = 0
        explained: f64 = 0
        for at in range(grid.n + grid.m):
            best: f64 = 0
            for other in range(grid.m if at < grid.n else grid.n):
                i: isize = at if at < grid.n else other
                j: isize = other if at < grid.n else at - grid.n
                is_copy: cython.bint = grid.words[i] == grid.words[grid.n + j]
                share: f64 = (grid.counts[i * grid.m + j] - 1) / max(grid.totals[at] - 1, 1.0)
                best = max(best, 1.0 if is_copy else share / USUAL_SHARE)
            if grid.totals[at] >= KNOWN_FROM or best >= 1:
                weight: f64 = max(-log(grid.shares[at] * (grid.n + grid.m)), 0.0)  # none for what any such text holds
                known += weight
                explained += weight * min(best, 1.0)
        return known, explained
