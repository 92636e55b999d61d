"""The frame of an .fmi file: header, commit record, sections and directory. See docs/index-format.md."""

import os
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

import msgpack
import xxhash

from fmatch.errors import DamagedIndexError, IndexFileError

MAGIC = b"\x89FMATCH\n"
FORMAT_VERSION = 2
HEADER = struct.Struct("<8sQ3QQ")  # magic, version, the directory's extent, a checksum of all that
LEXICON = "lexicon"  # the one section that belongs to no part, and its key in the directory
ALIGNMENT = 64  # a cache line, and the widest vector


class Extent(NamedTuple):
    offset: int
    size: int
    checksum: int

    @property
    def end(self) -> int:
        return self.offset + self.size


def checksum(data: Any) -> int:
    return xxhash.xxh3_64_intdigest(data)


def format_of(directory: dict[str, Any]) -> int:
    """That of its newest part. So a file stays open to older releases until it holds what they cannot read."""
    if LEXICON in directory:
        return FORMAT_VERSION
    return max((int(part["shape"].get("format", 1)) for part in directory["parts"]), default=FORMAT_VERSION)


def extents_in(directory: dict[str, Any]) -> dict[Extent, str]:
    """Those of all its sections, with their names."""
    named = [pair for part in directory["parts"] for pair in part["sections"].items()]
    named += [(LEXICON, directory[LEXICON])] if LEXICON in directory else []
    return {Extent(*extent): name for name, extent in named}


def pack_header(directory: Extent, version: int) -> bytes:
    fields = HEADER.pack(MAGIC, version, *directory, 0)[:-8]
    return fields + struct.pack("<Q", checksum(fields))


def read_header(descriptor: int, name: str) -> Extent:
    """Where the current directory lies."""
    for _ in range(3):  # a read can catch a commit half written
        header = os.pread(descriptor, HEADER.size, 0)
        if not header or not MAGIC.startswith(header[: len(MAGIC)]):
            raise IndexFileError(f"{name} is not an fmatch index. Build one with: fmatch index CORPUS")
        if len(header) < HEADER.size:
            raise DamagedIndexError("it is cut off inside its header")
        _, version, offset, size, directory_checksum, own_checksum = HEADER.unpack(header)
        if version > FORMAT_VERSION:
            raise IndexFileError(
                f"{name} has index format {version}, newer than this fmatch reads ({FORMAT_VERSION}). "
                "Upgrade fmatch, or rebuild the index."
            )
        if own_checksum == checksum(header[:-8]):
            return Extent(offset, size, directory_checksum)
    raise DamagedIndexError("its header fails its checksum")


def read_directory(content: memoryview, extent: Extent) -> dict[str, Any]:
    packed = content[extent.offset : extent.end]
    if checksum(packed) != extent.checksum:
        raise DamagedIndexError("its directory fails its checksum")
    directory: dict[str, Any] = msgpack.unpackb(packed)
    return directory


class SectionWriter:
    """Appends sections to an open index. Readers see none of them until `commit`."""

    def __init__(self, descriptor: int, end: int = HEADER.size, *, durable: bool = True) -> None:
        self._descriptor, self._end, self._durable = descriptor, end, durable

    def write(self, pieces: Iterable[Any]) -> Extent:
        """One section from bytes-like pieces."""
        self._end += self._put(bytes(-self._end % ALIGNMENT), self._end)
        start, hasher = self._end, xxhash.xxh3_64()
        for piece in pieces:
            hasher.update(piece)
            self._end += self._put(piece, self._end)
        return Extent(start, self._end - start, hasher.intdigest())

    def sync(self) -> None:
        if self._durable:
            os.fsync(self._descriptor)

    def write_directory(self, directory: dict[str, Any]) -> Extent:
        return self.write([msgpack.packb(directory)])

    def point_to(self, directory: Extent, version: int) -> None:
        self._put(pack_header(directory, version), 0)
        self.sync()

    def commit(self, directory: dict[str, Any]) -> Extent:
        """Everything is on disk before the one small write that points to it."""
        extent = self.write_directory(directory)
        self.sync()
        self.point_to(extent, format_of(directory))
        return extent

    def _put(self, data: Any, offset: int) -> int:
        with memoryview(data) as view:
            done = 0
            while done < len(view):
                done += os.pwrite(self._descriptor, view[done:], offset + done)
        return done
