"""Rows of cells become entries."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from fmatch.errors import InputError
from fmatch.formats.details import NO_DETAILS
from fmatch.formats.entries import OVERLONG, Record, Skipped
from fmatch.formats.incidents import counted
from fmatch.formats.languages.tags import listing
from fmatch.formats.reading import Reading
from fmatch.formats.tables.fields import details_of, role_of
from fmatch.formats.tables.headers import MOST_TITLE_ROWS, columns_of, find_header
from fmatch.formats.tables.rows import ErrorValue, Row
from fmatch.formats.tables.values import day_comes_first

ROWS_TO_PEEK = 30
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


SHIFTED = "empty rows take no id, so the later ids are not the numbers of their lines, as --exclude line needs"


def read_rows(
    rows: Iterator[Row], reading: Reading, name: str, *, is_delimited: bool, is_lined: bool = False
) -> Iterator[Record | Skipped]:
    """Empty rows take no id. Users of a file that `is_lined` expect its lines to be its entries."""
    after_gaps: set[int] = set()

    def filled() -> Iterator[Row]:
        follows_gap = False
        for row in rows:
            if row.is_empty:
                follows_gap = is_lined and not reading.wants_sources
                continue
            if follows_gap:
                after_gaps.add(row.number)
            follows_gap = False
            yield row

    rest, unit = filled(), "line" if is_delimited else "row"
    peeked = list(islice(rest, ROWS_TO_PEEK))
    first, source, target = layout(peeked, reading, name)
    if peeked:
        reading.layouts.append(f"{name}: {described(peeked, first, (source, target), unit)}")
    is_guessed = not first and not reading.options.columns
    # In delimited text, a row wider than the rest has a separator in its text, and its cells have shifted.
    widest = len(peeked[first - 1].cells or []) if first else max(source, target or 0) + 1
    checks_width = is_delimited and (first or not reading.options.columns)
    headings = enumerate(peeked[first - 1].cells or [] if first else [])
    further = [(at, heading) for at, heading in headings if at not in (source, target) and role_of(heading)]
    dated = [at for at, heading in further if role_of(heading) == "date"]
    day_first = day_comes_first(cell for row in peeked for at in dated for cell in (row.cells or [])[at : at + 1])

    def is_error(cell: str) -> bool:
        return cell in ERROR_VALUES if is_delimited else isinstance(cell, ErrorValue)

    for row in chain(peeked[first:], rest):
        if row.number in after_gaps:
            after_gaps.remove(row.number)
            reading.doubt(SHIFTED, f"{name}, before line {row.number}")
        if row.cells is None:
            yield Skipped(OVERLONG)
            continue
        if checks_width and len(row.cells) > widest and row.width > widest:
            raise InputError(
                f"{name}, line {row.number}: expected at most {widest} cells, found {row.width}. "
                "Quote a cell that holds the separator, choose with --columns A,B, "
                "or pass --input-format text to split at the first tab."
            )
        has_more = is_guessed and len(row.cells) > 1 + (target is not None)
        if has_more and any(cell.strip() for at, cell in enumerate(row.cells) if at not in (source, target)):
            reading.doubt("cells outside the columns that were read were left out", f"{name}, {unit} {row.number}")
        one = row.cells[source] if source < len(row.cells) else ""
        other = row.cells[target] if target is not None and target < len(row.cells) else ""
        if is_error(one) or (is_error(other) and not reading.wants_sources):
            yield Skipped(getattr(one if is_error(one) else other, "cause", ErrorValue.cause))
            continue
        other, note, details = "" if is_error(other) else other, "", NO_DETAILS
        if further:
            cells = ((heading, row.cells[at]) for at, heading in further if at < len(row.cells))
            fields = [(heading, cell.strip()) for heading, cell in cells if cell.strip()]
            place = f"{name}, {unit} {row.number}"
            # A status that failed to compute is an unknown one, which is not the same as none.
            kept = [
                (key, cell) for key, cell in fields if cell not in ERROR_VALUES or role_of(key) in ("status", "date")
            ]
            note, details = details_of(kept, reading, place, day_first)
        yield Record(one, None, note, details) if target is None else reading.record(one, other, note, details)


def described(rows: Sequence[Row], first: int, columns: tuple[int, int | None], unit: str) -> str:
    headings = (rows[first - 1].cells or []) if first else []
    header = f"{unit} {rows[first - 1].number} is the header" if first else "there is no header"
    title = f", below a title of {counted(first - 1, unit)}" if first > 1 else ""
    sides = (
        f"{side} are in column {at + 1}" + "".join(f" ({heading.strip()!r:.60})" for heading in headings[at : at + 1])
        for side, at in zip(("sources", "targets"), columns, strict=True)
        if at is not None
    )
    return f"{header}{title}; {', and '.join(sides)}"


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
        sources = [cell.strip() for row in rows[1:] for cell in (row.cells or [])[columns[0] : columns[0] + 1]]
        if len(sources) > 1 and all(map(str.isdecimal, sources)):
            reading.doubt("a column of numbers was read as the sources; --columns chooses another", name)
        return 0, columns[0], columns[1]
    is_headed = bool(rows) and "".join(rows[0].cells or []).strip().lower() == "source"
    return int(is_headed), columns[0] if columns else 0, None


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
