"""XLIFF 1.0 to 2.1, with the dialects of Trados Studio, memoQ, Phrase and Wordfast."""

from collections.abc import Iterator

from fmatch.formats.codes import without_codes
from fmatch.formats.details import DRAFT, Details, as_note
from fmatch.formats.entries import OVERLONG, Languages, Record, Skipped
from fmatch.formats.io.source import Source
from fmatch.formats.languages.direction import Directions, other_languages
from fmatch.formats.reading import Reading
from fmatch.formats.xml.inline import InlineReader, texts_of
from fmatch.formats.xml.segments import context_of, facts_of, marked_notes, segments_of, unit_notes
from fmatch.formats.xml.tools import PHRASE, TRADOS, descendants, is_locked
from fmatch.formats.xml.units import LARGEST_UNIT, XML_LANG, Element, read_units

# What stands outside the units and says something of them.
COMMENT, USER, CONTEXTS = TRADOS + "cmt-def", PHRASE + "user", "context-group"


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    document = Document(source, reading)
    records = document.records()
    for record in records:
        if not document.names_users_last:
            yield record
            continue
        rest = [(record, reading.language_labels), *((one, reading.language_labels) for one in records)]
        for held, reading.language_labels in rest:
            yield document.with_user_name(held) if isinstance(held, Record) else held


class Document:
    def __init__(self, source: Source, reading: Reading) -> None:
        self._source, self._reading = source, reading
        self._directions = Directions(reading, source.name)
        self._comments: dict[str | None, list[str]] = {}
        self._users: dict[str | None, str | None] = {}
        self.names_users_last = False  # Phrase's units give their authors as numbers, which the file's end explains

    def records(self) -> Iterator[Record | Skipped]:
        others = {COMMENT, USER, CONTEXTS}
        elements = read_units(self._source, "xliff", also=others)
        for element in self._directions.previewed(elements, lambda e: None if e.tag in others else languages_of(e)):
            if element.tag == COMMENT:
                self._comments[element.get("id")] = [one.text() for one in descendants(element, TRADOS + "Comment")]
            elif element.tag == USER:
                self._users[element.get("id")] = element.get("username") or element.get("fullname")
            elif element.tag == CONTEXTS:
                if element.parent and element.parent.tag == "group":
                    element.parent.children.append(element)
            elif element.size >= LARGEST_UNIT:
                yield Skipped(OVERLONG)
            else:
                yield from self._records_of(element)

    def with_user_name(self, record: Record) -> Record:
        name = self._users.get(record.details.author)
        return record._replace(details=record.details._replace(author=name)) if name else record

    def _records_of(self, unit: Element) -> Iterator[Record | Skipped]:
        reading, languages = self._reading, languages_of(unit)
        way, data, context, notes = (
            self._directions.way(languages),
            original_data(unit),
            context_of(unit),
            unit_notes(unit),
        )
        self.names_users_last |= unit.get(PHRASE + "confirmed") is not None
        for segment in segments_of(unit):
            if not way:
                yield other_languages(*languages)
                continue
            locked = reading.wants_sources and is_locked(segment.holder, segment.mark)
            if reading.wants_sources and not locked and unit.inherited("translate") == "no":
                yield Skipped("marked as not to be translated")
                continue
            status, date, author = facts_of(segment)
            first, second = (segment.source, segment.target)[::way]
            one, other = texts_of(first, second, data)
            if status == DRAFT and one and other and without_codes(one).strip() == without_codes(other).strip():
                if not reading.wants_sources:
                    yield Skipped("with no target but an unfinished copy of the source")
                    continue
                other = ""
            seconds = reading.date(date, f"{self._source.name}, unit {unit.get('id')}") if date else None
            said = dict.fromkeys(filter(None, map(str.strip, notes + marked_notes(segment, self._comments))))
            details = Details(status, seconds, author or None, context)
            yield reading.record(one, other, as_note(notes=[*said] or None, locked=locked or None), details)


def languages_of(unit: Element) -> Languages:
    def own(tag: str) -> str | None:
        element = unit.first(tag)
        return element.get(XML_LANG) if element else None

    source = unit.inherited("srcLang") or unit.inherited("source-language") or own("source")
    return source, unit.inherited("trgLang") or unit.inherited("target-language") or own("target")


def original_data(unit: Element) -> dict[str | None, str]:
    held = (data for group in unit.all("originalData") for data in group.all("data") if data.get("id"))
    return {data.get("id"): InlineReader().text_of(data) for data in held}
