"""A folder of shards, opened as one index. Each shard is an index file with its own range of the ids."""

import json
import os
from typing import Any

from fmatch.errors import DamagedIndexError, IndexFileError
from fmatch.index.snapshot import FileSnapshot, Snapshot
from fmatch.kernels.match.answers import PartList

MANIFEST = "shards.json"
MANIFEST_VERSION = 1


class ShardSet(Snapshot):
    def __init__(self, name: str, path: str, shards: list[FileSnapshot]) -> None:
        self.name, self.path, self._shards = name, os.path.abspath(path), shards
        self.options, self.languages, self.next_id = shards[0].options, shards[0].languages, shards[0].next_id
        self.parts = [part for shard in shards for part in shard.parts]
        self.part_list = PartList(self.parts)

    @classmethod
    def open(cls, folder: str) -> "ShardSet":
        while True:
            listed = read_manifest(folder)
            try:
                return cls(folder, folder, [open_shard(folder, *shard) for shard in listed])
            except IndexFileError:
                if read_manifest(folder) == listed:  # else a rebuild has just replaced the shards
                    raise

    @property
    def files(self) -> list[FileSnapshot]:
        return self._shards

    def __reduce__(self) -> tuple[Any, ...]:
        return ShardSet, (self.name, self.path, self._shards)


def manifest_for(shards: list[tuple[str, int]]) -> bytes:
    """From each shard's file name, and the checksum of its directory."""
    listed = [{"file": file, "checksum": f"{checksum:016x}"} for file, checksum in shards]
    return json.dumps({"version": MANIFEST_VERSION, "shards": listed}, indent=2).encode() + b"\n"


def read_manifest(folder: str) -> list[tuple[str, int]]:
    path = os.path.join(folder, MANIFEST)
    try:
        with open(path, "rb") as file:
            manifest = json.load(file)
        if manifest["version"] > MANIFEST_VERSION:
            raise IndexFileError(f"{folder} holds shards of a newer fmatch. Upgrade fmatch, or rebuild them.")
        listed = [(os.path.basename(shard["file"]), int(shard["checksum"], 16)) for shard in manifest["shards"]]
        if not listed:
            raise ValueError("it lists no shard")
    except OSError as error:
        raise IndexFileError(
            f"{folder} is a folder, but its {MANIFEST} cannot be read: {error.strerror}. "
            "Name an index file, or build shards with: fmatch index CORPUS --shards K -o DIR"
        ) from error
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise DamagedIndexError(f"{path} is damaged ({error}). Restore it, or rebuild the shards.") from None
    return listed


def open_shard(folder: str, file: str, checksum: int) -> FileSnapshot:
    path = os.path.join(folder, file)
    if not os.path.exists(path):
        raise DamagedIndexError(f"the shard {path} is missing. Restore it, or rebuild the shards.")
    shard = FileSnapshot.open(path)
    if shard.commit.checksum != checksum:
        raise DamagedIndexError(f"the shard {path} has changed since the others were built. Rebuild the shards.")
    return shard
