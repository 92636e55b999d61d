"""A folder of shards, opened as one index. Each shard is an index file with its own range of the ids."""

import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from fmatch.errors import DamagedIndexError, IndexFileError
from fmatch.index.container import HEADER, Extent, read_header
from fmatch.index.descriptors import bundled, make_room, unbundled
from fmatch.index.snapshot import FileSnapshot, Snapshot, naming_damage
from fmatch.kernels.match.answers import PartList

MANIFEST = "shards.json"
MANIFEST_VERSION = 2
SHARD_NAME = re.compile(r"shard-\d+-[0-9a-f]{16}\.fmi")


class Listed(NamedTuple):
    """A shard as the manifest has it."""

    file: str
    checksum: int
    commit: Extent | None  # version 1 leaves that to the shard's header


def listing(path: str, commit: Extent) -> Listed:
    return Listed(os.path.basename(path), commit.checksum, commit)


class ShardSet(Snapshot):
    def __init__(self, name: str, path: str, shards: list[FileSnapshot]) -> None:
        self.name, self.path, self._shards = name, os.path.abspath(path), shards
        last = shards[-1]  # which takes the additions
        self.options, self.languages, self.next_id = last.options, last.languages, last.next_id
        self.parts = [part for shard in shards for part in shard.parts]
        self.part_list = PartList(self.parts)

    @classmethod
    def open(
        cls, folder: str, name: str | None = None, known: Iterable[FileSnapshot] = (), *, lets_go: bool = False
    ) -> "ShardSet":
        """Those of the `known` shards that are up to date are not mapped again. See `FileSnapshot.let_go`."""
        mapped = {shard.commit: shard for shard in known}
        while True:
            listed = read_manifest(folder)
            make_room(len(listed))
            try:
                shards = [open_shard(folder, one, one.commit and mapped.get(one.commit), lets_go) for one in listed]
                return cls(name or folder, folder, shards)
            except IndexFileError:
                if read_manifest(folder) == listed:  # else a writer has just committed
                    raise

    @property
    def files(self) -> list[FileSnapshot]:
        return self._shards

    def __reduce__(self) -> tuple[Any, ...]:
        from multiprocessing import context

        if context.get_spawning_popen():
            states = [(shard.name, shard.commit, shard.path) for shard in self._shards]
            return inherit, (self.name, self.path, bundled([shard.descriptor for shard in self._shards]), states)
        return reopen, (self.name, self.path, [(shard.path, shard.commit) for shard in self._shards])


def inherit(name: str, folder: str, bundle: Any, states: list[tuple[str, Extent, str]]) -> ShardSet:
    shards = []
    for descriptor, state in zip(unbundled(bundle, len(states)), states, strict=True):
        shards.append(FileSnapshot(descriptor, *state))
        os.close(descriptor)
    return ShardSet(name, folder, shards)


def reopen(name: str, folder: str, commits: list[tuple[str, Extent]]) -> ShardSet:
    """The same state if the folder still holds all of it, else the folder's own."""
    make_room(len(commits))
    try:
        return ShardSet(name, folder, [FileSnapshot.open(path, commit) for path, commit in commits])
    except IndexFileError:
        return ShardSet.open(folder, name)


def manifest_for(shards: list[Listed]) -> bytes:
    listed = [
        {"file": file, "checksum": f"{checksum:016x}", "offset": commit.offset, "size": commit.size}
        for file, checksum, commit in shards
        if commit
    ]
    return json.dumps({"version": MANIFEST_VERSION, "shards": listed}, indent=2).encode() + b"\n"


def read_manifest(folder: str) -> list[Listed]:
    path = os.path.join(folder, MANIFEST)
    try:
        with open(path, "rb") as file:
            manifest = json.load(file)
        if manifest["version"] > MANIFEST_VERSION:
            raise IndexFileError(f"{folder} holds shards of a newer fmatch. Upgrade fmatch, or rebuild them.")
        listed = [read_listed(shard, manifest["version"]) for shard in manifest["shards"]]
        if not listed:
            raise ValueError("it lists no shard")
    except OSError as error:
        raise IndexFileError(
            f"{folder} is a folder, but its {MANIFEST} cannot be read: {error.strerror}. "
            "Name an index file, or build shards with: fmatch index CORPUS --shards K -o DIR"
        ) from error
    except (ArithmeticError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise DamagedIndexError(f"{path} is damaged ({error}). Restore it, or rebuild the shards.") from None
    return listed


def read_listed(shard: dict[str, Any], version: int) -> Listed:
    checksum = int(shard["checksum"], 16)
    commit = Extent(int(shard["offset"]), int(shard["size"]), checksum) if version > 1 else None
    if commit and (commit.offset < HEADER.size or commit.size < 1):
        raise ValueError(f"it places the directory of {shard['file']} outside it")
    return Listed(os.path.basename(shard["file"]), checksum, commit)


def open_shard(folder: str, listed: Listed, known: FileSnapshot | None, lets_go: bool) -> FileSnapshot:
    path = os.path.join(folder, listed.file)
    try:
        with open(path, "rb", buffering=0) as file:
            status = os.fstat(file.fileno())
            is_known = known is not None and known.inode == (status.st_dev, status.st_ino)
            shard = known if known is not None and is_known else FileSnapshot(file.fileno(), path, listed.commit, path)
            with naming_damage(path):
                own = read_header(file.fileno(), path)
    except FileNotFoundError:
        raise DamagedIndexError(f"the shard {path} is missing. Restore it, or rebuild the shards.") from None
    except OSError as error:
        raise IndexFileError(
            f"cannot open the shard {path}: {error.strerror}. Check its permissions, and the limit on open files."
        ) from error
    if lets_go:
        shard.let_go()
    # A header follows the manifest, so it may lag behind it, but never lead.
    if shard.commit.checksum != listed.checksum or own.offset > shard.commit.offset:
        raise DamagedIndexError(f"the shard {path} has changed apart from the others. Rebuild the shards.")
    return shard


def folder_of_shard(path: str) -> str | None:
    """The folder whose manifest lists this file, if there is one."""
    folder, name = os.path.split(os.path.realpath(path))
    with suppress(IndexFileError):
        if any(shard.file == name for shard in read_manifest(folder)):
            return folder
    return None
