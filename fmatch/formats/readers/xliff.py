"""XLIFF 1.0 to 2.1, with the dialects of Trados Studio, memoQ and Wordfast."""

from collections.abc import Iterator
from typing import NamedTuple

from fmatch.formats.entries import OVERLONG, Record, Skipped
from fmatch.formats.io.source import Source
from fmatch.formats.languages import direction, open_choice, other_languages, primary
from fmatch.formats.reading import Reading
from fmatch.formats.xml.inline import InlineReader, texts_of
from fmatch.formats.xml.units import LARGEST_UNIT, XML_LANG, Element, read_units

UNTRANSLATED_STATES = ("new", "needs-translation")


class Segment(NamedTuple):
    """`holder` is the trans-unit or the XLIFF 2 segment. Source and target are mrk elements where `is_marked`."""

    holder: Element
    source: Element
    target: Element | None
    is_marked: bool = False


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    ways: dict[tuple[str | None, str | None], int] = {}
    for unit in read_units(source, "xliff"):
        if unit.size >= LARGEST_UNIT:
            yield Skipped(OVERLONG)
            continue
        languages = languages_of(unit)
        if languages not in ways:
            targets = {primary(target) for _, target in [*ways, languages] if target}
            if len(targets) > 1 and not (reading.options.target_lang or reading.wants_sources):
                raise open_choice(source.name, dict.fromkeys(tag for pair in [*ways, languages] for tag in pair if tag))
            ways[languages] = direction(*languages, reading, source.name)
        data = original_data(unit)
        for segment in segments_of(unit):
            if not ways[languages]:
                yield other_languages(*languages)
            elif reading.wants_sources and unit.inherited("translate") == "no":
                yield Skipped("marked as not to be translated")
            else:
                one, other = (segment.source, None if is_stand_in(segment) else segment.target)[:: ways[languages]]
                yield reading.record(*texts_of(one, other, data))


def languages_of(unit: Element) -> tuple[str | None, str | None]:
    def own(tag: str) -> str | None:
        element = unit.first(tag)
        return element.get(XML_LANG) if element else None

    source = unit.inherited("srcLang") or unit.inherited("source-language") or own("source")
    return source, unit.inherited("trgLang") or unit.inherited("target-language") or own("target")


def original_data(unit: Element) -> dict[str | None, str]:
    held = (data for group in unit.all("originalData") for data in group.all("data") if data.get("id"))
    return {data.get("id"): InlineReader().text_of(data) for data in held}


def is_stand_in(segment: Segment) -> bool:
    """Some tools fill an untranslated target with a copy of the source."""
    target = segment.holder.first("target")
    is_new = target is not None and target.get("state") in UNTRANSLATED_STATES
    return is_new and segment.target is not None and segment.target.text() == segment.source.text()


def segments_of(unit: Element) -> list[Segment]:
    if unit.tag == "unit":
        return [
            Segment(part, source, part.first("target"))
            for part in unit.all("segment")
            for source in part.all("source")[:1]
        ]
    target = unit.first("target")
    source_marks, target_marks = marks_in(unit.first("seg-source")), marks_in(target)
    if source_marks and (target_marks or target is None or not target.text().strip()):
        by_id = {mark.get("mid") or place: mark for place, mark in enumerate(target_marks)}
        return [
            Segment(unit, mark, by_id.get(mark.get("mid") or place), True) for place, mark in enumerate(source_marks)
        ]
    return [Segment(unit, source, target) for source in unit.all("source")[:1]]


def marks_in(element: Element | None) -> list[Element]:
    marks: list[Element] = []
    for child in element.all("mrk", "g") if element else []:
        marks += [child] if child.get("mtype") == "seg" else marks_in(child)
    return marks
