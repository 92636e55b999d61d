"""A file or standard input as chunks of bytes, decompressed if need be."""

import fcntl
import io
import os
import re
import select
import stat
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fmatch.errors import InputError
from fmatch.formats.io.compression import LONGEST_MAGIC, compression_of, decompressed

CHUNK_SIZE = 1 << 20
STANDARD_INPUT = "-"
# An upstream program that is only slow usually writes again within this time; a caller that waits never does.
IDLE_SECONDS = 0.002


def display_name(path: str) -> str:
    return "standard input" if path == STANDARD_INPUT else path


def read_chunks(path: str) -> Iterator[bytes]:
    """An empty chunk says that nothing more can be read without waiting."""
    try:
        with open(0 if path == STANDARD_INPUT else path, "rb", buffering=0, closefd=path != STANDARD_INPUT) as file:
            chunks = raw_chunks(file.fileno())
            head = next(filter(None, chunks), b"")
            # A pipe may cut a magic number in two. None holds a line end, so a whole query never waits.
            while (
                len(head) < LONGEST_MAGIC
                and not re.search(b"[\r\n]", head)
                and (more := next(filter(None, chunks), b""))
            ):
                head += more
            if module := compression_of(head, path):
                yield from decompressed(
                    module, io.BufferedReader(ChunkFile(head, chunks)), display_name(path), CHUNK_SIZE
                )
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
