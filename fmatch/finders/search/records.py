"""JSON records for `search`: reading them, and the values that their keys lead to."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from fmatch.errors import InputError, OptionError
from fmatch.formats.io.source import Source
from fmatch.text.tokenizer import well_formed

Keys = str | Sequence[str] | Mapping[str, str] | None
Path = tuple[str, ...]
MOST_FIELDS = 256


def read_records(path: str, encoding: str | None) -> list[Any]:
    """A JSON array, or JSON Lines."""
    source = Source(path, encoding)
    text, decoder = source.text(), json.JSONDecoder(parse_constant=lambda _: None)
    values, at = [], 0
    try:
        while (at := json.decoder.WHITESPACE.match(text, at).end()) < len(text):  # type: ignore[attr-defined]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except (ValueError, RecursionError) as error:
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        cause = getattr(error, "msg", "nested too deep, or a number too long")
        raise InputError(
            f"{source.name}{place}: this is neither an index nor JSON ({cause}). To search a corpus, index it first."
        ) from None
    return values[0] if len(values) == 1 and isinstance(values[0], list) else values


def as_path(key: str) -> Path:
    return () if key == "item" else tuple(filter(None, key.removeprefix("item.").split(".")))


def fields_of(keys: Keys, records: Sequence[Any]) -> dict[str, Path]:
    """Without keys, those of the records, or else each record whole."""
    if isinstance(keys, Mapping):
        fields = {name: as_path(key) for name, key in keys.items()}
    elif keys:
        paths = map(as_path, [keys] if isinstance(keys, str) else keys)
        fields = {".".join(path) or "item": path for path in paths}
    else:
        fields = {str(key): (str(key),) for record in records if isinstance(record, Mapping) for key in record}
    if len(fields) > MOST_FIELDS:
        raise OptionError(f"search takes {MOST_FIELDS} fields, not {len(fields):,}. Choose some with --keys.")
    return fields or {"item": ()}


def children(value: Any) -> Iterable[Any]:
    return value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()


def follow(record: Any, path: Path) -> list[Any]:
    found = [record]
    for step in path:
        found = [reached for value in found for reached in stepped(value, step)]
    return found


def stepped(value: Any, step: str) -> Iterable[Any]:
    """A name that meets a list goes on into each of its records."""
    if step == "*":
        return children(value)
    if isinstance(value, Mapping):
        return [value[step]] if step in value else []
    if step.isdecimal():
        return [*children(value)][int(step) : int(step) + 1]
    return [item[step] for item in children(value) if isinstance(item, Mapping) and step in item]


def texts_at(record: Any, path: Path) -> Iterator[str]:
    """Every string, number and truth value at or below the path, in order."""
    waiting = follow(record, path)[::-1]
    while waiting:
        value = waiting.pop()
        if isinstance(value, Mapping | list | tuple):
            waiting += [*children(value)][::-1]
        elif value is not None:
            yield well_formed(str(value).lower() if isinstance(value, bool) else str(value))
