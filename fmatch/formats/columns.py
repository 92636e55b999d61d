"""Rows of cells become entries: finding the header, and the source and target columns."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from fmatch.errors import InputError
from fmatch.formats.details import NO_DETAILS
from fmatch.formats.entries import OVERLONG, Record, Skipped
from fmatch.formats.languages.agreement import best_for
from fmatch.formats.languages.choosing import choose, open_choice, sole
from fmatch.formats.languages.direction import direction
from fmatch.formats.languages.tags import language_named, listing
from fmatch.formats.reading import Reading
from fmatch.formats.tables.fields import HEADING, details_of, role_of
from fmatch.formats.tables.values import day_comes_first

ROWS_TO_PEEK = 30
MOST_TITLE_ROWS = 8
# What a spreadsheet's failed formulas leave in a CSV file.
ERROR_VALUES = frozenset(
    {
        "#N/A",
        "#REF!",
        "#VALUE!",
        "#NAME?",
        "#DIV/0!",
        "#NUM!",
        "#NULL!",
        "#SPILL!",
        "#CALC!",
        "#ERROR!",
        "#GETTING_DATA",
    }
)


class ErrorValue(str):
    """A workbook's cell that holds an error, and not a text that looks like one."""


class Row(NamedTuple):
    number: int
    cells: Sequence[str] | None  # None for a row that is too long

    @property
    def width(self) -> int:
        """Without the empty cells at its end."""
        cells = self.cells or []
        return next((count for count in range(len(cells), 0, -1) if cells[count - 1].strip()), 0)


class Header(NamedTuple):
    roles: dict[str, int]  # the columns headed source and target
    languages: dict[str, int]


def as_header(cells: Sequence[str]) -> Header | None:
    """Two different languages, or source and target. A row such as German, Deutsch is data."""
    header = Header({}, {})
    for column, cell in enumerate(cell.strip() for cell in cells):
        role = HEADING.fullmatch(cell)
        named = role["language"] if role else cell
        language = language_named(named) if named and cell.lower() != "id" else None
        if role and (language or not named):
            header.roles.setdefault("source" if role["source"] else "target", column)
        if language:
            header.languages.setdefault(language, column)
    if len(header.roles) == 1 and len(others := set(header.languages.values()) - set(header.roles.values())) == 1:
        header.roles["target" if "source" in header.roles else "source"] = others.pop()
    return header if len(header.roles) == 2 or len(header.languages) > 1 else None


def find_header(rows: Sequence[Row]) -> tuple[int, Header] | None:
    """Rows above a header are a title. Two full rows are not: then the match was a coincidence in the data."""
    for place, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        header = as_header(row.cells or [])
        if header and sum(above.width >= row.width for above in rows[:place]) < 2:
            return place, header
    return None


def read_rows(rows: Iterator[Row], reading: Reading, name: str, *, is_delimited: bool) -> Iterator[Record | Skipped]:
    """Empty rows take no id."""
    rows = (row for row in rows if row.cells is None or row.width)
    peeked = list(islice(rows, ROWS_TO_PEEK))
    first, source, target = layout(peeked, reading, name)
    # In delimited text, a row wider than the rest has a separator in its text, and its cells have shifted.
    widest = len(peeked[first - 1].cells or []) if first else max(source, target or 0) + 1
    checks_width = is_delimited and (first or not reading.options.columns)
    headings = enumerate(peeked[first - 1].cells or [] if first else [])
    further = [(at, heading) for at, heading in headings if at not in (source, target) and role_of(heading)]
    dated = [at for at, heading in further if role_of(heading) == "date"]
    day_first = day_comes_first(cell for row in peeked for at in dated for cell in (row.cells or [])[at : at + 1])

    def is_error(cell: str) -> bool:
        return cell in ERROR_VALUES if is_delimited else isinstance(cell, ErrorValue)

    for row in chain(peeked[first:], rows):
        if row.cells is None:
            yield Skipped(OVERLONG)
            continue
        if checks_width and len(row.cells) > widest and row.width > widest:
            raise InputError(
                f"{name}, line {row.number}: expected at most {widest} cells, found {row.width}. "
                "Quote a cell that holds the separator, choose with --columns A,B, "
                "or pass --input-format text to split at the first tab."
            )
        one, other = (row.cells[at] if at is not None and at < len(row.cells) else "" for at in (source, target))
        if is_error(one) or (is_error(other) and not reading.wants_sources):
            yield Skipped("with a spreadsheet's error value, such as #N/A")
            continue
        other, note, details = "" if is_error(other) else other, "", NO_DETAILS
        if further:
            cells = ((heading, row.cells[at]) for at, heading in further if at < len(row.cells))
            fields = [(heading, cell.strip()) for heading, cell in cells if cell.strip()]
            place = f"{name}, {'line' if is_delimited else 'row'} {row.number}"
            # A status that failed to compute is an unknown one, which is not the same as none.
            kept = [
                (key, cell) for key, cell in fields if cell not in ERROR_VALUES or role_of(key) in ("status", "date")
            ]
            note, details = details_of(kept, reading, place, day_first)
        yield Record(one, None, note, details) if target is None else reading.record(one, other, note, details)


def layout(rows: list[Row], reading: Reading, name: str) -> tuple[int, int, int | None]:
    """The first row of data, and the columns of source and target."""
    found = find_header(rows)
    if reading.options.columns:
        start, source, target = chosen_layout(
            rows, reading.options.columns.split(","), found[0] + 1 if found else 0, name
        )
        tags = {column: tag for tag, column in found[1].languages.items()} if found else {}
        reading.settle(tags.get(source), None if target is None else tags.get(target), name)
        return start, source, target
    if found:
        return found[0] + 1, *columns_of(found[1], reading, name)
    filled = Counter(column for row in rows for column, cell in enumerate(row.cells or []) if cell.strip())
    columns = sorted(column for column, count in filled.items() if 2 * count >= max(filled.values()))
    if len(columns) > 2:
        raise InputError(
            f"{name} has {len(columns)} columns, and no header that names languages or source and target. "
            "Choose two with --columns A,B, by name or by number."
        )
    if len(columns) < 2 and len(filled) == 2:
        columns = sorted(filled)
    if len(columns) == 2:
        return 0, columns[0], columns[1]
    is_headed = bool(rows) and "".join(rows[0].cells or []).strip().lower() == "source"
    return int(is_headed), columns[0] if columns else 0, None


def columns_of(header: Header, reading: Reading, name: str) -> tuple[int, int]:
    if len(header.roles) == 2 and len(header.languages) <= 2:
        source, target = header.roles["source"], header.roles["target"]
        tags = {column: tag for tag, column in header.languages.items()}
        way = direction(tags.get(source), tags.get(target), reading, name)
        if not way:
            raise open_choice(name, header.languages, reading)
        return (source, target) if way > 0 else (target, source)
    first = next(iter(header.languages))
    source_tag, target_tag = choose(header.languages, first, reading, name)
    sources = best_for(source_tag, [tag for tag in header.languages if tag != target_tag])
    targets = best_for(target_tag, [tag for tag in header.languages if tag not in sources]) if target_tag else []
    if len(sources) != 1 or (len(targets) != 1 and not reading.wants_sources):
        raise open_choice(name, header.languages, reading)
    reading.settle(sources[0], sole(targets), name)
    return header.languages[sources[0]], header.languages[sole(targets) or sources[0]]


def chosen_layout(rows: list[Row], wanted: list[str], first: int, name: str) -> tuple[int, int, int | None]:
    wanted = [column.strip().lower() for column in wanted]
    headings: list[str] = []
    if names := {column for column in wanted if not column.isdecimal()}:
        for first, row in enumerate(rows, 1):  # noqa: B007
            headings = [cell.strip().lower() for cell in row.cells or []]
            if names <= set(headings):
                break
        else:
            seen = max((row.cells or [] for row in rows[:MOST_TITLE_ROWS]), key=len, default=[])
            raise InputError(f"{name} has no header with {' and '.join(sorted(names))}; it starts with {listing(seen)}")
    columns = [int(column) - 1 if column.isdecimal() else headings.index(column) for column in wanted]
    if rows and max(columns) >= max(len(row.cells or []) for row in rows):
        raise InputError(f"{name} has no column {max(columns) + 1}. Check --columns, which counts from 1.")
    return first, columns[0], columns[1] if len(columns) > 1 else None
