"""Trados Studio's memories, which are SQLite databases with a little XML document for each segment."""

import re
import sqlite3
from collections.abc import Iterator
from heapq import merge
from operator import itemgetter
from typing import Any

from lxml import etree

from fmatch.dates import read_date, written_date
from fmatch.errors import InputError
from fmatch.formats.details import APPROVED, DRAFT, RESERVED_KEYS, TRANSLATED, Details
from fmatch.formats.entries import OVERLONG, Record, Skipped
from fmatch.formats.io.database import columns_of, opened_database
from fmatch.formats.io.source import Source
from fmatch.formats.languages.direction import direction
from fmatch.formats.reading import Reading
from fmatch.formats.xml.inline import texts_of
from fmatch.formats.xml.text import FORBIDDEN, REFERENCE, is_allowed
from fmatch.formats.xml.units import LARGEST_UNIT, Element

# Trados's ConfirmationLevel: Draft, RejectedTranslation and RejectedSignOff; ApprovedTranslation and ApprovedSignOff.
LEVELS = {1: DRAFT, 3: DRAFT, 5: DRAFT, 4: APPROVED, 6: APPROVED}
TAGS = {"Start": "bpt", "End": "ept", "UnmatchedStart": "bpt", "UnmatchedEnd": "ept"}
REMEDY = "Export it from Trados as TMX."
PLAIN_FIELDS = ("string_attributes", "numeric_attributes", "date_attributes")


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    with opened_database(source, REMEDY) as database:
        if not columns_of(database, "translation_memories") or not columns_of(database, "translation_units"):
            raise InputError(f"{source.name} is a database without the tables of a Trados memory. Check the path.")
        memories = database.execute("SELECT source_language, target_language FROM translation_memories").fetchmany(2)
        if len(memories) != 1:
            raise InputError(f"{source.name}, table translation_memories: it does not name one memory. {REMEDY}")
        one, other = map(str, memories[0])
        step = direction(one, other, reading, source.name)
        if not step:
            raise InputError(f"{source.name} has {one} and {other}. Choose those with --source-lang and --target-lang.")
        fields = fields_of(database)
        field = next(fields, None)
        for row in rows_of(database):
            labels = []
            while field and field[0] <= row["id"]:
                if field[0] == row["id"]:
                    labels.append(field[1:])
                field = next(fields, None)
            yield as_record(row, labels, step, reading, f"{source.name}, unit {row['id']}")


def rows_of(database: sqlite3.Connection) -> Iterator[dict[str, Any]]:
    """The columns differ between versions of Trados."""
    names = ["source_segment", "target_segment", "creation_date", "creation_user", "change_date", "change_user"]
    later = "flags", "confirmationlevel", "serialization_version", "source_tags", "target_tags"
    names += [name for name in later if name in columns_of(database, "translation_units")]
    for row in database.execute(f"SELECT rowid, {', '.join(names)} FROM translation_units ORDER BY rowid"):
        yield dict(zip(["id", *names], row, strict=True))


def fields_of(database: sqlite3.Connection) -> Iterator[tuple[int, str, str]]:
    """Each unit's id with a field's name and value, in the order of the units."""
    if not columns_of(database, "attributes"):
        return iter(())
    names = {id: str(name) for id, name in database.execute("SELECT id, name FROM attributes")}
    names |= {id: f"x-{name}" for id, name in names.items() if name.lower() in RESERVED_KEYS}
    choices = {}
    if columns_of(database, "picklist_values"):
        choices = {row[0]: row[1:] for row in database.execute("SELECT id, attribute_id, value FROM picklist_values")}

    def values_in(table: str) -> Iterator[tuple[int, str, str]]:
        columns = "attribute_id, value" if table in PLAIN_FIELDS else "picklist_value_id"
        query = f"SELECT CAST(translation_unit_id AS INTEGER), {columns} FROM {table} NOT INDEXED ORDER BY 1, rowid"
        for unit, *field in database.execute(query):
            id, value = field if table in PLAIN_FIELDS else choices.get(field[0], (None, None))
            date = read_date(str(value)) if table == "date_attributes" else None
            if unit is not None and id in names and value is not None:
                yield unit, names[id], str(value) if date is None else written_date(date)

    tables = [table for table in (*PLAIN_FIELDS, "picklist_attributes") if columns_of(database, table)]
    return iter(merge(*map(values_in, tables), key=itemgetter(0)))


def as_record(
    row: dict[str, Any], labels: list[tuple[str, str]], step: int, reading: Reading, place: str
) -> Record | Skipped:
    stored = [row["source_segment"] or "", row["target_segment"] or ""][::step]
    if not all(isinstance(text, str) for text in stored):
        raise unreadable(place)
    if sum(map(len, stored)) >= LARGEST_UNIT:
        return Skipped(OVERLONG)
    if row.get("serialization_version"):  # plain text, with its tags in a binary form that is not published
        texts = stored[0], stored[1]
        if row.get("source_tags") or row.get("target_tags"):
            reading.doubt("tags in Trados's binary form were left out; a TMX export has them", place)
    else:
        texts = texts_of(as_segment(stored[0], reading, place), as_segment(stored[1], reading, place))
    flags = row.get("flags")
    level = row.get("confirmationlevel") or (flags >> 16 & 0xFF if isinstance(flags, int) else 0)
    dates = (reading.date(str(row[name] or ""), place) for name in ("change_date", "creation_date"))
    date = next((date for date in dates if date is not None), None)
    author = str(row["change_user"] or row["creation_user"] or "") or None
    return reading.record(*texts, "", Details(LEVELS.get(level, TRANSLATED), date, author, None, tuple(labels)))


def unreadable(place: str) -> InputError:
    return InputError(f"{place}: its text is damaged, or protected by a password. {REMEDY}")


def without_forbidden(reference: re.Match[bytes]) -> bytes:
    number = reference[reference.lastindex] if reference.lastindex else None
    return b" " if number and not is_allowed(int(number, 10 if reference[1] else 16)) else reference[0]


def as_segment(stored: str, reading: Reading, place: str) -> Element:
    """As Trados exports it in TMX, so that both give the same codes."""
    segment = Element("seg", {})
    if not stored:
        return segment
    data = re.sub(rb"\A<\?xml[^>]*>\s*", b"", stored.encode())
    if not data.startswith(b"<Segment"):  # which also keeps out a DOCTYPE
        raise unreadable(place)
    allowed = FORBIDDEN.sub(b" ", REFERENCE.sub(without_forbidden, data))
    if allowed != data:
        reading.doubt("characters that XML forbids became spaces", place)
    try:
        parts = etree.fromstring(allowed).iterfind("Elements/*")
    except etree.XMLSyntaxError:
        raise unreadable(place) from None
    for part in parts:
        if part.tag != "Tag":
            segment.children.append(part.findtext("Value") or part.findtext("Text") or "")
            continue
        said = {child.tag: child.text or "" for child in part}
        match = said.get("AlignmentAnchor", "0")
        tag = Element(TAGS.get(said.get("Type", ""), "ph"), {"i": said.get("Anchor", ""), "x": match.lstrip("0")})
        tag.children.append(said.get("TextEquivalent", ""))
        segment.children.append(tag)
    return segment
