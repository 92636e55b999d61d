"""Building shards. The corpus is read once into a spool beside them, since its size decides where to cut it."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from itertools import pairwise
from typing import Any, NamedTuple

from fmatch.errors import IndexFileError, OptionError
from fmatch.formats.corpus import named_files
from fmatch.formats.entries import Batch, Corpus, Tally, dumped, loaded
from fmatch.formats.incidents import Incidents
from fmatch.formats.options import BuildOptions, ReadOptions
from fmatch.index.container import Extent
from fmatch.index.goals import is_rebuilt_from_itself
from fmatch.index.shards import ShardSet
from fmatch.index.snapshot import FileSnapshot
from fmatch.index.storage import explained, locked, replacing
from fmatch.index.writing.additions import saving_additions
from fmatch.index.writing.new_index import (
    deduped,
    directory_of,
    entries_of,
    new_file,
    noted_in,
    nothing_to_index,
    reading_for,
)
from fmatch.index.writing.part_writer import PartWriter, Progress
from fmatch.index.writing.publishing import a_shard_in, drafts_in, moved_in, publish
from fmatch.options import IndexOptions
from fmatch.pool import ProcessPool, Remote, Workers, may_have_children

MOST_SHARDS = 500  # a look-up keeps two descriptors open for each, and 1,024 is the usual limit


class Spooled(NamedTuple):
    """Where a batch lies in the spool, and which records of the corpus it holds."""

    offset: int
    size: int
    first: int
    end: int


class Order(NamedTuple):
    """All that a worker needs to build one shard."""

    path: str
    spool: str
    batches: list[Spooled]
    records: range
    options: IndexOptions
    languages: tuple[str | None, str | None]
    next_id: int
    noted: dict[str, int]  # more keys for its directory
    like: str | None  # a file whose permissions it takes


class Built(NamedTuple):
    commit: Extent
    entries: int
    skipped: dict[str, Incidents]


def create_shards(
    corpus: Corpus,
    folder: str | None,
    count: int,
    given: Mapping[str, Any],
    how: ReadOptions,
    keeping: BuildOptions,
    workers: Workers,
    progress: Progress | None,
) -> ShardSet:
    if not isinstance(count, int) or not 1 <= count <= MOST_SHARDS:
        raise OptionError(f"--shards (shards) must be from 1 to {MOST_SHARDS}, not {count!r}")
    if folder is None or (os.path.exists(folder) and not os.path.isdir(folder)):
        raise OptionError(f"shards need a folder to go in (-o DIR){f', and {folder} is a file' if folder else ''}")
    inputs = named_files(corpus)
    reading = reading_for(folder, inputs, how, keeping)
    with explained(folder), own_folder(folder), drafts_in(folder) as drafts:
        like, in_place = a_shard_in(folder), folder if is_rebuilt_from_itself(folder, inputs) else None
        batches, options = entries_of(corpus, inputs, given, keeping, reading)  # which may be these very shards
        if keeping.dedupe:
            batches = deduped(batches, drafts, reading)
        spool = os.path.join(drafts, "spool")
        spooled = write_spool(batches, spool, like, progress)
        total = spooled[-1].end if spooled else 0
        cuts = sorted({total * number // count for number in range(count + 1)})
        orders = [
            Order(
                os.path.join(drafts, f"{number}.fmi"),
                spool,
                [batch for batch in spooled if batch.first < end and first < batch.end],
                range(first, end),
                options,
                reading.languages,
                reading.next_id,
                noted_in(in_place) if end == total else {},
                like,
            )
            for number, (first, end) in enumerate(pairwise(cuts))
        ]
        shards = build_all(orders, workers)
        for shard in shards:
            for cause, incidents in shard.skipped.items():
                reading.skipped.setdefault(cause, Incidents()).merge(incidents)
        if not any(shard.entries for shard in shards):
            raise nothing_to_index(inputs, reading)
        rebuilt = (FileSnapshot.open(order.path) for order in orders)
        with nullcontext() if in_place else saving_additions(folder, rebuilt, drafts):
            publish([moved_in(orders[at].path, shard.commit, at, folder) for at, shard in enumerate(shards)], folder)
        opened = ShardSet.open(folder)
    reading.report()
    return opened


@contextmanager
def own_folder(folder: str) -> Iterator[None]:
    """Lock the folder against other writers. A failure leaves no new folder."""
    is_new = not os.path.isdir(folder)
    os.makedirs(folder, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(folder, os.O_RDONLY))
            yield
        finally:
            if is_new:
                with suppress(OSError):
                    os.rmdir(folder)


def write_spool(batches: Iterable[Batch], path: str, like: str | None, progress: Progress | None) -> list[Spooled]:
    spooled: list[Spooled] = []
    with replacing(path, like=like) as descriptor, open(descriptor, "wb", closefd=False) as spool:
        for batch in batches:
            offset, first = spool.tell(), spooled[-1].end if spooled else 0
            spooled.append(Spooled(offset, spool.write(dumped(batch)), first, first + len(batch.sources)))
            if progress:
                progress(len(batch.sources))
    return [batch for batch in spooled if batch.first < batch.end]


def read_spool(order: Order) -> Iterator[Batch]:
    with open(order.spool, "rb") as spool:
        for batch in order.batches:
            spool.seek(batch.offset)
            ids, sources, targets, *rest = loaded(spool.read(batch.size))
            first, end = max(order.records.start - batch.first, 0), order.records.stop - batch.first
            notes, details = (texts and texts.cut(first, end) for texts in rest)
            yield Batch(ids[4 * first : 4 * end], sources.cut(first, end), targets.cut(first, end), notes, details)


def build_all(orders: list[Order], workers: Workers) -> list[Built]:
    if isinstance(workers, Remote):
        return list(workers.map(build_shard, orders))
    if min(workers, len(orders)) < 2 or not may_have_children():
        return [*map(build_shard, orders)]
    pool = ProcessPool(build_shard, min(workers, len(orders)))
    try:
        return [future.result() for future in [*map(pool.submit, orders)]]
    finally:
        pool.close()


def build_shard(order: Order) -> Built:
    if not os.path.exists(order.spool):
        folder = os.path.dirname(os.path.dirname(order.spool))
        raise IndexFileError(f"a worker cannot see {folder}. Put the shards where all workers have the same path.")
    tally = Tally()
    with explained(order.path), new_file(order.path, like=order.like) as (_, writer):
        part = PartWriter(order.options, tally).write(read_spool(order), writer)
        commit = writer.commit(directory_of(part, order.options, order.languages, order.next_id) | order.noted)
        return Built(commit, part["shape"]["entries"], tally.skipped)
