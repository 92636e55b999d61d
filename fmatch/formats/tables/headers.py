"""Recognising a table's header, and choosing two of its columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fmatch.errors import InputError
from fmatch.formats.languages.agreement import best_for
from fmatch.formats.languages.choosing import choose, open_choice, sole
from fmatch.formats.languages.direction import direction
from fmatch.formats.languages.headings import has_unknown_detail, is_language_code, language_named
from fmatch.formats.languages.tags import listing, normal
from fmatch.formats.reading import Reading
from fmatch.formats.tables.fields import HEADING
from fmatch.formats.tables.rows import Row

MOST_TITLE_ROWS = 8
NUMBERING = ("no", "nr", "nb", "sn", "sr", "sl", "si")  # codes of languages that head row numbers too
NUMBER = re.compile(r"[#№]?\s*\d[\d.,/-]*\w?\)?")
KEY = re.compile(r"\S*(\d|[_.]\w)\S*")


class Header(NamedTuple):
    roles: dict[str, int]  # the columns headed source and target
    languages: dict[str, int]
    rivals: dict[str, list[str]]  # the headings of a language that has several columns with an equal claim


def is_numbering(heading: str, cells: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    if heading.lower() == "id":
        return 2 * sum(bool(KEY.fullmatch(cell)) for cell in filled) >= len(filled)
    return heading.lower() in NUMBERING and 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in filled) > len(filled)


def as_header(cells: Sequence[str], below: Sequence[Sequence[str]] = ()) -> Header | None:
    """Two different languages, or source and target. A row such as German, Deutsch is data."""
    roles: dict[str, int] = {}
    claims: dict[str, list[tuple[int, str]]] = {}
    spellings: dict[str, str] = {}
    unsure: list[tuple[int, str]] = []
    for column, cell in enumerate(cell.strip() for cell in cells):
        role = HEADING.fullmatch(cell) if len(cell) < 100 else None
        named = role["language"] if role else cell
        if len(cell) == 2 and is_numbering(cell, [row[column] for row in below if column < len(row)]):
            continue
        language = language_named(named) if named and cell.lower() != "id" else None
        if role and (language or not named):
            roles.setdefault("source" if role["source"] else "target", column)
        if language:
            claims.setdefault(spellings.setdefault(normal(language), language), []).append((column, cell))
        elif cell.lower() == "id" or (re.fullmatch("[a-z]{3}", cell) and not role and is_language_code(cell)):
            unsure.append((column, cell))
    # Such a code is a language only where it has English, and nothing else, for a partner.
    if len(unsure) == 1 and not roles and [normal(tag)[:3].rstrip("-") for tag in claims] == ["en"]:
        claims[unsure[0][1].lower()] = unsure
    header = Header(roles, {}, {})
    for tag, own in sorted(claims.items(), key=lambda claim: claim[1]):
        best = [claim for claim in own if not has_unknown_detail(claim[1])] or own
        header.languages[tag] = best[0][0]
        if len(best) > 1:
            header.rivals[tag] = [cell for _, cell in best]
    if len(roles) == 1 and len(others := set(header.languages.values()) - set(roles.values())) == 1:
        roles["target" if "source" in roles else "source"] = others.pop()
    return header if len(roles) == 2 or len(header.languages) > 1 else None


def find_header(rows: Sequence[Row]) -> tuple[int, Header] | None:
    """Rows above a header are a title. Two full rows are not: then the match was a coincidence in the data."""
    cells = [row.cells or [] for row in rows]
    for place, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        header = as_header(cells[place], cells[place + 1 :])
        if header and sum(above.width >= row.width for above in rows[:place]) < 2:
            return place, header
    return None


def columns_of(header: Header, reading: Reading, name: str) -> tuple[int, int]:
    columns = chosen_columns(header, reading, name)
    for tag, headings in header.rivals.items():
        if header.languages[tag] in columns and not set(columns) <= set(header.roles.values()):
            if has_unknown_detail(headings[0]):
                raise InputError(f"{name} has several columns for {tag}: {listing(headings)}. Choose with --columns.")
            reading.doubt("of several columns for one language the first was read", f"{name}: {listing(headings)}")
    return columns


def chosen_columns(header: Header, reading: Reading, name: str) -> tuple[int, int]:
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
