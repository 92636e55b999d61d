"""Lines of CSV or TSV become rows, in linear time and bounded memory.

Python's `csv` cannot pass over a huge cell, and either refuses text after a closing quote or silently drops the quotes.
"""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import accumulate
from typing import NamedTuple

from fmatch.errors import InputError
from fmatch.formats.entries import is_overlong
from fmatch.formats.io.lines import LONGEST_LINE
from fmatch.formats.tables.rows import Row

LARGEST_ROW = 4 * LONGEST_LINE
QUOTED_TEXT = re.compile(r'(?:[^"]++|"")*+')
LITERAL = "quotes inside a cell were kept as text, since they are not doubled"
SPACED = "a quote after a space was taken to open a cell"
AS_ROWS = "lines that could also be one quoted cell were read as rows"
AS_CELL = "lines between quotes were read as one cell; --input-format text reads them as they are"
UNQUOTED = "quotes round a whole cell were taken off; --input-format text keeps them"


class Line(NamedTuple):
    number: int
    text: str
    goes_on: bool = False  # it is a piece of an overlong line


def lines_in(chunks: Iterable[bytes]) -> Iterator[Line]:
    number, held, is_cut = 1, "", False
    for chunk in chunks:
        *whole, held = (held + chunk.decode()).split("\n")
        for text in whole:
            yield Line(number, (text if is_cut else text.lstrip("\ufeff")).removesuffix("\r"))
            number, is_cut = number + 1, False
        if len(held) > LONGEST_LINE + 1:
            yield Line(number, held[:-1], goes_on=True)
            held, is_cut = held[-1], True
    if held:
        yield Line(number, (held if is_cut else held.lstrip("\ufeff")).removesuffix("\r"))


class State(Enum):
    START = auto()
    PLAIN = auto()
    QUOTED = auto()
    QUOTE = auto()  # after a quote inside quotes, which the next piece of the line may double
    CLOSED = auto()


@dataclass
class Draft:
    """A row that is being read as if its quotes meant what they do in CSV. The flags say what speaks against that."""

    cells: list[str] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)  # of the open cell, as they are written
    state: State = State.START
    size: int = 0
    is_overlong: bool = False
    has_quoted_cell: bool = False
    has_doubled_quote: bool = False
    has_bare_quote: bool = False  # in a cell that does not start with one
    has_spaced_quote: bool = False
    has_padding: bool = False  # white space after a closing quote
    has_tail: bool = False  # text after one
    is_broken: bool = False


class Cutter:
    """Tab-separated text is often written with no quoting, so there the shape of the rows says what a quote is."""

    def __init__(self, separator: str, name: str, is_padded: bool = False) -> None:
        self._separator, self._name, self._is_padded = separator, name, is_padded
        self._is_tabbed = separator == "\t"
        self._width = 0
        self._quotes_as_csv = self._has_bare_quotes = False
        self.doubt: Callable[[str, str], None] = lambda *_: None

    def survey(self, lines: list[Line]) -> list[Row]:
        """Learn from a file's first lines, and give the rows in them that are not empty."""
        quote_counts = accumulate(line.text.count('"') for line in lines)
        outside = (line.text for line, count in zip(lines, quote_counts, strict=True) if count % 2 == 0)
        widths = Counter(text.count(self._separator) + 1 for text in outside if text.strip() and '"' not in text)
        self._width = max(widths, key=lambda width: (width > 1, widths[width]), default=2)
        rows: list[Row] = []
        with suppress(InputError):  # the lines may end inside a cell, and a real fault is met again
            rows.extend(row for row in self.rows(lines) if not row.is_empty)
        return rows

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        lines, again = iter(lines), deque[Line]()

        def next_line() -> Line | None:
            return again.popleft() if again else next(lines, None)

        while line := next_line():
            if not ('"' in line.text or line.goes_on or self._is_padded):
                yield self._as_it_stands(line)
                continue
            draft = self._draft(line, next_line)
            if self._is_tabbed and self._is_unquoted(draft):
                again.extendleft(reversed(draft.lines[1:]))
                row = self._as_it_stands(line)
                while line and line.goes_on:
                    line = next_line()
                yield row
            else:
                yield self._finished(draft, line.number)

    def _as_it_stands(self, line: Line) -> Row:
        is_too_long = line.goes_on or is_overlong(line.text)
        return Row(line.number, None if is_too_long else line.text.split(self._separator))

    def _draft(self, first: Line, next_line: Callable[[], Line | None]) -> Draft:
        draft, line = Draft(), first
        while True:
            draft.size += len(line.text) + 64
            draft.is_overlong |= line.goes_on or is_overlong(line.text) or draft.size > LARGEST_ROW
            draft.lines.append(line)
            self._scan(draft, line.text, line.goes_on)
            is_open = line.goes_on or draft.state is State.QUOTED
            if not is_open or (self._is_tabbed and self._gives_up(draft)):
                draft.is_broken |= is_open
                return draft
            if draft.size > LARGEST_ROW:  # from here on only its end is sought
                draft.lines, draft.cells, draft.pieces = [], [], []
            if not line.goes_on:
                draft.pieces.append("\n")
            if not (following := next_line()):
                draft.is_broken = True
                return draft
            line = following

    def _gives_up(self, draft: Draft) -> bool:
        """Whether to go back and read its lines as they stand, while they are still held."""
        if not draft.lines or draft.size > LARGEST_ROW + sum(len(line.text) + 64 for line in draft.lines[-1:]):
            return False
        if draft.is_broken or draft.has_tail or (len(draft.lines) > 1 and len(draft.cells) > 2 * self._width + 8):
            return True
        is_whole_line = draft.lines[-1].number == draft.lines[0].number
        return draft.size > LARGEST_ROW and not is_whole_line and self._are_rows(draft.lines)

    def _scan(self, draft: Draft, text: str, goes_on: bool) -> None:
        at, state = 0, draft.state
        if state is State.QUOTE:
            state, at = (State.QUOTED, 1) if text.startswith('"') else (State.CLOSED, 0)
        while True:
            if state is State.START:
                if draft.is_overlong:  # its cells are not wanted, so on to the next that has a quote
                    quote = text.find('"', at)
                    at = max(at, text.rfind(self._separator, at, quote if quote >= 0 else len(text)) + 1)
                at = self._after_spaces(draft, text, at) if text.startswith(" ", at) else at
                if goes_on and at == len(text):
                    break
                state, at = (State.QUOTED, at + 1) if text.startswith('"', at) else (State.PLAIN, at)
            if state is State.QUOTED:
                end = QUOTED_TEXT.match(text, at).end()  # type: ignore[union-attr]
                draft.pieces.append(text[at:end])
                if end >= len(text) - goes_on:
                    state = State.QUOTED if end == len(text) else State.QUOTE
                    break
                state, at = State.CLOSED, end + 1
            end = text.find(self._separator, at)
            if end < 0 and goes_on:
                break
            rest = text[at:end] if end >= 0 else text[at:].rstrip("\r")
            if state is State.CLOSED:
                self._close(draft, rest)
            else:
                draft.cells.append(rest)
                draft.has_bare_quote |= '"' in rest
            state, at = State.START, end + 1
            if end < 0:
                break
        draft.state = state

    def _after_spaces(self, draft: Draft, text: str, at: int) -> int:
        """Spaces are text, unless they are in every cell or stand before quotes that hold the separator."""
        mark = re.escape(self._separator)
        if self._is_padded:
            return re.compile(" *").match(text, at).end()  # type: ignore[union-attr]
        spaced = re.compile(rf'( ++)"[^"{mark}]*+{mark}(?:[^"]++|"")*+" *+(?:{mark}|\Z)').match(text, at)
        if self._is_tabbed or not spaced:
            return at
        draft.has_spaced_quote = True
        return spaced.end(1)

    def _close(self, draft: Draft, tail: str) -> None:
        written, draft.pieces = "".join(draft.pieces), []
        if tail.strip():
            draft.cells.append(f'"{written}"{tail}')
            draft.has_tail = True
            draft.is_broken |= "\n" in written or tail.count('"') % 2 == 1
        else:
            draft.cells.append(written.replace('""', '"'))
            draft.has_padding |= bool(tail)
            draft.has_quoted_cell = True
            draft.has_doubled_quote |= '"' in written

    def _are_rows(self, lines: list[Line]) -> bool:
        fits = [line.text.count("\t") + 1 == self._width for line in lines if line.text] or [False]
        return (fits[0] and fits[-1]) or 2 * sum(fits) > len(fits) > 2

    def _is_unquoted(self, draft: Draft) -> bool:
        lines = draft.lines
        if not lines or draft.size > LARGEST_ROW + sum(len(line.text) + 64 for line in lines):
            return False
        fits = draft.is_overlong or len(draft.cells) == self._width
        if draft.is_broken or ((draft.has_tail or draft.has_padding) and (not fits or self._are_rows(lines))):
            self._has_bare_quotes = True
            return True
        is_odd = any("\t" in cell for cell in draft.cells) or (len(lines) > 1 and (draft.is_overlong or not fits))
        if is_odd and self._prefers_rows(draft, fits):
            return True
        self._has_bare_quotes |= draft.has_bare_quote
        self._quotes_as_csv |= draft.has_doubled_quote or len(lines) > 1
        if draft.has_quoted_cell and self._has_bare_quotes and not self._quotes_as_csv:
            self.doubt(UNQUOTED, self._place(lines[0].number))
        return False

    def _prefers_rows(self, draft: Draft, fits: bool) -> bool:
        """For quotes that enclose a tab, or that make a row of an unusual width."""
        if fits and (self._quotes_as_csv or draft.has_doubled_quote) and not self._has_bare_quotes:
            return False
        are_rows = self._are_rows(draft.lines)
        if len(draft.lines) > 1 and (fits or not are_rows):
            self.doubt(AS_ROWS if are_rows else AS_CELL, self._place(draft.lines[0].number))
        return are_rows

    def _finished(self, draft: Draft, number: int) -> Row:
        if draft.is_broken:
            raise InputError(
                f"{self._place(number)}: a quoted cell starts here and does not close. Double a quote inside one."
            )
        if draft.has_tail:
            self.doubt(LITERAL, self._place(number))
        if draft.has_spaced_quote:
            self.doubt(SPACED, self._place(number))
        return Row(number, None if draft.is_overlong else draft.cells)

    def _place(self, number: int) -> str:
        return f"{self._name}, line {number}"
