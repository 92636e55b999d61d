"""Adding to an index, removing from it and compacting it, whether it is a file or a folder of shards."""

import logging
import math
import os
import time
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from itertools import chain, islice
from typing import TYPE_CHECKING

from fmatch.errors import FmatchError, IndexFileError, MissingEntryError
from fmatch.formats.corpus import read_corpus
from fmatch.formats.entries import Batch, Corpus, Entry, Tally
from fmatch.formats.incidents import Incidents, counted
from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.formats.reading import Reading
from fmatch.index.container import LEXICON, Extent, SectionWriter, extents_in
from fmatch.index.shards import ShardSet, listing
from fmatch.index.snapshot import FileSnapshot, Snapshot, naming_damage
from fmatch.index.verify import check_section, verify_copied
from fmatch.index.writing.additions import note_of_additions
from fmatch.index.writing.commits import Change, latest
from fmatch.index.writing.new_index import new_file
from fmatch.index.writing.part_writer import NO_TOKEN, PartWriter, Progress
from fmatch.index.writing.publishing import drafts_in, moved_in, publish
from fmatch.index.writing.revision import revise

if TYPE_CHECKING:
    from fmatch.index.writing.repeats import Sifted

log = logging.getLogger("fmatch")

# A new part swallows the last ones while they are at most this many times its size. Every part costs each query
# a little time, and every merge rewrites entries; this keeps 1,000 single additions in about three parts.
MERGE_RATIO = 8
ENTRIES_TO_PEEK = 20_000
TOLERATED_WASTE = 1 << 20
SEALED = "sealed"  # see splicing.py


def add(
    opened: Snapshot,
    corpus: Corpus,
    how: ReadOptions,
    keeping: AddOptions,
    markup: bool,
    workers: int,
    progress: Progress | None,
    instead_of: Entry | None = None,
) -> tuple[Snapshot, list[int]]:
    """`instead_of` is removed in the same commit."""
    with latest(opened) as current:
        if instead_of and current.entry(instead_of.id) != instead_of:
            raise MissingEntryError(f"entry {instead_of.id} has just been changed or removed; nothing was stored")
        if markup and not current.options.markup:
            log.warning(
                f"{current.name} was built without --markup, so these entries are marked up but queries are not, "
                "and their tags will not match. Build the index from its corpus with --markup."
            )
        reading = reading_for(current, how, keeping, markup)
        part_writer = PartWriter(current.options, reading, workers, progress)
        part_writer.first_new_id = current.next_id
        with Change(current) as change:
            revise(change, [instead_of.id] if instead_of else [], {})
            if keeping.dedupe or keeping.replace:
                has_changed = append_sifted(change, corpus, reading, keeping, part_writer)
            else:
                has_changed = append(change, read_addition(corpus, reading, current), reading, part_writer)
            updated = change.commit() if has_changed else current
        reading.report()
        if not has_changed:
            return current, []
        ids = updated.parts[-1].ids_from(current.next_id)
        return tidied(updated, workers), ids


def reading_for(current: Snapshot, how: ReadOptions, keeping: AddOptions, markup: bool) -> Reading:
    return Reading(
        current.next_id,
        stamp=keeping.stamp(),
        options=how,
        markup=markup or current.options.markup,
        languages=current.languages,
        index_name=current.name,
    )


def read_addition(corpus: Corpus, reading: Reading, current: Snapshot) -> Iterator[Batch]:
    """Sources alone, for a memory of translations, are more often the wrong file than meant."""
    sources = targets = 0
    for batch in read_corpus(corpus, reading):
        sources, targets = sources + batch.sources.longest(), targets + batch.targets.longest()
        yield batch
    if sources and not targets and any(batch.targets.longest() for batch in islice(current.batches(), 1)):
        log.warning(f"what is added has no targets, unlike the entries of {current.name}. Check that it is meant.")


def sealed_parts(file: FileSnapshot) -> int | None:
    """How many of the first parts a long addition that is under way needs left as they are."""
    count, until = file.directory.get(SEALED) or (None, 0)
    return count if time.time() < until else None


def parts_kept(file: FileSnapshot, size: int, least: int, most_merged: float = math.inf) -> int:
    """Those that a new part of this size does not swallow."""
    kept, merged = len(file.parts), 0
    while kept > least and len(file.parts[kept - 1]) <= min(MERGE_RATIO * (size + merged), most_merged - merged):
        kept -= 1
        merged += len(file.parts[kept])
    return kept


def append(change: Change, batches: Iterator[Batch], reading: Reading, part_writer: PartWriter) -> bool:
    """Stage a new part in the last file, unless there is no record."""
    number, last = len(change.files) - 1, change.files[-1]
    peeked: list[Batch] = []
    size = 0
    while size < ENTRIES_TO_PEEK and (batch := next(batches, None)):
        peeked.append(batch)
        size += len(batch.sources)
    if reading.next_id == last.next_id:
        return False
    parts = last.directory["parts"]
    if size:
        kept = parts_kept(last, size, sealed_parts(last) or 0)
        verify_copied(last, slice(kept, None))
        entries = chain(last.batches(kept, unindexed_too=True), peeked, batches)
        parts = [*parts[:kept], part_writer.write(entries, change.writer(number))]
    languages = list(reading.languages)
    change.stage(number, parts=parts, next_id=reading.next_id, languages=languages)
    return True


def sifted_for(
    current: Snapshot, batches: Iterator[Batch], reading: Reading, keeping: AddOptions
) -> "AbstractContextManager[Sifted]":
    """No batch may have been read yet."""
    from fmatch.index.writing.repeats import sifted

    now, stored = None, current if keeping.dedupe or keeping.replace else None
    if reading.stamp and keeping.date is None:
        now, reading.stamp = reading.stamp.date, reading.stamp._replace(date=None)
    return sifted(batches, current.path, stored, dedupe=keeping.dedupe, replace=keeping.replace, now=now)


def append_sifted(
    change: Change, corpus: Corpus, reading: Reading, keeping: AddOptions, part_writer: PartWriter
) -> bool:
    """As `append`, for `--dedupe` and `--replace`. Return whether the index would be any different."""
    with sifted_for(change.current, read_addition(corpus, reading, change.current), reading, keeping) as found:
        revise(change, found.replaced, found.improved)
        append(change, found.batches, reading, part_writer)
    for line, count, *nouns in (
        ("Passed over {}", found.passed_over, "duplicate"),
        ("Gave {} a better status or a later date", len(found.improved), "entry", "entries"),
        ("Replaced {}", len(found.replaced), "entry", "entries"),
    ):
        if count:
            reading.files.append(line.format(counted(count, *nouns)))
    return bool(found.replaced or found.improved or found.kept > reading.skipped.get(NO_TOKEN, Incidents()).count)


def remove(opened: Snapshot, ids: set[int], *, unless_changed: bool = False) -> Snapshot:
    with latest(opened) as current:
        if unless_changed and current.identity != opened.identity:
            raise IndexFileError(f"{current.name} changed while it was examined, so nothing was removed. Try again.")
        possible = [id for id in ids if 0 < id < current.next_id]
        if unknown := ids.difference(*(filter(part.holds, possible) for part in current.parts)):
            missing = Incidents()
            missing.add(*sorted(unknown))
            raise MissingEntryError(f"{current.name} has no entry {missing}; nothing was removed")
        if not ids:
            return current
        with Change(current) as change:
            revise(change, ids, {})
            updated = change.commit()
        return tidied(updated, 1)


def compact(opened: Snapshot, workers: int, progress: Progress | None) -> Snapshot:
    with latest(opened) as current:
        return rewritten(current, current.files, workers, progress)


def rewritten(current: Snapshot, files: Collection[FileSnapshot], workers: int, progress: Progress | None) -> Snapshot:
    """The index, with each of these files as one part of the newest format."""

    def rewrite(file: FileSnapshot, writer: SectionWriter) -> Extent:
        verify_copied(file, slice(None))
        part = PartWriter(file.options, Tally(), workers, progress).write(file.batches(unindexed_too=True), writer)
        directory = file.directory | {"parts": [part], "previous": None} | note_of_additions(file)
        directory.pop(SEALED, None)
        if LEXICON in directory:
            with naming_damage(file.name):
                check_section(file, LEXICON, Extent(*file.directory[LEXICON]))
            directory[LEXICON] = writer.write([file.lexicon])
        return writer.commit(directory)

    if isinstance(current, FileSnapshot):
        with new_file(current.path, holds_lock=True) as (descriptor, writer):
            rewrite(current, writer)
            return FileSnapshot(descriptor, current.name, path=current.path)
    folder = str(current.path)
    listed = [listing(str(file.path), file.commit) for file in current.files]
    with drafts_in(folder) as drafts:
        commits = {}
        for number, file in enumerate(current.files):
            if file in files:
                with new_file(os.path.join(drafts, str(number)), like=file.path) as (descriptor, writer):
                    commits[number] = rewrite(file, writer)
        for number, commit in commits.items():
            listed[number] = moved_in(os.path.join(drafts, str(number)), commit, number, folder)
        publish(listed, folder)
    return ShardSet.open(folder, current.name, current.files)


def is_wasteful(file: FileSnapshot) -> bool:
    used = sum(extent.size for extent in extents_in(file.directory))
    return file.commit.end > 2 * used + TOLERATED_WASTE and sealed_parts(file) is None


def tidied(current: Snapshot, workers: int) -> Snapshot:
    """Compact each file that is mostly retired sections. The update is committed, so a failure here is no error."""
    try:
        wasteful = [*filter(is_wasteful, current.files)]
        return rewritten(current, wasteful, workers, None) if wasteful else current
    except (OSError, FmatchError) as error:
        log.warning(f"{current.name} is updated, but could not be compacted: {error}")
        return current
