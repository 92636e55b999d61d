"""One look at every entry of a snapshot."""

from array import array
from collections.abc import Callable, Hashable, Iterator, Set
from functools import cached_property

import numpy as np
from xxhash import xxh3_64_intdigest

from fmatch.formats.details import stored_details
from fmatch.formats.entries import Batch, Languages, Record, unpacked
from fmatch.index.snapshot import Snapshot
from fmatch.pool import map_in_order
from fmatch.workflows.clean.check import Check, Norms, Suspect
from fmatch.workflows.clean.kinds import CHECKS
from fmatch.workflows.clean.rivals import Rivals, rivalry

SAMPLE_SIZE = 5000


class Inspector:
    """A worker's job: a batch's suspects, and a hash of each source."""

    def __init__(self, norms: Norms) -> None:
        self._norms = norms

    def __reduce__(self) -> tuple[object, ...]:
        return Inspector, (self._norms,)

    @cached_property
    def _checks(self) -> list[tuple[str, Check]]:
        return [(kind, make(self._norms)) for kind, make in CHECKS.items()]

    def __call__(self, batch: Batch) -> tuple[list[Suspect], "array[int]"]:
        suspects = [
            Suspect(id, kind, why, record.source, record.target)
            for id, record in unpacked(batch)
            for kind, check in self._checks
            if (why := check(record))
        ]
        return suspects, array("Q", map(xxh3_64_intdigest, batch.sources.as_bytes()))


def records_of(snapshot: Snapshot, ids: Set[int]) -> Iterator[tuple[int, Record]]:
    for own_ids, sources, targets, notes, details in snapshot.batches():
        assert notes is not None and details is not None
        packed = details.as_bytes()
        for at, id in enumerate(memoryview(own_ids).cast("I")):
            if id in ids:
                note = notes[at] or ""
                yield id, Record(sources[at] or "", targets[at], note, stored_details(packed[at], note))


def survey(
    snapshot: Snapshot, languages: Languages, workers: int, progress: Callable[[int], object] | None
) -> tuple[list[Suspect], list[Rivals]]:
    """The entries that are suspect by themselves, and the groups of those that share a source and a context."""
    ids = np.frombuffer(b"".join(batch.ids for batch in snapshot.batches()), np.uint32)
    sampled = records_of(snapshot, set(ids[:: len(ids) // SAMPLE_SIZE + 1].tolist()))
    norms = Norms(
        languages,
        [(record.source, record.target) for _, record in sampled if record.target],
        snapshot if snapshot.lexicon else None,
    )
    suspects, hashes = [], array("Q")
    for batch, (found, more) in map_in_order(Inspector(norms), snapshot.batches(), workers):
        suspects += found
        hashes += more
        if progress:
            progress(len(batch.sources))
    # Hashes only choose whose texts are held in memory. The texts decide.
    _, places, counts = np.unique(np.array(hashes, np.uint64), return_inverse=True, return_counts=True)
    groups: dict[Hashable, Rivals] = {}
    for id, record in records_of(snapshot, set(ids[counts[places] > 1].tolist())):
        groups.setdefault(rivalry(record), {})[id] = record
    return suspects, [rivals for rivals in groups.values() if len(rivals) > 1]
