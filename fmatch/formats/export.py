"""Entries as text in a format that reads back."""

import json
import logging
from collections.abc import Iterable, Iterator

from fmatch.formats.entries import Batch, Record, unpacked
from fmatch.formats.reading import from_note

log = logging.getLogger("fmatch")

ON_ONE_LINE = str.maketrans("\t\n\r", "   ")


def exported(batches: Iterable[Batch], format: str, languages: tuple[str | None, str | None]) -> Iterator[str]:
    entries = (entry for batch in batches for entry in unpacked(batch))
    if format != "tmx":
        return map(as_json_line if format == "jsonl" else as_tsv_line, entries)
    from fmatch.formats.readers import tmx

    if not all(languages):
        log.warning("the languages are unknown, and written as 'und'; pass --source-lang and --target-lang")
    return tmx.write(entries, languages[0] or "und", languages[1] or "und-x-target")


def as_json_line(entry: tuple[int, Record]) -> str:
    id, record = entry
    fields = {"id": id, "source": record.source, "target": record.target}
    if (context := from_note(record.note).get("context")) is not None:
        fields["context"] = context
    return json.dumps(fields, ensure_ascii=False) + "\n"


def as_tsv_line(entry: tuple[int, Record]) -> str:
    """Tabs and line breaks inside a text become spaces; JSON Lines keeps them."""
    return "\t".join(text.translate(ON_ONE_LINE) for text in entry[1][:2] if text is not None) + "\n"
