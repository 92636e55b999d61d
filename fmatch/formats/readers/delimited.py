"""CSV and TSV: finding the separator."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from fmatch.formats.columns import read_rows
from fmatch.formats.entries import Languages, Record, Skipped
from fmatch.formats.io.source import Source
from fmatch.formats.reading import Reading
from fmatch.formats.tables.cutting import LARGEST_ROW, Cutter, Line, lines_in
from fmatch.formats.tables.headers import find_header
from fmatch.formats.tables.rows import Row

LINES_TO_PEEK = 200
ON_ONE_LINE = str.maketrans("\t\n\r", "   ")


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    separator, rows = separator_and_rows(source, reading)
    return read_rows(rows, reading, source.name, is_delimited=True, is_lined=separator == "\t")


def rows_in(source: Source, reading: Reading) -> Iterator[Row]:
    return separator_and_rows(source, reading)[1]


def separator_and_rows(source: Source, reading: Reading) -> tuple[str, Iterator[Row]]:
    lines = lines_in(source.utf8(lines=True))
    peeked = first_lines(lines)
    stated = re.fullmatch(r'(?i)"?sep=([^"])["\s,;]*', peeked[0].text) if peeked else None
    peeked = peeked[bool(stated) :]
    separator = stated[1] if stated else likeliest_separator(peeked)
    # A header written as "en, fr" shows that the space belongs to the separator.
    header = find_header(starts := Cutter(separator, source.name).survey(peeked))
    is_padded = bool(header and all(cell.startswith(" ") for cell in (starts[header[0]].cells or [])[1:]))
    cutter = Cutter(separator, source.name, is_padded)
    cutter.survey(peeked)
    cutter.doubt = reading.doubt
    return separator, cutter.rows(chain(peeked, lines))


def first_lines(lines: Iterator[Line]) -> list[Line]:
    peeked, size = [], 0
    for line in lines:
        peeked.append(line)
        size += len(line.text)
        if len(peeked) == LINES_TO_PEEK or size > 2 * LARGEST_ROW:
            break
    return peeked


def likeliest_separator(lines: list[Line]) -> str:
    """The one that shows a header, else the one that most rows agree on. Text often has commas, and seldom tabs."""

    def merit(separator: str) -> tuple[bool, float]:
        rows = [row for row in Cutter(separator, "").survey(lines) if row.cells]
        widths = Counter(len(row.cells or []) for row in rows)
        agreeing = max((count for width, count in widths.items() if width > 1), default=0)
        return bool(find_header(rows)), agreeing / len(rows) if 2 * agreeing >= len(rows) > 0 else 0

    merits = {separator: merit(separator) for separator in "\t;,"}
    best = max(merits, key=merits.__getitem__)
    return "\t" if merits["\t"][1] and not merits[best][0] else best


def write(entries: Iterable[tuple[int, Record]], languages: Languages) -> Iterator[str]:
    """TSV. Tabs and line breaks inside a text become spaces; JSON Lines keeps them."""
    for _, record in entries:
        yield "\t".join(text.translate(ON_ONE_LINE) for text in record[:2] if text is not None) + "\n"
