"""Building shards. The corpus is read once into a spool beside them, since its size decides where to cut it."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import NamedTuple

import msgpack

from fmatch.errors import IndexFileError, OptionError
from fmatch.formats.corpus import named_files
from fmatch.formats.entries import Batch, Corpus, Tally
from fmatch.formats.incidents import Incidents
from fmatch.formats.options import EntryOptions, ReadOptions
from fmatch.formats.reading import Reading
from fmatch.index.container import read_header
from fmatch.index.shards import MANIFEST, ShardSet, manifest_for
from fmatch.index.storage import explained, locked, replacing, sync_folder
from fmatch.index.writing.new_index import directory_of, entries_of, new_file, nothing_to_index
from fmatch.index.writing.part_writer import PartWriter, Progress
from fmatch.kernels.core.texts import Texts
from fmatch.options import IndexOptions
from fmatch.pool import ProcessPool, Remote, Workers, may_have_children

MOST_SHARDS = 500  # a look-up keeps two descriptors open for each, and 1,024 is the usual limit
SHARD_NAME = re.compile(r"shard-\d+-[0-9a-f]{16}\.fmi")
DRAFTS_NAME = re.compile(r"\.building-[0-9a-f]{12}")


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


class Built(NamedTuple):
    checksum: int
    entries: int
    skipped: dict[str, Incidents]


def create_shards(
    corpus: Corpus,
    folder: str | None,
    count: int,
    options: IndexOptions,
    how: ReadOptions,
    keeping: EntryOptions,
    workers: Workers,
    progress: Progress | None,
) -> ShardSet:
    if not isinstance(count, int) or not 1 <= count <= MOST_SHARDS:
        raise OptionError(f"--shards (shards) must be from 1 to {MOST_SHARDS}, not {count!r}")
    if folder is None or (os.path.exists(folder) and not os.path.isdir(folder)):
        raise OptionError(f"shards need a folder to go in (-o DIR){f', and {folder} is a file' if folder else ''}")
    inputs = named_files(corpus)
    reading = Reading(stamp=keeping.stamp(), options=how, markup=options.markup)
    batches, options = entries_of(corpus, inputs, options, reading)
    with explained(folder), drafts_in(folder) as drafts:
        spool = os.path.join(drafts, "spool")
        spooled = write_spool(batches, spool, progress)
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
            )
            for number, (first, end) in enumerate(pairwise(cuts))
        ]
        shards = build_all(orders, workers)
        for shard in shards:
            for cause, incidents in shard.skipped.items():
                reading.skipped.setdefault(cause, Incidents()).merge(incidents)
        if not any(shard.entries for shard in shards):
            raise nothing_to_index(inputs, reading)
        publish(orders, shards, folder)
        opened = ShardSet.open(folder)
    reading.report()
    return opened


@contextmanager
def drafts_in(folder: str) -> Iterator[str]:
    """Lock the folder against other builds, and give a place for unfinished files. A failure leaves no new folder."""
    is_new = not os.path.isdir(folder)
    os.makedirs(folder, exist_ok=True)
    with locked(folder, os.O_RDONLY):
        for name in filter(DRAFTS_NAME.fullmatch, os.listdir(folder)):
            shutil.rmtree(os.path.join(folder, name), ignore_errors=True)
        drafts = os.path.abspath(os.path.join(folder, f".building-{os.urandom(6).hex()}"))
        os.mkdir(drafts)
        try:
            yield drafts
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
            if is_new:
                with suppress(OSError):
                    os.rmdir(folder)


def write_spool(batches: Iterable[Batch], path: str, progress: Progress | None) -> list[Spooled]:
    spooled: list[Spooled] = []
    with open(path, "wb") as spool:
        for ids, *columns in batches:
            offset, first = spool.tell(), spooled[-1].end if spooled else 0
            size = spool.write(
                msgpack.packb([ids, *((texts.data, texts.spans) if texts else None for texts in columns)])
            )
            spooled.append(Spooled(offset, size, first, first + len(ids) // 4))
            if progress:
                progress(len(ids) // 4)
    return [batch for batch in spooled if batch.first < batch.end]


def read_spool(order: Order) -> Iterator[Batch]:
    with open(order.spool, "rb") as spool:
        for batch in order.batches:
            spool.seek(batch.offset)
            ids, *columns = msgpack.unpackb(spool.read(batch.size))
            first, end = max(order.records.start - batch.first, 0), order.records.stop - batch.first
            yield Batch(ids[4 * first : 4 * end], *(texts and Texts(*texts).cut(first, end) for texts in columns))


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
    with explained(order.path), new_file(order.path) as (descriptor, writer):
        part = PartWriter(order.options, tally).write(read_spool(order), writer)
        writer.commit(directory_of(part, order.options, order.languages, order.next_id))
        return Built(read_header(descriptor, order.path).checksum, part["shape"]["entries"], tally.skipped)


def publish(orders: list[Order], shards: list[Built], folder: str) -> None:
    """A shard is named after its content, so the old ones stay whole until the manifest has been replaced."""
    listed = [(f"shard-{number:03}-{shard.checksum:016x}.fmi", shard.checksum) for number, shard in enumerate(shards)]
    for order, (name, _) in zip(orders, listed, strict=True):
        os.replace(order.path, os.path.join(folder, name))
    sync_folder(folder)
    with replacing(os.path.join(folder, MANIFEST)) as descriptor, open(descriptor, "wb", closefd=False) as manifest:
        manifest.write(manifest_for(listed))
        manifest.flush()
        os.fsync(descriptor)
    for name in set(filter(SHARD_NAME.fullmatch, os.listdir(folder))) - dict(listed).keys():
        os.unlink(os.path.join(folder, name))
