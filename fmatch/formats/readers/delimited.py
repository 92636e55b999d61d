"""CSV and TSV: finding the separator, and cutting lines into cells."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from fmatch.errors import InputError
from fmatch.formats.columns import Row, find_header, read_rows
from fmatch.formats.entries import Languages, Record, Skipped
from fmatch.formats.io.lines import LONGEST_LINE
from fmatch.formats.io.source import Source
from fmatch.formats.reading import Reading

Line = tuple[int, str | None]
LINES_TO_PEEK = 200
ON_ONE_LINE = str.maketrans("\t\n\r", "   ")


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    lines = source.lines()
    peeked = list(islice(lines, LINES_TO_PEEK))
    stated = re.match(r'"?sep=(.)', peeked[0][1] or "", re.IGNORECASE) if peeked else None
    separator = stated[1] if stated else likeliest_separator(peeked, source.name)
    # A header written as "en, fr" shows that the space belongs to the separator.
    header = find_header(starts := first_rows(peeked, separator, source.name))
    is_padded = bool(header and all(cell.startswith(" ") for cell in (starts[header[0]].cells or [])[1:]))
    rows = split_rows(chain(peeked[bool(stated) :], lines), separator, source.name, is_padded)
    return read_rows(rows, reading, source.name, is_delimited=True)


def first_rows(lines: list[Line], separator: str, name: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(row for row in split_rows(lines, separator, name) if row.width)
    return rows


def likeliest_separator(lines: list[Line], name: str) -> str:
    """The one that shows a header, else the one that most rows agree on. Text often has commas, and seldom tabs."""

    def merit(separator: str) -> tuple[bool, float]:
        rows = first_rows(lines, separator, name)
        widths = Counter(len(row.cells or []) for row in rows)
        agreeing = max((count for width, count in widths.items() if width > 1), default=0)
        return bool(find_header(rows)), agreeing / len(rows) if 2 * agreeing >= len(rows) > 0 else 0

    merits = {separator: merit(separator) for separator in "\t;,"}
    best = max(merits, key=merits.__getitem__)
    return "\t" if merits["\t"][1] and not merits[best][0] else best


def split_rows(lines: Iterable[Line], separator: str, name: str, is_padded: bool = False) -> Iterator[Row]:
    """Tab-separated text is often written with no quoting, so there a quote that does not work out is just text."""
    csv.field_size_limit(max(csv.field_size_limit(), 4 * LONGEST_LINE))
    mark, opening = re.escape(separator), ' *"' if is_padded else '"'
    quoted = opening + '(?:[^"]|"")*+'
    unclosed = re.compile(f'(?:(?:{quoted}"|(?!{opening})[^{mark}]*+){mark})*+{quoted}')
    lines = iter(lines)
    again: deque[Line] = deque()

    def next_line() -> Line | None:
        return again.popleft() if again else next(lines, None)

    while numbered := next_line():
        number, line = numbered
        if line is None or not (is_padded or '"' in line):
            yield Row(number, None if line is None else line.split(separator))
            continue
        text = line
        more: list[Line] = []
        is_open = bool(unclosed.fullmatch(text))
        while is_open and len(text) < 2 * LONGEST_LINE and len(more) < 5000 and (following := next_line()):
            more.append(following)
            text += "\n" + (following[1] or "")
            is_open = '"' not in (following[1] or "") or bool(unclosed.fullmatch(text))
            if separator == "\t" and is_open and '"' not in (following[1] or "") and "\t" in (following[1] or ""):
                break
        cells = None
        with suppress(csv.Error):
            cells = next(csv.reader([text], delimiter=separator, strict=True, skipinitialspace=is_padded))
        if separator == "\t" and cells and any("\t" in cell for cell in cells if "\n" in cell):
            cells = None
        if cells is None and separator != "\t" and (more or is_open):
            raise InputError(
                f"{name}, line {number}: a quoted cell starts here and does not close. Double a quote inside one."
            )
        if cells is None:
            again.extendleft(reversed(more))
        is_overlong = cells is not None and any(held is None for _, held in more)
        yield Row(number, None if is_overlong else cells or line.split(separator))


def write(entries: Iterable[tuple[int, Record]], languages: Languages) -> Iterator[str]:
    """TSV. Tabs and line breaks inside a text become spaces; JSON Lines keeps them."""
    for _, record in entries:
        yield "\t".join(text.translate(ON_ONE_LINE) for text in record[:2] if text is not None) + "\n"
