"""How a change reaches a file or a folder of shards: whole or not at all, under the writers' lock."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fmatch.errors import FmatchError, IndexFileError
from fmatch.index.container import SectionWriter, format_of, read_header
from fmatch.index.shards import ShardSet, folder_of_shard, listing, read_manifest
from fmatch.index.snapshot import FileSnapshot, Snapshot
from fmatch.index.storage import explained, locked
from fmatch.index.writing.publishing import publish, remove_drafts


@contextmanager
def latest(opened: Snapshot) -> Iterator[Snapshot]:
    """Lock the index, and give its state as the last writer left it."""
    with explained(opened.name):
        if not isinstance(opened, FileSnapshot):
            assert opened.path
            with locked(opened.path, os.O_RDONLY):
                remove_drafts(opened.path)
                yield ShardSet.open(opened.path, opened.name, opened.files)
        elif opened.is_converted:
            raise IndexFileError(
                f"{opened.name} is in FuzzyMatch-cli's format, which cannot change. "
                f"Convert it first: fmatch index {opened.name} -o NEW.fmi"
            )
        elif opened.path is None:
            yield FileSnapshot(opened.descriptor, opened.name)
        elif folder := folder_of_shard(opened.path):
            raise IndexFileError(f"{opened.name} is a shard, which cannot change alone. Name its folder, {folder}")
        else:
            with locked(opened.path) as descriptor:
                yield FileSnapshot(descriptor, opened.name, path=opened.path)


class Change:
    """Appends to the files of an index. Readers see none of it until `commit`; what is not committed is cut off."""

    def __init__(self, current: Snapshot) -> None:
        self.current = current
        self.files = list(current.files)  # as they are with all that has been staged
        self._writers: dict[int, SectionWriter] = {}
        self._owners: dict[int, FileSnapshot] = {}  # of the writers' descriptors

    def __enter__(self) -> "Change":
        return self

    def __exit__(self, *_: object) -> None:
        # The disk is asked, since a commit can fail after it has taken effect.
        with suppress(OSError, FmatchError):
            if self._owners and self._is_uncommitted():
                for file in self._owners.values():
                    os.ftruncate(file.descriptor, file.commit.end)

    def writer(self, number: int) -> SectionWriter:
        if number not in self._writers:
            file = self.files[number]
            if file is not self.current:  # a shard, which was opened only for reading
                with open(str(file.path), "r+b", buffering=0) as writable:
                    file = FileSnapshot(writable.fileno(), file.name, file.commit, file.path)
            # No reader maps past the committed end, so what a killed writer left there can go.
            os.ftruncate(file.descriptor, file.commit.end)
            self._owners[number] = file
            self._writers[number] = SectionWriter(file.descriptor, file.commit.end, durable=bool(file.path))
        return self._writers[number]

    def stage(self, number: int, **changes: Any) -> None:
        """Give one file a new directory."""
        file = self.files[number]
        extent = self.writer(number).write_directory(file.directory | changes | {"previous": file.commit})
        self.files[number] = FileSnapshot(self._owners[number].descriptor, file.name, extent, file.path)

    def commit(self) -> Snapshot:
        for writer in self._writers.values():
            writer.sync()
        if isinstance(self.current, FileSnapshot):
            self._move_headers()
            return self.files[0]
        folder = str(self.current.path)
        publish([listing(str(file.path), file.commit) for file in self.files], folder)
        self._move_headers()  # only for whoever opens a shard alone
        return ShardSet(self.current.name, folder, self.files)

    def _move_headers(self) -> None:
        for number, writer in self._writers.items():
            writer.point_to(self.files[number].commit, format_of(self.files[number].directory))

    def _is_uncommitted(self) -> bool:
        if isinstance(self.current, FileSnapshot):
            return read_header(self.current.descriptor, self.current.name) == self.current.commit
        listed = read_manifest(str(self.current.path))
        return [shard.checksum for shard in listed] == [file.commit.checksum for file in self.current.files]
