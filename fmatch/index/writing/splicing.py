"""A long addition, which holds the writers' lock only twice and briefly.

The corpus is read first. One commit then reserves its ids and seals the parts, so that no other writer merges across
those ids. The new part is built in a scratch file, and a second commit copies it in between the sealed parts and the
later ones. Until then the index has none of it.
"""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, takewhile
from operator import eq
from typing import Any, NamedTuple

import numpy as np

from fmatch.errors import IndexFileError
from fmatch.formats.entries import Batch, Corpus, Tally
from fmatch.formats.incidents import Incidents
from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.formats.reading import Reading
from fmatch.index.container import Extent, SectionWriter
from fmatch.index.snapshot import FileSnapshot, Snapshot
from fmatch.index.storage import explained, scratch_file
from fmatch.index.verify import verify_copied
from fmatch.index.writing.commits import Change, latest
from fmatch.index.writing.part_writer import PartWriter
from fmatch.index.writing.repeats import Sifted
from fmatch.index.writing.revision import revise
from fmatch.index.writing.update import SEALED, parts_kept, read_addition, reading_for, sifted_for, tidied

MOST_MERGED = 50_000  # entries of earlier parts; they too are copied under the lock
SEAL_SECONDS = 3600  # after which that of a killed writer lapses
PIECE = 1 << 22
ATTEMPTS = 5

Progress = Callable[[str, int], object]  # a stage, and the records that it has just done


class Spliced(NamedTuple):
    ids: list[int]
    passed_over: int
    replaced: int
    skipped: dict[str, Incidents]  # by cause; the places count the corpus's records from 1
    reading: Reading


class Overtaken(Exception):
    """Another writer has changed what this one relied on."""


def splice(opened: Snapshot, corpus: Corpus, how: ReadOptions, keeping: AddOptions, progress: Progress) -> Spliced:
    """`corpus` may be read more than once."""
    for attempt in range(ATTEMPTS):
        with latest(opened) as examined:
            reading = reading_for(examined, how, keeping, False)
        sources = set[int]() if keeping.dedupe or keeping.replace else None
        batches = watched(read_addition(corpus, reading, examined), progress, sources)
        try:
            with explained(opened.name), sifted_for(examined, batches, reading, keeping) as found:
                return Splice(examined, reading, found, sources).run(0 if attempt else MOST_MERGED, progress)
        except Overtaken:
            continue
    raise IndexFileError(f"{opened.name} kept being rewritten meanwhile, so nothing was added. Try again.")


def watched(batches: Iterable[Batch], progress: Progress, sources: set[int] | None) -> Iterator[Batch]:
    for batch in batches:
        if sources is not None:
            sources.update(map(hash, batch.sources))
        progress("reading", len(batch.sources))
        yield batch


class Splice:
    def __init__(self, examined: Snapshot, reading: Reading, found: Sifted, sources: set[int] | None) -> None:
        """`sources` has the hashes of the corpus's, if it was compared with the stored entries."""
        self._examined, self._reading, self._found, self._sources = examined, reading, found, sources

    def run(self, most_merged: int, progress: Progress) -> Spliced:
        found, tally, count = self._found, Tally(), self._reading.next_id - self._examined.next_id
        ids, first = list[int](), self._examined.next_id
        if found.kept or found.replaced or found.improved:
            sealed = self._reserve(count)
            file, first = sealed.files[-1], sealed.next_id - count
            kept = parts_kept(file, found.kept, 0, most_merged)
            verify_copied(file, slice(kept, None))
            part_writer = PartWriter(file.options, tally, 1, lambda done: progress("indexing", done))
            part_writer.first_new_id = first
            batches = chain(file.batches(kept, unindexed_too=True), self._from_id(first))
            with scratch_file(os.path.dirname(str(file.path))) as scratch:
                part = part_writer.write(batches, SectionWriter(scratch, durable=False))
                ids = self._commit(sealed, kept, part, scratch).parts[kept].ids_from(first)
        skipped = {
            cause: Incidents(one.count, [id - start + 1 for id in one.first])
            for start, causes in ((self._examined.next_id, self._reading.skipped), (first, tally.skipped))
            for cause, one in causes.items()
        }
        return Spliced(ids, found.passed_over, len(found.replaced), skipped, self._reading)

    def _from_id(self, first: int) -> Iterator[Batch]:
        shift = np.uint32(first - self._examined.next_id)
        for batch in self._found.batches:
            yield batch._replace(ids=(np.frombuffer(batch.ids, np.uint32) + shift).tobytes())

    def _reserve(self, count: int) -> Snapshot:
        examined = self._examined
        with latest(examined) as current, Change(current) as change:
            if (current.options, current.languages) != (examined.options, examined.languages):
                raise Overtaken
            if current.next_id < examined.next_id:
                raise Overtaken
            if inodes(current) != inodes(examined):  # a compaction keeps ids, but a rebuild gives them to others
                ids = [*self._found.replaced, *self._found.improved]
                if any(current.entry(id) not in (None, examined.entry(id)) for id in ids):
                    raise Overtaken
            seal = [len(current.files[-1].parts), int(time.time()) + SEAL_SECONDS]
            next_id = Tally(current.next_id).take_ids(count).stop
            change.stage(len(change.files) - 1, next_id=next_id, **{SEALED: seal})
            return change.commit()

    def _commit(self, sealed: Snapshot, kept: int, part: dict[str, Any], scratch: int) -> FileSnapshot:
        before, number = sealed.files[-1], len(sealed.files) - 1
        end = len(before.parts)
        with latest(sealed) as current:
            file = current.files[-1]
            if (inodes(current), current.languages) != (inodes(sealed), sealed.languages):
                raise Overtaken
            if not is_as_sealed(file, before, kept):
                raise Overtaken
            if self._sources and not self._sources.isdisjoint(map(hash, arrivals(self._examined.files[-1], file))):
                raise Overtaken
            with Change(current) as change:
                writer, parts = change.writer(number), file.directory["parts"]
                sections = {name: writer.write(pieces_of(scratch, extent)) for name, extent in part["sections"].items()}
                parts = [*parts[:kept], {**part, "sections": sections}, *parts[end:]]
                seal = None if file.directory[SEALED] == before.directory[SEALED] else file.directory[SEALED]
                change.stage(number, parts=parts, languages=list(self._reading.languages), **{SEALED: seal})
                meanwhile = removed_from(file, range(kept, end)) - removed_from(before, range(kept, end))
                revise(change, self._found.replaced | meanwhile, self._found.improved)
                updated = change.commit()
            if len(updated.files[-1]) <= MOST_MERGED:  # a larger one is left to the next update
                tidied(updated, 1)
            return updated.files[-1]


def inodes(snapshot: Snapshot) -> list[tuple[int, int]]:
    return [file.inode for file in snapshot.files]


def arrivals(earlier: FileSnapshot, file: FileSnapshot) -> Iterator[str]:
    """The sources of the entries that have come since."""
    texts = ([(one.inode, part["sections"]["texts"]) for part in one.directory["parts"]] for one in (earlier, file))
    shared = sum(1 for _ in takewhile(bool, map(eq, *texts)))
    known = {id for part in earlier.parts[shared:] for id in part.ids_from(0)}
    for batch in file.batches(shared):
        yield from (
            text for id, text in zip(memoryview(batch.ids).cast("I"), batch.sources, strict=True) if id not in known
        )


def is_as_sealed(file: FileSnapshot, sealed: FileSnapshot, kept: int) -> bool:
    """Whether the parts that were merged have only lost entries, and the later ones lie above the reserved ids."""
    end = len(sealed.parts)

    def sections(one: FileSnapshot) -> list[object]:
        own = [part["sections"] for part in one.directory["parts"][:end]]
        return [part["texts"] for part in own[:kept]] + [part | {"removed": None} for part in own[kept:]]

    return sections(file) == sections(sealed) and not any(part.count_below(sealed.next_id) for part in file.parts[end:])


def removed_from(file: FileSnapshot, parts: range) -> set[int]:
    return {id for part in parts for id in file.removed_ids(part)}


def pieces_of(descriptor: int, extent: Extent) -> Iterator[bytes]:
    for start in range(extent.offset, extent.end, PIECE):
        yield os.pread(descriptor, min(PIECE, extent.end - start), start)
