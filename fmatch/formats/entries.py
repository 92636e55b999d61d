"""What every reader produces: batches of numbered entries, and a tally of what was passed over."""

import logging
import os
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, NamedTuple, Protocol, TypeAlias

import msgpack

from fmatch.errors import InputError
from fmatch.formats.details import NO_DETAILS, Details, Labels, Stamp, described, pack_details, stored_details
from fmatch.formats.incidents import Incidents, counted
from fmatch.formats.io.lines import LONGEST_LINE
from fmatch.kernels.core.texts import Texts, pack_bytes, pack_texts

log = logging.getLogger("fmatch")


class Frame(Protocol):
    """Of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


PathName: TypeAlias = str | os.PathLike[str]
Corpus: TypeAlias = PathName | Mapping[str, str] | Frame | Iterable[PathName | Sequence[str | None] | Mapping[str, Any]]
Languages: TypeAlias = tuple[str | None, str | None]  # of sources and targets

LARGEST_ID = 2**32 - 2
BATCH_CHARACTERS = 1 << 20
OVERLONG = "of 1 MiB or more"


class EntryFields(NamedTuple):
    id: int
    source: str
    target: str | None


class Entry(EntryFields):
    """A stored segment and its translation, if it has one. It unpacks and compares as those three."""

    _details, _note = b"", ""

    @property
    def details(self) -> dict[str, Any]:
        """Its status, date, author, notes, context and labels."""
        return described(stored_details(self._details, self._note), self._note)


def stored_entry(id: int, source: str, target: str | None, note: str, details: bytes) -> Entry:
    entry = Entry(id, source, target)
    entry._details, entry._note = details, note  # noqa: SLF001
    return entry


class Record(NamedTuple):
    """An entry before it has an id."""

    source: str
    target: str | None = None
    note: str = ""  # see `as_note`
    details: Details = NO_DETAILS


class Skipped(NamedTuple):
    """A record that uses up an id and is no entry."""

    cause: str  # completes "skipped 3 entries ..."


class Batch(NamedTuple):
    ids: bytes  # u32, ascending
    sources: Texts
    targets: Texts
    notes: Texts | None = None
    details: Texts | None = None  # packed


@dataclass
class Tally:
    """Hands out ids across the files of one build, and remembers what was skipped and why."""

    next_id: int = 1
    skipped: dict[str, Incidents] = field(default_factory=dict)
    stamp: Stamp | None = None  # of the file that is being read
    language_labels: Labels = ()  # of the record that is being read, where its languages are not just the index's

    def in_own_languages(self, details: Details) -> Details:
        """An entry that was exported with such a label keeps it."""
        keys = dict(details.labels)
        return details._replace(
            labels=details.labels + tuple(one for one in self.language_labels if one[0] not in keys)
        )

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
                is_usual = not self.language_labels
                held.append(record if is_usual else record._replace(details=self.in_own_languages(record.details)))
                size += len(record.source) + len(record.target or "") + len(record.note) + 32
            if size >= BATCH_CHARACTERS:
                yield packed(ids, held, self.stamp)
                ids, held, size = array("I"), [], 0
        if held:
            yield packed(ids, held, self.stamp)


def is_overlong(text: str | None) -> bool:
    return bool(text and len(text) >= LONGEST_LINE // 4 and len(text.encode(errors="replace")) >= LONGEST_LINE)


def packed(ids: "array[int]", records: list[Record], stamp: Stamp | None = None) -> Batch:
    *texts, details = zip(*records, strict=True)
    try:
        sources, targets, notes = map(pack_texts, texts)
    except UnicodeEncodeError as error:
        id = next(id for id, record in zip(ids, records, strict=True) if error.object in record)
        raise InputError(f"entry {id} holds half of a surrogate pair, which is no character; mend its text") from None
    distinct = {own: pack_details(stamp.on(own) if stamp else own) for own in set(details)}
    return Batch(ids.tobytes(), sources, targets, notes, pack_bytes(map(distinct.__getitem__, details)))


def unpacked(batch: Batch) -> Iterator[tuple[int, Record]]:
    notes = list(batch.notes) if batch.notes else [""] * len(batch.sources)
    details = map(stored_details, batch.details.as_bytes() if batch.details else repeat(b""), notes)
    return zip(memoryview(batch.ids).cast("I"), map(Record, batch.sources, batch.targets, notes, details), strict=True)


def packed_again(batch: Batch, records: list[Record], stamp: Stamp | None = None) -> Batch:
    """The batch with other records under its ids."""
    return packed(array("I", batch.ids), records, stamp) if records else batch


def dumped(batch: Batch) -> bytes:
    """For a writer that must see a whole corpus before it stores any."""
    ids, *columns = batch
    return bytes(msgpack.packb([ids, *((texts.data, texts.spans) if texts else None for texts in columns)]))


def loaded(dump: bytes) -> Batch:
    ids, *columns = msgpack.unpackb(dump)
    return Batch(ids, *(texts and Texts(*texts) for texts in columns))


def for_all(details: Details, count: int) -> Texts:
    """A batch's column in which every entry has the same details."""
    one = pack_bytes([pack_details(details)])
    return Texts(one.data, one.spans * count)
