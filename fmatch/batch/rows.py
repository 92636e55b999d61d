"""Queries that are one field of the rows of JSON Lines, Parquet or a table."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from fmatch.batch.feeds import LARGEST_BATCH, Feed, read_queries
from fmatch.batch.jobs import Queries
from fmatch.errors import InputError
from fmatch.formats.corpus import format_of, suffix_of
from fmatch.formats.entries import OVERLONG
from fmatch.formats.io.source import Source
from fmatch.formats.io.streams import STANDARD_INPUT, display_name
from fmatch.formats.languages.tags import listing
from fmatch.formats.readers.jsonl import parsed
from fmatch.formats.readers.registry import FORMATS
from fmatch.formats.reading import Reading
from fmatch.formats.tables.headers import MOST_TITLE_ROWS
from fmatch.formats.tables.mappings import Origin, path_in, value_at
from fmatch.formats.tables.rows import Row
from fmatch.formats.tables.values import as_text, is_list, is_missing
from fmatch.kernels.core.texts import pack_texts
from fmatch.text.tokenizer import well_formed

Numbered = tuple[int, Mapping[str, Any]]
TABLES = ("csv", "tsv", "xlsx", "parquet")


def from_rows(path: str, field: str, encoding: str | None) -> Feed:
    """Each query's item is its row, as JSON."""

    def blocks() -> Iterator[Queries | None]:
        is_table = any(suffix_of(path) in FORMATS[name].extensions for name in TABLES) and path != STANDARD_INPUT
        origin, first = Origin(display_name(path), "row" if is_table else "line"), 1
        for rows in table_blocks(Source(path, encoding), field) if is_table else json_blocks(path, encoding, origin):
            if rows is None:
                yield None
            elif rows:
                texts = pack_texts(text_in(row, field, origin.place(number)) for number, row in rows)
                yield Queries(first, texts, items=[as_json(row, origin.place(number)) for number, row in rows])
                first += len(rows)

    return lambda pacer: pacer.cut(blocks())


def json_blocks(path: str, encoding: str | None, origin: Origin) -> Iterator[list[Numbered] | None]:
    for block in read_queries(path, encoding):
        lines = enumerate(block.texts, block.first) if block else ()
        rows: list[Numbered] = [(number, object_in(line, number, origin)) for number, line in lines if line.strip()]
        if block and block.overlong:
            raise InputError(f"{origin.place(block.first)}: a row {OVERLONG} cannot be read. Shorten it.")
        yield rows if block else None


def object_in(line: str, number: int, origin: Origin) -> Mapping[str, Any]:
    if not line.lstrip().startswith("{"):
        raise InputError(
            f"{origin.place(number)}: this is no JSON object. With --query-field, each line must hold one."
        )
    return parsed(line, number, origin) or {}


def table_blocks(source: Source, field: str) -> Iterator[list[Numbered]]:
    reader, reading = FORMATS[format_of(source)].load(), Reading()
    rows = (
        reader.named_rows(source)
        if hasattr(reader, "named_rows")
        else headed(reader.rows_in(source, reading), field, source.name)
    )
    yield from iter(lambda: list(islice(rows, LARGEST_BATCH // 16)), [])
    reading.warn()


def headed(rows: Iterable[Row], field: str, name: str) -> Iterator[Numbered]:
    """The header is the first row that names the field."""
    rows, seen = (row for row in rows if not row.is_empty), list[str]()
    for row in islice(rows, MOST_TITLE_ROWS + 1):
        headings = [cell.strip() for cell in row.cells or []]
        if field.lower() in map(str.lower, headings):
            break
        seen = max(seen, headings, key=len)
    else:
        raise InputError(f"{name} has no column {field!r:.40}; it starts with {listing(seen)}. Check --query-field.")
    for row in rows:
        if row.cells is None or row.width > len(headings):
            cause = f"a row {OVERLONG}" if row.cells is None else "a row with more cells than the header"
            raise InputError(f"{name}, row {row.number}: {cause} cannot be read. Mend it.")
        yield row.number, dict(zip(headings, [*map(str, row.cells), *[""] * len(headings)], strict=False))


def text_in(row: Mapping[str, Any], field: str, place: str) -> str:
    if not (path := path_in(row, field)):
        raise InputError(f"{place}: there is no field {field!r:.40}; there are {listing(row)}. Check --query-field.")
    value = value_at(row, path)
    if is_list(value) or isinstance(value, Mapping | bytes):
        raise InputError(
            f"{place}: the field {field!r:.40} holds no text. A dot in --query-field leads into an object."
        )
    return "" if is_missing(value) else well_formed(value if isinstance(value, str) else as_text(value))


def as_json(row: Mapping[str, Any], place: str) -> bytes:
    try:
        text = json.dumps(row, ensure_ascii=False, default=as_text, allow_nan=False)
    except ValueError:
        text = json.dumps(
            json.loads(json.dumps(row, default=as_text), parse_constant=lambda _: None), ensure_ascii=False
        )
    except RecursionError:
        raise InputError(f"{place}: it is nested too deep. Flatten it.") from None
    return text.encode(errors="backslashreplace")
