"""Excel workbooks: every sheet that has a header, or else the first that has anything."""

import logging
from collections.abc import Iterator
from itertools import chain, islice

from fmatch.formats.columns import ROWS_TO_PEEK, read_rows
from fmatch.formats.entries import Record, Skipped
from fmatch.formats.io.archives import opened_archive
from fmatch.formats.io.source import Source
from fmatch.formats.reading import Reading
from fmatch.formats.tables.headers import find_header
from fmatch.formats.tables.rows import Row
from fmatch.formats.tables.sheets import Sheets
from fmatch.formats.tables.workbook import Workbook

log = logging.getLogger("fmatch")

UNREADABLE = "it is not a readable .xlsx workbook, or has a password"


def rows_in(source: Source, reading: Reading) -> Iterator[Row]:
    """Those of the first sheet that has any."""
    with opened_archive(source, UNREADABLE) as archive:
        book = Workbook(archive, source.name)
        sheets, has_rows = Sheets(book, reading), False
        for title, part in book.sheets():
            rows = sheets.rows(part, f"{source.name}, sheet {title}")
            first = list(islice(rows, 1))
            if first and has_rows:
                log.warning(f"{source.name}: did not read the sheet {title}, since only the first is read")
            elif first:
                has_rows = True
                yield from chain(first, rows)


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    with opened_archive(source, UNREADABLE) as archive:
        book = Workbook(archive, source.name)
        sheets = Sheets(book, reading)
        passed_over: list[str] = []
        fallback, has_header = None, False
        for title, part in book.sheets():
            name = f"{source.name}, sheet {title}"
            rows = sheets.rows(part, name)
            start = list(islice(rows, ROWS_TO_PEEK))
            records = read_rows(chain(start, rows), reading, name, is_delimited=False)
            if find_header(start):
                has_header = True
                yield from records
            elif start:
                fallback = fallback or records
                passed_over.append(title)
        if fallback and not has_header:
            del passed_over[0]
            yield from fallback
        if passed_over:
            log.warning(f"{source.name}: did not read the sheets without a header: {', '.join(passed_over)}")
