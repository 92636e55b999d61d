"""JSON Lines: source and target, or a translation object with one text per language."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from fmatch.errors import InputError
from fmatch.formats.details import described, for_json
from fmatch.formats.entries import Languages, Record, Skipped
from fmatch.formats.gettext.forms import PLURAL_KEY, plural_facts
from fmatch.formats.io.source import Source
from fmatch.formats.reading import Reading
from fmatch.formats.tables.mappings import Origin, read_mappings


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    origin = Origin(source.name, "line")
    rows = ((number, parsed(line, number, origin)) for number, line in source.lines() if line is None or line.strip())
    return read_mappings(rows, reading, origin)


def parsed(line: str | None, number: int, origin: Origin) -> dict[str, Any] | None:
    if line is None:
        return None
    try:
        value = json.loads(line)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "nested too deep, or a number too long")
        raise InputError(
            f"{origin.place(number)}: this is not JSON ({cause}). Each line must hold one object."
        ) from None
    if not isinstance(value, dict):
        raise origin.wrong_shape(number)
    return value


def write(entries: Iterable[tuple[int, Record]], languages: Languages) -> Iterator[str]:
    for id, record in entries:
        fields = {"id": id, "source": record.source, "target": record.target}
        fields |= for_json(described(record.details, record.note))
        if plural := plural_facts(record.note):
            fields[PLURAL_KEY] = plural
        yield json.dumps(fields, ensure_ascii=False) + "\n"
