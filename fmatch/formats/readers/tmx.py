"""TMX: versions 1.1 to 1.4 in, 1.4 out."""

import json
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from fmatch.formats.codes import ALONE, CLOSING, CODE, OPENING, unescaped
from fmatch.formats.details import as_note, from_note
from fmatch.formats.entries import OVERLONG, Batch, Languages, Record, Skipped
from fmatch.formats.gettext.forms import checked_facts
from fmatch.formats.io.source import Source
from fmatch.formats.languages.agreement import LANGUAGE_LABELS, Agreement, agreement
from fmatch.formats.languages.choosing import Unit, chosen_variants
from fmatch.formats.languages.tags import bcp47
from fmatch.formats.reading import Reading
from fmatch.formats.xml.inline import texts_of
from fmatch.formats.xml.text import UNWRITABLE, escaped, quoted
from fmatch.formats.xml.tmx_details import EXACT, PLURAL, Child, UnitReader, as_property, laid_out
from fmatch.formats.xml.tmx_quick import QuickReader
from fmatch.formats.xml.units import LARGEST_UNIT, XML_LANG, Element
from fmatch.version import VERSION

log = logging.getLogger("fmatch")

ATTRIBUTE_NAME = re.compile(r"(?:\{(?P<namespace>.+)\})?(?P<name>[^\W\d][\w.-]*)")
PAUSE = Skipped("")  # no record, but a place where the kernel takes over


def read(source: Source, reading: Reading) -> Iterator[Batch]:
    quick = QuickReader(reading)
    for is_pause, records in groupby(other_records(source, reading, quick), lambda record: record is PAUSE):
        if is_pause:
            for _ in records:
                yield from quick.batches()
        else:
            for batch in reading.batches(records):
                quick.add(batch)
                yield from quick.batches()
    yield from quick.batches(least_size=1)


def other_records(source: Source, reading: Reading, quick: QuickReader) -> Iterator[Record | Skipped]:
    """Of the units that the kernel leaves. Among them are the first, from which the languages are chosen."""
    units = (as_unit(element) if element else PAUSE for element in quick.other_units(source))
    for chosen in chosen_variants(units, reading, source.name):
        if isinstance(chosen, Skipped):
            yield chosen
            continue
        held, one, other = chosen
        quick.learn(held.variants, one, other)
        if not one:
            yield Skipped("with no source")
            continue
        (unit, is_bare, variant), target = one, other[2] if other else None
        texts = texts_of(variant.first("seg"), target.first("seg") if target else None)
        if is_bare:
            yield reading.record(*texts)
            continue
        said = UnitReader(unit, variant, target, reading, source.name)
        record = Record(*texts, as_note(notes=said.notes or None, tmx=said.layout, **said.plural), said.details)
        yield reading.record(*(restored(record, said.exact) if said.exact else record))


def as_unit(unit: Element) -> Unit | Skipped:
    """Each variant comes with its unit, and with whether that is bare: it has nothing but segments."""
    if unit.size >= LARGEST_UNIT:
        return Skipped(OVERLONG)
    variants: dict[str, Element] = {}
    is_bare = not unit.attributes
    for child in unit.all("tuv", "prop", "note"):
        if child.tag == "tuv" and (language := child.get(XML_LANG) or child.get("lang")):
            variants.setdefault(language, child)
            is_bare = is_bare and len(child.attributes) == 1 and not (child.children[1:] and child.all("prop", "note"))
        else:
            is_bare = False
    declared = unit.parent and unit.parent.inherited("srclang")
    declared = declared if declared and declared != "*all*" else unit.get("srclang")
    return Unit({tag: (unit, is_bare, variant) for tag, variant in variants.items()}, unit.size, declared)


def notes_of(facts: dict[str, Any]) -> list[str]:
    notes = facts.get("notes")
    return [str(note) for note in notes] if isinstance(notes, list) else []


def strings_of(record: Record, notes: list[str]) -> list[str]:
    details = record.details
    texts = [record.source, record.target or "", details.author or "", details.context or ""]
    return [*texts, *notes, *(text for label in details.labels for text in label)]


def restored(record: Record, exact: str) -> Record:
    """With the characters that XML cannot hold. A text that another tool has changed since stays as it is now."""
    facts, details = from_note(record.note), record.details
    notes = notes_of(facts)
    strings = strings_of(record, notes)
    originals = from_note(exact)
    for place, text in enumerate(strings):
        original = originals.get(str(place))
        if isinstance(original, str) and UNWRITABLE.sub(" ", original) == text:
            strings[place] = original
    source, target, author, context, *rest = strings
    labels = tuple(zip(rest[len(notes) :: 2], rest[len(notes) + 1 :: 2], strict=True))
    details = details._replace(author=author or None, context=context or details.context, labels=labels)
    return Record(source, target, as_note(**facts | {"notes": rest[: len(notes)] or None}), details)


def write(entries: Iterable[tuple[int, Record]], languages: Languages) -> Iterator[str]:
    if not all(languages):
        log.warning("the languages are unknown, and written as 'und'; pass --source-lang and --target-lang")
    source_lang, target_lang = bcp47(languages[0] or "und"), bcp47(languages[1] or "und-x-target")
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n<tmx version="1.4">\n'
        f'  <header creationtool="fmatch" creationtoolversion="{VERSION}" segtype="sentence" o-tmf="fmatch"'
        f' adminlang="en" srclang={quoted(source_lang)} datatype="unknown"/>\n  <body>\n'
    )
    for id, record in entries:
        yield "".join(unit_lines(id, record, (source_lang, target_lang)))
    yield "  </body>\n</tmx>\n"


def with_own_tags(record: Record, usual: tuple[str, str]) -> tuple[Record, list[str]]:
    """The labels that name an entry's regions become the tags of its variants."""
    tags, labels = dict(zip(LANGUAGE_LABELS, usual, strict=True)), record.details.labels
    own = {key: tag for key, tag in labels if key in tags and agreement(tag, tags[key]) != Agreement.OTHER_LANGUAGE}
    if own:
        rest = tuple(label for label in labels if label not in own.items())
        record = record._replace(details=record.details._replace(labels=rest))
    return record, [*(tags | own).values()]


def unit_lines(id: int, record: Record, languages: tuple[str, str]) -> Iterator[str]:
    record, tags = with_own_tags(record, languages)
    facts = from_note(record.note)
    notes = notes_of(facts)
    strings = strings_of(record, notes)
    unit, *variants = laid_out(record.details, notes, facts.get("tmx"))
    if tags[0] != languages[0]:
        unit.attributes.setdefault("srclang", tags[0])
    if plural := checked_facts(facts):
        legible = json.dumps(plural, ensure_ascii=False)
        unit.children.append(as_property(PLURAL, json.dumps(plural) if UNWRITABLE.search(legible) else legible))
    if UNWRITABLE.search("".join(strings)):
        originals = {place: text for place, text in enumerate(strings) if UNWRITABLE.search(text)}
        unit.children.insert(0, as_property(EXACT, json.dumps(originals)))
    yield f"    <tu{attributes_text({'tuid': str(id)} | unit.attributes)}>\n"
    yield from (f"      {child_text(child)}\n" for child in unit.children)
    # Reading numbers the codes in order. Placeholders that a user numbered otherwise must stay text to survive.
    numbers = dict.fromkeys(int(code["number"]) for code in CODE.finditer(record.source + (record.target or "")))
    content = with_elements if list(numbers) == list(range(1, len(numbers) + 1)) else escaped
    for tag, variant, text in zip(tags, variants, record[:2], strict=True):
        if text is not None:
            children = "".join(map(child_text, variant.children))
            opening = f"      <tuv xml:lang={quoted(tag)}"
            yield f"{opening}{attributes_text(variant.attributes)}>{children}<seg>{content(text)}</seg></tuv>\n"
    yield "    </tu>\n"


def child_text(child: Child) -> str:
    return f"<{child.tag}{attributes_text(child.attributes)}>{escaped(child.text)}</{child.tag}>"


def attributes_text(attributes: dict[str, str]) -> str:
    text = ""
    for number, (name, value) in enumerate(attributes.items()):
        if found := ATTRIBUTE_NAME.fullmatch(name):
            prefix = "xml:" if name.startswith(XML_LANG.removesuffix("lang")) else ""
            if found["namespace"] and not prefix:
                prefix = f"xmlns:n{number}={quoted(found['namespace'])} n{number}:"
            text += f" {prefix}{found['name']}={quoted(value)}"
    return text


def with_elements(text: str) -> str:
    codes = list(CODE.finditer(text))
    pairs: dict[int, int] = {}
    waiting: dict[str, int] = {}
    for place, code in enumerate(codes):
        if code["role"] == OPENING:
            waiting[code["number"]] = place
        elif code["role"] == CLOSING and code["number"] in waiting:
            pairs[place] = pairs[waiting.pop(code["number"])] = len(pairs) // 2 + 1
    pieces, done = [], 0
    for place, code in enumerate(codes):
        pieces += [escaped(text[done : code.start()]), as_element(code, pairs.get(place))]
        done = code.end()
    return "".join(pieces) + escaped(text[done:])


def as_element(code: re.Match[str], pair: int | None) -> str:
    role, match = code["role"], f'x="{code["number"]}"'
    if role == ALONE:
        tag, attributes = "ph", match
    elif pair:
        tag, attributes = role, f'i="{pair}" {match}' if role == OPENING else f'i="{pair}"'
    else:
        tag, attributes = "it", f'pos="{"begin" if role == OPENING else "end"}" {match}'
    return f"<{tag} {attributes}>{escaped(unescaped(code['native']))}</{tag}>"
