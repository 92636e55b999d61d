"""One committed state of an index, mapped. It never changes, whatever writers do to the file."""

import io
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgpack

from fmatch.errors import DamagedIndexError, IndexFileError
from fmatch.formats.entries import Batch, Entry, packed_again, stored_entry, unpacked
from fmatch.index.container import (
    ALIGNMENT,
    HEADER,
    LEXICON,
    Extent,
    checksum,
    pack_header,
    read_directory,
    read_header,
)
from fmatch.index.storage import scratch_file
from fmatch.kernels.core.mapping import Mapping
from fmatch.kernels.core.part import PartView
from fmatch.kernels.core.texts import pack_bytes, pack_texts
from fmatch.kernels.match.answers import PartList
from fmatch.options import IndexOptions

ENTRIES_PER_BATCH = 4096
OVERWRITTEN = "was overwritten while it was in use. Open it again, and replace an index with mv rather than cp."


@contextmanager
def naming_damage(name: str) -> Iterator[None]:
    """Kernels and parsers say what is wrong; this adds where, and what to do."""
    try:
        yield
    except DamagedIndexError as error:
        if error.__cause__:
            raise
        raise DamagedIndexError(f"{name} is damaged: {error}. Restore it, or rebuild it from its corpus.") from error


class Snapshot:
    """What a look-up needs of an index, whether that is one file or a folder of shards."""

    name: str
    path: str | None
    options: IndexOptions
    languages: tuple[str | None, str | None]
    next_id: int
    parts: list[PartView]  # in id order
    part_list: PartList
    _has_contexts = False

    @property
    def files(self) -> "list[FileSnapshot]":
        raise NotImplementedError

    @property
    def identity(self) -> tuple[Extent, ...]:
        """Differs between any two states that could answer differently."""
        return tuple(file.commit for file in self.files)

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def check_intact(self) -> None:
        """Call it before reading, and after reading much. Writers only append or rename, but `cp` overwrites."""
        for file in self.files:
            if not file.is_intact():
                raise IndexFileError(f"{file.name} {OVERWRITTEN}")

    def entry(self, id: int) -> Entry | None:
        self.check_intact()
        with naming_damage(self.name):
            for part in self.parts:
                if 0 < id < self.next_id and part.holds(id):
                    return stored_entry(*part.entry(part.find(id)))
        return None

    @property
    def label_keys(self) -> list[str]:
        """Those of removed entries count until the index is compacted."""
        shapes = (part["shape"] for file in self.files for part in file.directory["parts"])
        return sorted({str(key) for shape in shapes for key in shape.get("labels", ())})

    @property
    def lexicon(self) -> memoryview | None:
        """What `fmatch align` has learnt. Of shards, the last holds it for all."""
        file = self.files[-1]
        with naming_damage(file.name):
            return file.section(LEXICON, file.directory[LEXICON]) if LEXICON in file.directory else None

    def load_contexts(self) -> None:
        """Format 1 keeps contexts in the notes, where no kernel looks. This makes columns of them, once."""
        if self._has_contexts:
            return
        self.check_intact()
        with naming_damage(self.name):
            for part in self.parts:
                if not part.has_details() and part.has_notes():
                    from fmatch.kernels.build.detail_columns import DetailBuilder

                    builder = DetailBuilder()
                    for batch in batches_of(part, 0, part.stored_count(), removed_too=True):
                        builder.add(batch.details, batch.ids)
                    part.attach_details(builder.finish())
        self._has_contexts = True

    def batches(self, first_part: int = 0, *, unindexed_too: bool = False) -> Iterator[Batch]:
        """The live entries, in id order. The unindexed are the records that were over the token limit."""
        numbered = [(file, number) for file in self.files for number in range(len(file.parts))]
        with naming_damage(self.name):
            for file, number in numbered[first_part:]:
                file.check_intact()
                for batch in file.batches_in(number, unindexed_too):
                    file.check_intact()
                    yield batch
                    file.check_intact()

    def entries(self) -> Iterator[Entry]:
        for ids, sources, targets, notes, details in self.batches():
            assert notes is not None and details is not None
            yield from map(stored_entry, memoryview(ids).cast("I"), sources, targets, notes, details.as_bytes())


def batches_of(part: PartView, first: int, end: int, removed_too: bool = False) -> Iterator[Batch]:
    for start in range(first, end, ENTRIES_PER_BATCH):
        batch = Batch(*part.live_entries(start, min(start + ENTRIES_PER_BATCH, end), removed_too))
        is_format_1 = batch.notes and batch.notes.longest() and not (batch.details and batch.details.longest())
        yield packed_again(batch, [record for _, record in unpacked(batch)]) if is_format_1 else batch


def read_unindexed(section: Any) -> Iterator[Batch]:
    try:
        for id, source, target, note, details in msgpack.Unpacker(io.BytesIO(section)):
            texts = pack_texts([source]), pack_texts([target]), pack_texts([note])
            yield Batch(id.to_bytes(4, "little"), *texts, pack_bytes([details]))
    except (ValueError, TypeError, AttributeError, OverflowError, msgpack.UnpackException):
        raise DamagedIndexError("its section 'unindexed' makes no sense") from None


class FileSnapshot(Snapshot):
    def __init__(self, descriptor: int, name: str, commit: Extent | None = None, path: str | None = None) -> None:
        """Keeps a descriptor of its own. `commit` chooses an earlier state. A scratch file has no `path`."""
        self.name, self.path = name, path and os.path.abspath(path)
        self.is_converted = False  # read from an index of FuzzyMatch-cli, so changes would be lost
        self.descriptor = os.dup(descriptor)
        self._close = weakref.finalize(self, os.close, self.descriptor)
        with naming_damage(name):
            self.commit = commit or read_header(descriptor, name)
            status = os.fstat(descriptor)
            self.inode, self._stamp = (status.st_dev, status.st_ino), (status.st_size, status.st_mtime_ns)
            if status.st_size < self.commit.end:
                raise DamagedIndexError(f"it is cut off at {status.st_size:,} of {self.commit.end:,} bytes")
            mapping: Any = Mapping(descriptor, self.commit.end, status.st_ino)
            self.mapping, self.content = mapping, memoryview(mapping)
            try:
                self.directory = read_directory(self.content, self.commit)
                self.options = IndexOptions.of(self.directory["options"])
                source_lang, target_lang = self.directory["languages"]
                self.languages = source_lang, target_lang
                self.next_id = int(self.directory["next_id"])
                self.parts = [
                    PartView(record["shape"], self.sections(number))
                    for number, record in enumerate(self.directory["parts"])
                ]
            except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError) as error:
                raise DamagedIndexError(f"its directory makes no sense ({error})") from None
        self.part_list = PartList(self.parts)

    @classmethod
    def open(cls, path: str, commit: Extent | None = None) -> "FileSnapshot":
        try:
            with open(path, "rb", buffering=0) as file:
                return cls(file.fileno(), path, commit, path)
        except OSError as error:
            raise IndexFileError(
                f"cannot open the index {path}: {error.strerror or error}. "
                "Check the path, or build one with: fmatch index CORPUS"
            ) from error

    @property
    def files(self) -> "list[FileSnapshot]":
        return [self]

    def sections(self, part: int) -> dict[str, memoryview]:
        return {name: self.section(name, place) for name, place in self.directory["parts"][part]["sections"].items()}

    def section(self, name: str, place: Any) -> memoryview:
        extent = Extent(*place)
        if extent.offset % ALIGNMENT or not 0 < extent.offset <= extent.end <= self.commit.offset:
            raise DamagedIndexError(f"its section '{name}' lies outside it")
        return self.content[extent.offset : extent.end]

    def batches_in(self, number: int, unindexed_too: bool) -> Iterator[Batch]:
        part, done = self.parts[number], 0
        for batch in read_unindexed(self.sections(number).get("unindexed", b"")) if unindexed_too else ():
            place = part.count_below(memoryview(batch.ids).cast("I")[0])
            yield from batches_of(part, done, place)
            yield batch
            done = place
        yield from batches_of(part, done, part.stored_count())

    def let_go(self) -> None:
        """Close its descriptor. It can then only be read, and is watched by its path."""
        self._close()
        self.descriptor = -1

    def is_intact(self) -> bool:
        """Its directory has the checksum of every section, so no other index has the same."""
        if self.mapping.is_lost:
            return False
        try:
            status = os.stat(str(self.path) if self.descriptor < 0 else self.descriptor)
            stamp = status.st_size, status.st_mtime_ns
            if stamp == self._stamp or (status.st_dev, status.st_ino) != self.inode:
                return True
            with open(str(self.path) if self.descriptor < 0 else os.dup(self.descriptor), "rb", buffering=0) as file:
                written = os.pread(file.fileno(), self.commit.size, self.commit.offset)
        except FileNotFoundError:  # nothing can write to it by that name
            return True
        if checksum(written) == self.commit.checksum:
            self._stamp = stamp
        return self._stamp == stamp

    def removed_ids(self, part: int) -> list[int]:
        extent = Extent(*self.directory["parts"][part]["sections"].get("removed", (0, 0, 0)))
        return self.content[extent.offset : extent.end].cast("I").tolist()

    def __reduce__(self) -> tuple[Any, ...]:
        """A starting process inherits the descriptor, so it gets this state even if the path has been rebuilt."""
        from multiprocessing import context, reduction

        if context.get_spawning_popen():
            return inherit, (reduction.DupFd(self.descriptor), self.name, self.commit, self.path)
        if self.path is None:
            return from_bytes, (bytes(self.content), self.name, self.commit)
        return reopen, (self.path, self.commit)


def inherit(handle: Any, name: str, commit: Extent, path: str | None) -> FileSnapshot:
    with open(handle.detach(), "rb") as file:
        return FileSnapshot(file.fileno(), name, commit, path)


def from_bytes(content: bytes, name: str, commit: Extent) -> FileSnapshot:
    with scratch_file() as descriptor:
        with open(descriptor, "wb", closefd=False) as file:
            file.write(pack_header(commit, HEADER.unpack_from(content)[1]))
            file.write(memoryview(content)[HEADER.size :])
        return FileSnapshot(descriptor, name)


def reopen(path: str, commit: Extent) -> FileSnapshot:
    """The same state if the file still holds it, else the file's own."""
    current = FileSnapshot.open(path)
    try:
        return current if current.commit == commit else FileSnapshot(current.descriptor, path, commit, path)
    except DamagedIndexError:
        return current
