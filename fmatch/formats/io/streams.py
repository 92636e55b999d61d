"""A file or standard input as chunks of bytes, decompressed if need be."""

import fcntl
import io
import os
import re
import select
import stat
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fmatch.errors import InputError

CHUNK_SIZE = 1 << 20
STANDARD_INPUT = "-"
# An upstream program that is only slow usually writes again within this time; a caller that waits never does.
IDLE_SECONDS = 0.002
COMPRESSIONS = {"gzip": rb"\x1f\x8b", "lzma": rb"\xfd7zXZ\x00", "bz2": rb"BZh\d(1AY&SY|\x17rE8P\x90)"}
COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2")


def display_name(path: str) -> str:
    return "standard input" if path == STANDARD_INPUT else path


def read_chunks(path: str) -> Iterator[bytes]:
    """An empty chunk says that nothing more can be read without waiting."""
    try:
        with open(0 if path == STANDARD_INPUT else path, "rb", buffering=0, closefd=path != STANDARD_INPUT) as file:
            chunks = raw_chunks(file.fileno())
            head = next(filter(None, chunks), b"")
            for module, magic in COMPRESSIONS.items():
                if re.match(magic, head):
                    yield from decompressed(module, ChunkFile(head, chunks), display_name(path))
                    return
            yield head
            yield from chunks
    except OSError as error:
        raise InputError(f"cannot read {display_name(path)}: {error.strerror or error}. Check the path.") from error


def raw_chunks(descriptor: int) -> Iterator[bytes]:
    if stat.S_ISREG(os.fstat(descriptor).st_mode):
        yield from iter(lambda: os.read(descriptor, CHUNK_SIZE), b"")
        return
    with suppress(OSError, AttributeError):
        fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, CHUNK_SIZE)
    incoming = select.poll()
    incoming.register(descriptor, select.POLLIN)
    pieces: list[bytes] = []
    size = 0
    while True:
        # One short write is answered at once; only a stream in full flow is given time to go on.
        idle = not incoming.poll(1000 * IDLE_SECONDS if size >= 4096 else 0)
        if idle or size >= CHUNK_SIZE:
            if pieces:
                yield b"".join(pieces)
            pieces, size = [], 0
            if idle:
                yield b""
                incoming.poll()
        piece = os.read(descriptor, CHUNK_SIZE - size)
        if not piece:
            yield b"".join(pieces)
            return
        pieces.append(piece)
        size += len(piece)


class ChunkFile(io.RawIOBase):
    """Chunks as a file object, for libraries that want one."""

    def __init__(self, head: bytes, chunks: Iterator[bytes]) -> None:
        self._held, self._chunks = memoryview(head), filter(None, chunks)

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        self._held = self._held or memoryview(next(self._chunks, b""))
        size = min(len(target), len(self._held))
        target[:size], self._held = self._held[:size], self._held[size:]
        return size


def decompressed(module: str, packed: ChunkFile, name: str) -> Iterator[bytes]:
    import importlib
    import lzma

    try:
        with importlib.import_module(module).open(io.BufferedReader(packed)) as file:
            yield from iter(lambda: file.read(CHUNK_SIZE), b"")
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: the compressed data is cut off or damaged ({error}). Get a whole copy.") from error
