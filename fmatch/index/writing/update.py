"""Changing an index: each update appends, syncs and commits, under the writers' lock."""

import logging
import os
from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any

from fmatch.errors import FmatchError, IndexFileError, MissingEntryError
from fmatch.formats.corpus import read_corpus
from fmatch.formats.entries import Batch, Corpus, Tally
from fmatch.formats.incidents import Incidents
from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.formats.reading import Reading
from fmatch.index.container import Extent, SectionWriter, read_header
from fmatch.index.snapshot import FileSnapshot, Snapshot
from fmatch.index.storage import explained, locked
from fmatch.index.verify import verify_copied
from fmatch.index.writing.new_index import new_file
from fmatch.index.writing.part_writer import PartWriter, Progress

log = logging.getLogger("fmatch")

# A new part swallows the last ones while they are at most this many times its size. Every part costs each query
# a little time, and every merge rewrites entries; this keeps 1,000 single additions in about three parts.
MERGE_RATIO = 8
ENTRIES_TO_PEEK = 20_000
TOLERATED_WASTE = 1 << 20


@contextmanager
def latest(opened: Snapshot) -> Iterator[FileSnapshot]:
    """Lock the index, and give its state as the last writer left it."""
    if not isinstance(opened, FileSnapshot):
        raise IndexFileError(
            f"{opened.name} is a folder of shards, which cannot change. "
            f"Build it again, or make one index of it: fmatch index {opened.name} -o NEW.fmi"
        )
    if opened.is_converted:
        raise IndexFileError(
            f"{opened.name} is in FuzzyMatch-cli's format, which cannot change. "
            f"Convert it first: fmatch index {opened.name} -o NEW.fmi"
        )
    with explained(opened.name):
        if opened.path is None:
            yield FileSnapshot(opened.descriptor, opened.name)
            return
        with locked(opened.path) as descriptor:
            yield FileSnapshot(descriptor, opened.name, path=opened.path)


@contextmanager
def appending(current: FileSnapshot) -> Iterator[SectionWriter]:
    """No reader maps past the committed end, so what a killed or failed writer left there can go."""
    os.ftruncate(current.descriptor, current.commit.end)
    try:
        yield SectionWriter(current.descriptor, current.commit.end, durable=bool(current.path))
    except BaseException:
        with suppress(OSError, FmatchError):
            if read_header(current.descriptor, current.name) == current.commit:
                os.ftruncate(current.descriptor, current.commit.end)
        raise


def commit(current: FileSnapshot, writer: SectionWriter, **changes: Any) -> FileSnapshot:
    writer.commit(current.directory | changes | {"previous": current.commit})
    return FileSnapshot(current.descriptor, current.name, path=current.path)


def add(
    opened: Snapshot,
    corpus: Corpus,
    how: ReadOptions,
    keeping: AddOptions,
    markup: bool,
    workers: int,
    progress: Progress | None,
) -> tuple[FileSnapshot, list[int]]:
    with latest(opened) as current:
        reading = Reading(
            current.next_id,
            stamp=keeping.stamp(),
            options=how,
            markup=markup or current.options.markup,
            languages=current.languages,
        )
        batches = read_corpus(corpus, reading)
        peeked: list[Batch] = []
        size = 0
        while size < ENTRIES_TO_PEEK and (batch := next(batches, None)):
            peeked.append(batch)
            size += len(batch.sources)
        if reading.next_id == current.next_id:
            return current, []

        kept = len(current.parts)
        while kept and len(current.parts[kept - 1]) <= MERGE_RATIO * size:
            kept -= 1
            size += len(current.parts[kept])
        verify_copied(current, slice(kept, None))
        with appending(current) as writer:
            entries = chain(current.batches(kept, unindexed_too=True), peeked, batches)
            part_writer = PartWriter(current.options, reading, workers, progress)
            part_writer.first_new_id = current.next_id
            part = part_writer.write(entries, writer)
            languages = [old or new for old, new in zip(current.languages, reading.languages, strict=True)]
            parts = [*current.directory["parts"][:kept], part]
            updated = commit(current, writer, parts=parts, next_id=reading.next_id, languages=languages)
        reading.report()
        return tidied(updated, workers), updated.parts[-1].ids_from(current.next_id)


def remove(opened: Snapshot, ids: set[int]) -> FileSnapshot:
    with latest(opened) as current:
        possible = [id for id in ids if 0 < id < current.next_id]
        by_part = [[id for id in possible if part.holds(id)] for part in current.parts]
        if unknown := ids.difference(*by_part):
            missing = Incidents()
            missing.add(*sorted(unknown))
            raise MissingEntryError(f"{current.name} has no entry {missing}; nothing was removed")
        if not ids:
            return current
        with appending(current) as writer:
            parts = list(current.directory["parts"])
            for number, more in enumerate(by_part):
                if more:
                    verify_copied(current, slice(number, number + 1), ["removed"])
                    removed = writer.write([array("I", sorted(current.removed_ids(number) + more)).tobytes()])
                    parts[number] = parts[number] | {"sections": parts[number]["sections"] | {"removed": removed}}
            updated = commit(current, writer, parts=parts)
        return tidied(updated, 1)


def compact(opened: Snapshot, workers: int, progress: Progress | None) -> FileSnapshot:
    with latest(opened) as current:
        return rewritten(current, workers, progress)


def rewritten(current: FileSnapshot, workers: int, progress: Progress | None) -> FileSnapshot:
    verify_copied(current, slice(None))
    with new_file(current.path, holds_lock=True) as (descriptor, writer):
        part = PartWriter(current.options, Tally(), workers, progress).write(
            current.batches(unindexed_too=True), writer
        )
        writer.commit(current.directory | {"parts": [part], "previous": None})
        return FileSnapshot(descriptor, current.name, path=current.path)


def tidied(current: FileSnapshot, workers: int) -> FileSnapshot:
    """Compact once most of the file is retired sections. The update is committed, so a failure here is no error."""
    used = sum(Extent(*extent).size for part in current.directory["parts"] for extent in part["sections"].values())
    if current.commit.end <= 2 * used + TOLERATED_WASTE:
        return current
    try:
        return rewritten(current, workers, None)
    except (OSError, FmatchError) as error:
        log.warning(f"{current.name} is updated, but could not be compacted: {error}")
        return current
