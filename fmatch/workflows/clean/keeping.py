"""Saving entries before they are removed."""

import os
from itertools import zip_longest

from fmatch.errors import FmatchError, InputError, OptionError
from fmatch.formats.corpus import read_corpus, suffix_of
from fmatch.formats.details import from_note
from fmatch.formats.entries import Languages, Record, unpacked
from fmatch.formats.readers.registry import FORMATS
from fmatch.formats.reading import Reading
from fmatch.index.outputs import check_outputs, output_file


def format_to_keep(path: str) -> str:
    """Also refuses a file that may hold the only copy of what an earlier run removed."""
    formats = [name for name in ("tmx", "jsonl") if suffix_of(path) in FORMATS[name].extensions]
    if not formats:
        raise OptionError(f"--keep (keep) must name a .tmx or .jsonl file, not {path!r}")
    if os.path.exists(path) and (not os.path.isfile(path) or os.path.getsize(path)):
        raise OptionError(f"--keep (keep) would overwrite {path}; choose another name, or delete it first")
    check_outputs([path], [])  # every input that has content is refused above
    return formats[0]


def substance(record: Record) -> object:
    details = record.details._replace(labels=tuple(sorted(record.details.labels)))
    return record.source, record.target, details, from_note(record.note).get("notes") or None


def save(entries: list[tuple[int, Record]], path: str, languages: Languages) -> None:
    """They are on disk, whole, if this returns."""
    format = format_to_keep(path)
    if format == "tmx":
        for id, record in entries:
            if not record.target:
                raise lossy(path, f"entry {id}, which has no target")
    with output_file(path, []) as file:
        for text in FORMATS[format].load().write(entries, languages):
            file.write(text.encode())
    if format == "tmx" and entries and (lost := first_loss(entries, path)):
        os.unlink(path)
        raise lossy(path, lost)


def first_loss(entries: list[tuple[int, Record]], path: str) -> str | None:
    """TMX has no place for some things, so the proof of the file is to read it back."""
    read = (record for batch in read_corpus(path, Reading()) for _, record in unpacked(batch))
    try:
        for (id, record), again in zip_longest(entries, read):
            if again is None or substance(record) != substance(again):
                return f"entry {id} exactly"
    except InputError as error:
        return f"these entries ({error})"
    return None


def lossy(path: str, what: str) -> FmatchError:
    return FmatchError(f"{path}: TMX cannot hold {what}, so nothing was removed. Keep them in a .jsonl file.")
