"""Excel workbooks: every sheet that has a header, or else the first that has anything."""

import datetime
import logging
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

import openpyxl
from openpyxl.utils.escape import unescape

from fmatch.errors import FmatchError, InputError
from fmatch.formats.columns import ROWS_TO_PEEK, ErrorValue, Row, find_header, read_rows
from fmatch.formats.entries import Record, Skipped
from fmatch.formats.io.archives import is_bomb
from fmatch.formats.io.source import Source
from fmatch.formats.reading import Reading

log = logging.getLogger("fmatch")

# openpyxl holds everything but the sheets in memory, and any one cell.
LARGEST_HELD_PART = 256 << 20
LAST_ROW = 1 << 20


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    with tempfile.TemporaryFile() as copy:  # a zip needs seeking, which a pipe or a compressed file cannot do
        copy.writelines(source.chunks)
        with explained(source.name):
            check_sizes(copy, source.name)
            book = openpyxl.load_workbook(copy, read_only=True, data_only=True, keep_links=False)
            starts = {sheet: list(islice(rows_of(sheet, source.name), ROWS_TO_PEEK)) for sheet in book.worksheets}
        filled = [sheet for sheet, rows in starts.items() if rows]
        chosen = [sheet for sheet in filled if find_header(starts[sheet])] or filled[:1]
        if passed_over := [sheet.title for sheet in filled if sheet not in chosen]:
            log.warning(f"{source.name}: did not read the sheets without a header: {', '.join(passed_over)}")
        for sheet in chosen:
            name = f"{source.name}, sheet {sheet.title}"
            yield from read_rows(rows_of(sheet, name), reading, name, is_delimited=False)


@contextmanager
def explained(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except FmatchError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip, XML and number parsers raise
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"{name} is not a readable .xlsx workbook ({cause:.100}). Save it again, or as CSV.") from None


def check_sizes(file: IO[bytes], name: str) -> None:
    for part in zipfile.ZipFile(file).infolist():
        is_held = part.filename.endswith(".xml") and "worksheets/" not in part.filename
        if is_bomb(part) or (is_held and part.file_size > LARGEST_HELD_PART):
            raise InputError(f"{name}: its part {part.filename} unpacks to {part.file_size:,} bytes. Save it as CSV.")


def rows_of(sheet: Any, name: str) -> Iterator[Row]:
    """Without the empty ones."""
    sheet.reset_dimensions()  # some programs state the size wrongly
    numbered = enumerate(islice(sheet.iter_rows(), LAST_ROW), 1)
    while True:
        with explained(name):
            rows = [Row(number, [*map(cell_text, cells)]) for number, cells in islice(numbered, 200)]
        if not rows:
            return
        yield from (row for row in rows if row.width)


def cell_text(cell: Any) -> str:
    return ErrorValue(cell.value or "#N/A") if cell.data_type == "e" else as_text(cell.value)


def as_text(value: object) -> str:
    match value:
        case str():
            return (
                str(unescape(value)).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
                if "_x" in value
                else value
            )
        case None:
            return ""
        case bool():
            return str(value).upper()
        case float():
            return f"{value:.15g}"
        case datetime.datetime():
            return str(value).removesuffix(" 00:00:00")
    return str(value)
