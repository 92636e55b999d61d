"""The entries that pass a filter, by the page or all of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from fmatch.dates import read_date
from fmatch.errors import OptionError
from fmatch.formats.details import for_json
from fmatch.formats.entries import Entry, Record, stored_entry, unpacked
from fmatch.index.snapshot import ENTRIES_PER_BATCH, Snapshot, batches_of, naming_damage
from fmatch.match.filters import selection_of
from fmatch.options import ChoiceOptions
from fmatch.server.served import View

ANY_DATE = "0001-01-01"


class Filter(NamedTuple):
    where: tuple[str, ...]
    since: str | None
    before: str | None

    @classmethod
    def of(cls, where: list[str], since: str | None, before: str | None) -> Self:
        checked = ChoiceOptions(where=tuple(where), since=since)
        if before is not None and read_date(before) is None:
            raise OptionError(f"before must be a date such as 2024-03-01, not {before!r:.40}")
        return cls(checked.where, checked.since, before)

    def places(self, snapshot: Snapshot) -> list[Any]:
        """For each part, those of its entries that pass. An entry with no date is neither before nor since any."""

        def since(date: str | None) -> list[Any]:
            selection, parts = selection_of(snapshot, self.where, date), snapshot.part_list
            return [np.frombuffer(selection.places(parts, at), np.uint32) for at in range(len(snapshot.parts))]

        if self.before is None:
            return since(self.since)
        pairs = zip(since(self.since or ANY_DATE), since(self.before), strict=True)
        return [np.setdiff1d(dated, later, assume_unique=True) for dated, later in pairs]


def as_json(entry: Entry) -> dict[str, Any]:
    return entry._asdict() | for_json(entry.details)


def page(view: View, index: str | None, chosen: Filter, offset: int, limit: int) -> dict[str, Any]:
    snapshot, entries = view.named(index).snapshot, list[dict[str, Any]]()
    places = chosen.places(snapshot)
    with naming_damage(snapshot.name):
        for part, own in zip(snapshot.parts[::-1], places[::-1], strict=True):
            shown = own[::-1][offset : offset + limit - len(entries)]
            entries += [as_json(stored_entry(*part.entry(place))) for place in shown.tolist()]
            offset = max(offset - len(own), 0)
    warnings = {"warnings": [*dict.fromkeys(view.warnings)]} if view.warnings else {}
    return {"total": sum(map(len, places)), "entries": entries} | warnings


def records(snapshot: Snapshot, chosen: Filter) -> Iterator[tuple[int, Record]]:
    with naming_damage(snapshot.name):
        for part, places in zip(snapshot.parts, chosen.places(snapshot), strict=True):
            passes = np.zeros(part.stored_count(), bool)
            passes[places] = True
            for first in range(0, len(passes), ENTRIES_PER_BATCH):
                if (own := passes[first : first + ENTRIES_PER_BATCH]).any():
                    (batch,) = batches_of(part, first, first + len(own), removed_too=True)
                    snapshot.check_intact()
                    yield from (record for record, is_kept in zip(unpacked(batch), own, strict=True) if is_kept)
