"""What is known of an entry besides its texts, and the bytes in which kernels take that."""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from fmatch.dates import written_date
from fmatch.options import STATUSES

DRAFT, TRANSLATED, APPROVED = STATUSES
# The keys that `export` writes. As the names of columns or fields, they are no labels.
RESERVED_KEYS = frozenset({"id", "source", "target", "status", "date", "author", "notes", "context", "labels"})

# Packed details are a u64 merit and then facts. kernels/core/details.pxd has the same numbers, and says why.
MERIT_SIZE, STATUS_SHIFT, DATE_OFFSET = 8, 48, 1 << 40
FIRST_DATE, LAST_DATE = -62_135_596_800, 253_402_300_799  # the years 1 and 9999
# UTF-8 never has these bytes, so no text needs escaping, and no label can pass for the context or the author.
KEY_END, FACT_END = b"\xfe", b"\xff"
CONTEXT_KEY, AUTHOR_KEY = b"\xfc", b"\xfd"

Labels = tuple[tuple[str, str], ...]


class Details(NamedTuple):
    """The details that look-ups filter and order by. Notes, which they do not, go in the record's `note`."""

    status: str = TRANSLATED
    date: int | None = None  # seconds since 1970, in UTC
    author: str | None = None
    context: str | None = None
    labels: Labels = ()  # keys and values; a key stands once for each of its values

    @property
    def merit(self) -> int:
        """Higher for the better status, then the later date."""
        return STATUSES.index(self.status) << STATUS_SHIFT | (0 if self.date is None else self.date + DATE_OFFSET)


NO_DETAILS = Details()


class Stamp(NamedTuple):
    """What a build or an addition says of every entry that it reads."""

    labels: Labels = ()
    file: str | None = None  # the rest but `status` are for an entry that brings none
    date: int | None = None
    author: str | None = None
    context: str | None = None
    status: str | None = None

    def on(self, own: Details) -> Details:
        labels = own.labels + self.labels
        if self.file and not any(key == "file" for key, _ in labels):
            labels += (("file", self.file),)
        date = self.date if own.date is None else own.date
        context = self.context if own.context is None else own.context
        return Details(self.status or own.status, date, own.author or self.author, context, labels)


def stamp_of(given: Iterable[str], date: int | None = None) -> Stamp:
    """From the KEY=VALUE of each `--label`."""
    pairs = [(key.strip(), value) for key, _, value in (label.partition("=") for label in given)]
    own = {key.lower(): value for key, value in pairs}
    labels = tuple(pair for pair in pairs if pair[0].lower() not in RESERVED_KEYS)
    return Stamp(labels, None, date, own.get("author"), own.get("context"), own.get("status"))


def fact(key: bytes, value: str) -> bytes:
    return key + KEY_END + value.encode(errors="replace")


@lru_cache(maxsize=4096)
def packed_facts(author: str | None, labels: Labels) -> bytes:
    facts = [fact(AUTHOR_KEY, author)] if author else []
    facts += [fact(key.encode(errors="replace"), value) for key, value in dict.fromkeys(labels)]
    return b"".join(one + FACT_END for one in facts)


def pack_details(details: Details) -> bytes:
    context = b"" if details.context is None else fact(CONTEXT_KEY, details.context) + FACT_END
    return details.merit.to_bytes(MERIT_SIZE, "little") + context + packed_facts(details.author, details.labels)


@lru_cache(maxsize=4096)
def unpack_details(packed: bytes) -> Details:
    """Damaged bytes give some details, and no error."""
    if not packed:
        return NO_DETAILS
    status, dated = divmod(int.from_bytes(packed[:MERIT_SIZE], "little"), 1 << STATUS_SHIFT)
    split = (one.partition(KEY_END) for one in packed[MERIT_SIZE:].split(FACT_END)[:-1])
    facts = [(key, value.decode(errors="replace")) for key, _, value in split]
    labels = tuple(
        (key.decode(errors="replace"), value) for key, value in facts if key not in (CONTEXT_KEY, AUTHOR_KEY)
    )
    date, own = dated - DATE_OFFSET, dict(facts)
    known_date = date if FIRST_DATE <= date <= LAST_DATE else None
    return Details(STATUSES[status % len(STATUSES)], known_date, own.get(AUTHOR_KEY), own.get(CONTEXT_KEY), labels)


def as_note(**facts: Any) -> str:
    """What only people and writers read: `notes`, a list of texts, and whatever a format needs to come out again."""
    known = {name: value for name, value in facts.items() if value is not None}
    return json.dumps(known, ensure_ascii=False) if known else ""


def from_note(note: str) -> dict[str, Any]:
    """Empty for a note that is damaged, since it only refines."""
    try:
        facts = json.loads(note) if note else {}
    except ValueError:
        return {}
    return facts if isinstance(facts, dict) else {}


def stored_details(packed: bytes, note: str) -> Details:
    """Format 1 has no packed details, and keeps the context in the note."""
    if packed or not note:
        return unpack_details(packed)
    context = from_note(note).get("context")
    return Details(context=context if isinstance(context, str) else None)


def described(details: Details, note: str) -> dict[str, Any]:
    """As users get them in Python."""
    labels: dict[str, list[str]] = {}
    for key, value in details.labels:
        labels.setdefault(key, []).append(value)
    notes = from_note(note).get("notes")
    return {
        "status": details.status,
        "date": None if details.date is None else written_date(details.date),
        "author": details.author,
        "notes": notes if isinstance(notes, list) else [],
        "context": details.context,
        "labels": labels,
    }


def for_json(described: dict[str, Any]) -> dict[str, Any]:
    """Only those that the entry has. An empty context is one, as in PO."""
    return {name: value for name, value in described.items() if value or value == ""}
