"""Near duplicates of a passage in running text."""

import logging
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Unpack

from fmatch.errors import InputError
from fmatch.finders.keywords import LocateKeywords
from fmatch.finders.options import LocateOptions
from fmatch.kernels.core.strings import Interner
from fmatch.kernels.core.texts import pack_texts
from fmatch.kernels.finders.seaweeds import Seaweeds, number_words
from fmatch.options import TextOptions
from fmatch.text.tokenizer import Token, tokenizer_for, well_formed

log = logging.getLogger("fmatch")

LONGEST_PATTERN, LONGEST_TEXT, MOST_CELLS = 10_000, 1 << 28, 10**11
PIECE = 400
TOKEN_BOUNDARY = re.compile("[ \n\r\t。、，]")


@dataclass(frozen=True)
class Fragment:
    """A stretch of a text, in characters; `line` counts from 1."""

    start: int
    end: int
    line: int
    similarity: float
    text: str


class Words:
    """A text's tokens as numbers. It is cut into pieces, so that only those with a result need their offsets."""

    def __init__(self, text: str, vocabulary: Interner, *, is_pattern: bool) -> None:
        tokenizer, cuts = tokenizer_for(TextOptions()), [0, *cuts_in(text)]
        pieces = pack_texts(text[start:end] for start, end in pairwise(cuts))
        self.symbols, self._firsts = number_words(tokenizer.scanner, pieces, vocabulary, is_pattern)
        self._cuts, self._tokens = cuts, lru_cache(4)(lambda piece: tokenizer.tokenize(pieces[piece] or "")[0])

    def span(self, first: int, end: int) -> tuple[int, int]:
        (offset, token), (last_offset, last) = self._token(first), self._token(end - 1)
        return offset + token.start, last_offset + last.end

    def _token(self, place: int) -> tuple[int, Token]:
        piece = bisect_right(self._firsts, place) - 1
        return self._cuts[piece], self._tokens(piece)[place - self._firsts[piece]]


def cuts_in(text: str) -> Iterator[int]:
    """Between tokens, and so outside placeholders."""
    done = 0
    while boundary := TOKEN_BOUNDARY.search(text, done + PIECE):
        cut = boundary.start()
        if text.rfind("｟", done, cut) > text.rfind("｠", done, cut):
            cut = text.find("｠", cut, cut + 10 * PIECE) + 1 or cut
        yield (done := cut)
    yield len(text)


def locate(pattern: str, text: str, **options: Unpack[LocateKeywords]) -> list[Fragment]:
    """The near duplicates of `pattern` in `text`, in the text's order. White space around the pattern is ignored."""
    chosen, pattern = LocateOptions.of(options), well_formed(pattern).strip()
    if len(text) > LONGEST_TEXT or len(pattern) > 100 * LONGEST_PATTERN:
        raise too_large(f"a text of {LONGEST_TEXT:,} characters, and a pattern of {LONGEST_PATTERN:,} units")
    vocabulary, words, is_by_word = Interner(), None, chosen.unit == "word"
    wanted = Words(pattern, vocabulary, is_pattern=True).symbols if is_by_word else pattern.encode("utf-32-le")
    size = len(wanted) // 4
    if size > LONGEST_PATTERN:
        raise too_large(f"a pattern of {LONGEST_PATTERN:,} units, not {size:,}")
    if not size:
        log.warning("the pattern is empty, so nothing is like it")
        return []
    if is_by_word:
        words = Words(well_formed(text), vocabulary, is_pattern=False)
    symbols = words.symbols if words else text.encode("utf-32-le", "surrogatepass")
    if size * len(symbols) // 4 > MOST_CELLS:
        raise too_large(f"{MOST_CELLS:,} as the pattern's length times the text's")

    fragments, line, counted, line_end = [], 1, 0, "\n" if "\n" in text else "\r"
    for first, last, common in Seaweeds(wanted, symbols, chosen.similarity).find(chosen.method):
        start, end = words.span(first, last) if words else (first, last)
        line, counted = line + text.count(line_end, counted, start), start
        fragments.append(Fragment(start, end, line, common / max(size, last - first), text[start:end]))
    return fragments


def too_large(limit: str) -> InputError:
    return InputError(f"locate takes at most {limit}. Split the input; for two whole documents, use compare.")
