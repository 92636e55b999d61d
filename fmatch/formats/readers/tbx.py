"""TBX glossaries of 2008 and 2019, whose data categories are attributes (DCA) or tags (DCT)."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from fmatch.errors import InputError
from fmatch.formats.details import APPROVED, DRAFT, TRANSLATED, Details, as_note
from fmatch.formats.entries import OVERLONG, Record, Skipped
from fmatch.formats.io.source import Source
from fmatch.formats.languages.choosing import Unit, chosen_variants
from fmatch.formats.languages.tags import normal
from fmatch.formats.reading import Reading
from fmatch.formats.xml.units import LARGEST_UNIT, XML_LANG, Element, read_units

CONCEPTS, LANGUAGES, TERMS = ("termEntry", "conceptEntry"), ("langSet", "langSec"), ("tig", "ntig", "termSec")
MOST_PAIRS, LARGEST_PAIRS = 10_000, 64 << 20  # of one concept, each of which repeats the concept's notes
NOTES = {"definition", "explanation", "note", "usagenote"}
LABELS = {key.lower(): key for key in ("subjectField", "customerSubset", "projectSubset", "productSubset")}
STATUS_CATEGORIES = {"administrativestatus", "normativeauthorization", "usagestatus", "status"}
DEPRECATED = re.compile("deprecated|superseded|not ?recommended|obsolete|forbidden", re.IGNORECASE)
PREFERRED = re.compile("preferred|standardized", re.IGNORECASE)


class Change(NamedTuple):
    is_modification: bool
    date: int | None
    author: str | None


class Facts(NamedTuple):
    """What is said of a concept, a language or a term, without what is said of its parts."""

    categories: list[tuple[str, str]]
    changes: list[Change]


class Term(NamedTuple):
    text: str
    own: Facts
    language: Facts
    concept: Facts


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    concepts = read_units(source, "tbx", CONCEPTS, other_roots=("martif", "TBX"))
    units = (as_unit(concept, reading, f"{source.name}, concept {n}") for n, concept in enumerate(concepts, 1))
    for number, chosen in enumerate(chosen_variants(units, reading, source.name), 1):
        if isinstance(chosen, Skipped):
            yield chosen
            continue
        unit, sources, targets = chosen
        if not sources:
            yield Skipped("with no source")
            continue
        # A text to analyse has each term once, however many translations that has.
        targets = (targets or [None])[: 1 if reading.wants_sources else None]
        count, size = len(sources) * len(targets), 0
        for one, other in product(sources, targets):
            note, details = described(one, other)
            size += len(note) + len(one.text) + len(other.text if other else "")
            if count > MOST_PAIRS or count * unit.size > 64 * LARGEST_PAIRS or size > LARGEST_PAIRS:
                raise InputError(
                    f"{source.name}, concept {number}: its {count:,} pairs of terms are too much. Split it."
                )
            yield reading.record(one.text, other.text if other else None, note, details)


def as_unit(concept: Element, reading: Reading, place: str) -> Unit | Skipped:
    if concept.size >= LARGEST_UNIT:
        return Skipped(OVERLONG)
    shared, spellings = facts_of(concept, reading, place), dict[str, str]()
    variants: dict[str, list[Term]] = {}
    for language in concept.all(*LANGUAGES):
        if tag := language.get(XML_LANG) or language.get("lang"):
            facts = facts_of(language, reading, place)
            terms = variants.setdefault(spellings.setdefault(normal(tag), tag), [])
            for section in language.all(*TERMS):
                term = (section.first("termGrp") or section).first("term")
                terms.append(Term(text_of(term), facts_of(section, reading, place), facts, shared))
    return Unit(variants, concept.size, concept.inherited(XML_LANG))


def text_of(element: Element | None) -> str:
    """Editors wrap and indent these files, so a run of white space is one space."""
    return re.sub("[ \t\r\n]+", " ", element.text()).strip(" ") if element else ""


def categories_in(holder: Element) -> Iterator[tuple[str, Element]]:
    for child in holder.children:
        if isinstance(child, Element) and child.tag not in (*LANGUAGES, *TERMS):
            name = child.tag.rpartition("}")[2]
            if name.endswith("Grp") and name != "transacGrp":
                yield from categories_in(child)
            else:
                yield (child.get("type") or name).lower(), child


def facts_of(holder: Element, reading: Reading, place: str) -> Facts:
    facts = Facts([], [])
    for category, element in categories_in(holder):
        if category == "transacgrp":
            said = {name: text_of(part) for name, part in categories_in(element)}
            kind = said.get("transactiontype") or text_of(element.first("transac"))
            date, author = reading.date(said.get("date"), place), said.get("responsibility") or None
            facts.changes.append(Change(kind.lower() not in ("origination", "creation"), date, author))
        elif text := text_of(element):
            facts.categories.append((category, text))
    return facts


def status_of(facts: Facts) -> str:
    states = [text for category, text in facts.categories if category in STATUS_CATEGORIES]
    return (
        DRAFT if any(map(DEPRECATED.match, states)) else APPROVED if any(map(PREFERRED.match, states)) else TRANSLATED
    )


def described(source: Term, target: Term | None) -> tuple[str, Details]:
    last = target or source
    levels = source.concept, source.language, source.own, last.language, last.own
    categories = dict.fromkeys(category for facts in levels for category in facts.categories)
    notes = list(dict.fromkeys(text for category, text in categories if category in NOTES))
    labels = tuple((LABELS[category], text) for category, text in categories if category in LABELS)
    status = DRAFT if DRAFT in map(status_of, levels) else status_of(last.own)
    changes = last.own.changes or last.language.changes or last.concept.changes or [Change(False, None, None)]
    change = max(changes, key=lambda one: (one.date is not None, one.is_modification, one.date or 0))
    return as_note(notes=notes or None), Details(status, change.date, change.author, None, labels)
