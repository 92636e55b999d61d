"""Entries as text in a format that reads back."""

import json
from collections.abc import Iterable, Iterator

from fmatch.formats.entries import Entry

ON_ONE_LINE = str.maketrans("\t\n\r", "   ")


def write_jsonl(entries: Iterable[Entry]) -> Iterator[str]:
    for entry in entries:
        yield json.dumps(entry._asdict(), ensure_ascii=False) + "\n"


def write_tsv(entries: Iterable[Entry]) -> Iterator[str]:
    """Source, tab, target. Tabs and line breaks inside a text become spaces; JSON Lines keeps them."""
    for entry in entries:
        yield "\t".join(text.translate(ON_ONE_LINE) for text in entry[1:] if isinstance(text, str)) + "\n"
