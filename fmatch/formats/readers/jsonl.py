"""JSON Lines: source and target, or a translation object with one text per language."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from fmatch.errors import InputError
from fmatch.formats.details import Details, described, for_json
from fmatch.formats.entries import OVERLONG, Languages, Record, Skipped
from fmatch.formats.io.source import Source
from fmatch.formats.languages import Unit, language_named, paired
from fmatch.formats.reading import Reading

Numbered = tuple[int, dict[str, Any] | None]  # None for a line that is too long


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    objects = (
        (number, parsed(line, number, source.name)) for number, line in source.lines() if line is None or line.strip()
    )
    for number, first in objects:
        if first is None:
            yield Skipped(OVERLONG)
        elif ("source" in first and "translation" not in first) or isinstance(first.get("translation"), str):
            yield from (as_record(item, source.name) for item in chain([(number, first)], objects))
        else:
            units = (as_unit(item, source.name) for item in chain([(number, first)], objects))
            yield from paired(units, lambda one, other: (one, other), reading, source.name)


def parsed(line: str | None, number: int, name: str) -> dict[str, Any] | None:
    if line is None:
        return None
    try:
        value = json.loads(line)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "nested too deep, or a number too long")
        raise InputError(
            f"{name}, line {number}: this is not JSON ({cause}). Each line must hold one object."
        ) from None
    if not isinstance(value, dict):
        raise wrong_shape(name, number)
    return value


def wrong_shape(name: str, number: int) -> InputError:
    return InputError(
        f"{name}, line {number}: "
        'expected {"source": "…", "target": "…"} or {"translation": {"en": "…", "fr": "…"}}'
    )


def as_record(item: Numbered, name: str) -> Record | Skipped:
    number, value = item
    if value is None:
        return Skipped(OVERLONG)
    source, target, context = value.get("source"), value.get("target", value.get("translation")), value.get("context")
    if not isinstance(source, str | None) or not isinstance(target, str | None):
        raise wrong_shape(name, number)
    if source is None:
        return Skipped("with no source")
    return Record(source, target, "", Details(context=context if isinstance(context, str) else None))


def as_unit(item: Numbered, name: str) -> Unit | Skipped:
    number, value = item
    if value is None:
        return Skipped(OVERLONG)
    variants = value.get("translation") or {key: value[key] for key in value if key != "id" and language_named(key)}
    if not (
        variants and isinstance(variants, dict) and all(isinstance(text, str | None) for text in variants.values())
    ):
        raise wrong_shape(name, number)
    return Unit(variants, sum(len(text or "") for text in variants.values()))


def write(entries: Iterable[tuple[int, Record]], languages: Languages) -> Iterator[str]:
    for id, record in entries:
        fields = {"id": id, "source": record.source, "target": record.target}
        fields |= for_json(described(record.details, record.note))
        yield json.dumps(fields, ensure_ascii=False) + "\n"
