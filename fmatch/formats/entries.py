"""What every reader produces: batches of numbered entries, and a tally of what was passed over."""

import json
import logging
import os
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, NamedTuple, TypeAlias

from fmatch.errors import InputError
from fmatch.formats.incidents import Incidents, counted
from fmatch.formats.io.lines import LONGEST_LINE
from fmatch.kernels.core.texts import Texts, pack_texts

log = logging.getLogger("fmatch")

PathName: TypeAlias = str | os.PathLike[str]
Corpus: TypeAlias = PathName | Iterable[PathName | Sequence[str | None]]
Languages: TypeAlias = tuple[str | None, str | None]  # of sources and targets

LARGEST_ID = 2**32 - 2
BATCH_CHARACTERS = 1 << 20
OVERLONG = "of 1 MiB or more"


class Entry(NamedTuple):
    """A stored segment and its translation, if it has one."""

    id: int
    source: str
    target: str | None


class Record(NamedTuple):
    """An entry before it has an id. The note holds what its format adds, such as a context, as JSON."""

    source: str
    target: str | None = None
    note: str = ""


class Skipped(NamedTuple):
    """A record that uses up an id and is no entry."""

    cause: str  # completes "skipped 3 entries ..."


class Batch(NamedTuple):
    ids: bytes  # u32, ascending
    sources: Texts
    targets: Texts
    notes: Texts | None = None


@dataclass
class Tally:
    """Hands out ids across the files of one build, and remembers what was skipped and why."""

    next_id: int = 1
    skipped: dict[str, Incidents] = field(default_factory=dict)

    def take_ids(self, count: int) -> range:
        ids = range(self.next_id, self.next_id + count)
        if ids.stop - 1 > LARGEST_ID:
            raise InputError(f"an index has ids for {LARGEST_ID:,} entries; split the corpus over several")
        self.next_id = ids.stop
        return ids

    def skip(self, cause: str, *ids: int) -> None:
        if ids:
            self.skipped.setdefault(cause, Incidents()).add(*ids)

    def causes(self) -> list[str]:
        return [
            f"skipped {counted(found.count, 'entry', 'entries')} {cause} (id {found})"
            for cause, found in self.skipped.items()
        ]

    def warn(self) -> None:
        for cause in self.causes():
            log.warning(cause)

    def batches(self, records: Iterable[Record | Skipped]) -> Iterator[Batch]:
        ids, held, size = array("I"), [], 0
        for record in records:
            (id,) = self.take_ids(1)
            if isinstance(record, Skipped):
                self.skip(record.cause, id)
            elif is_overlong(record.source) or is_overlong(record.target):
                self.skip(OVERLONG, id)
            else:
                ids.append(id)
                held.append(record)
                size += len(record.source) + len(record.target or "") + len(record.note) + 32
            if size >= BATCH_CHARACTERS:
                yield packed(ids, held)
                ids, held, size = array("I"), [], 0
        if held:
            yield packed(ids, held)


def is_overlong(text: str | None) -> bool:
    return bool(text and len(text) >= LONGEST_LINE // 4 and len(text.encode(errors="replace")) >= LONGEST_LINE)


def packed(ids: "array[int]", records: list[Record]) -> Batch:
    try:
        sources, targets, notes = map(pack_texts, zip(*records, strict=True))
    except UnicodeEncodeError as error:
        id = next(id for id, record in zip(ids, records, strict=True) if error.object in record)
        raise InputError(f"entry {id} holds half of a surrogate pair, which is no character; mend its text") from None
    return Batch(ids.tobytes(), sources, targets, notes)


def unpacked(batch: Batch) -> Iterator[tuple[int, Record]]:
    records = map(Record, batch.sources, batch.targets, batch.notes or repeat(""))
    return zip(memoryview(batch.ids).cast("I"), records, strict=True)


def as_note(**facts: Any) -> str:
    known = {name: value for name, value in facts.items() if value is not None}
    return json.dumps(known, ensure_ascii=False) if known else ""


def from_note(note: str) -> dict[str, Any]:
    """Empty for a note that is damaged, since it only refines."""
    try:
        facts = json.loads(note) if note else {}
    except ValueError:
        return {}
    return facts if isinstance(facts, dict) else {}
