"""A file or standard input as chunks of bytes, decompressed if need be."""

import fcntl
import os
import select
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain

from fmatch.errors import InputError
from fmatch.formats.io.backlog import Backlog
from fmatch.formats.io.compression import LONGEST_MAGIC, compression_of, decompressed

CHUNK_SIZE = 1 << 20
STANDARD_INPUT = "-"
# An upstream program that is only slow usually writes again within this time; a caller that waits never does.
IDLE_SECONDS = 0.002
LONG_IDLE_SECONDS = 1


def display_name(path: str) -> str:
    return "standard input" if path == STANDARD_INPUT else path


def read_chunks(path: str) -> Iterator[bytes]:
    """An empty chunk says that nothing more can be read without waiting, and a second that the pause is long."""
    with explained(path), opened(path) as descriptor:
        yield from unpacked(raw_chunks(descriptor), path)


def read_together(paths: list[str]) -> list[Iterator[bytes]]:
    """As `read_chunks` for each. Pipes may have one writer, which stops as soon as any of them is full."""
    if sum(path == STANDARD_INPUT or (os.path.exists(path) and not os.path.isfile(path)) for path in paths) < 2:
        return [*map(read_chunks, paths)]
    pipes = Pipes(paths)
    return [unpacked(pipes.chunks(side), path) for side, path in enumerate(paths)]


class Pipes:
    """While it waits for one, it takes in whatever the others have."""

    def __init__(self, paths: list[str]) -> None:
        self._paths, self._backlogs = paths, [Backlog() for _ in paths]
        self._incoming, self._files = select.poll(), ExitStack()
        self._sides: dict[int, int] = {}  # of the descriptors that have not ended
        seen = set()
        for side, path in enumerate(paths):
            with explained(path):
                descriptor = self._files.enter_context(opened(path, os.O_NONBLOCK))  # the writer may come later
                seen.add(os.fstat(descriptor)[1:3])
            self._sides[descriptor] = side
            self._incoming.register(descriptor, select.POLLIN)
        if len(seen) < len(paths):
            raise InputError(f"{' and '.join(map(display_name, paths))} are one stream. Give each side its own.")

    def chunks(self, side: int) -> Iterator[bytes]:
        while self._backlogs[side] or side in self._sides.values():
            if self._backlogs[side]:
                yield self._backlogs[side].take()
            else:
                for descriptor, _ in self._incoming.poll():
                    self._read(descriptor)

    def _read(self, descriptor: int) -> None:
        side = self._sides[descriptor]
        with explained(self._paths[side]), suppress(BlockingIOError):
            if chunk := os.read(descriptor, CHUNK_SIZE):
                self._backlogs[side].put(chunk)
                return
            self._incoming.unregister(descriptor)
            del self._sides[descriptor]
        if not self._sides:
            self._files.close()


@contextmanager
def explained(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {display_name(path)}: {error.strerror or error}. Check the path.") from error


@contextmanager
def opened(path: str, more_flags: int = 0) -> Iterator[int]:
    if path == STANDARD_INPUT:
        yield 0
        return
    with open(path, "rb", buffering=0, opener=lambda name, flags: os.open(name, flags | more_flags)) as file:
        yield file.fileno()


def unpacked(chunks: Iterator[bytes], path: str) -> Iterator[bytes]:
    # A pipe may cut a magic number in two. None holds a line feed, so a whole query never waits.
    head = b""
    while len(head) < LONGEST_MAGIC and b"\n" not in head and (more := next(filter(None, chunks), b"")):
        head += more
    method, chunks = compression_of(head, path), chain([head], chunks)
    yield from decompressed(method, chunks, display_name(path), CHUNK_SIZE) if method else chunks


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
                if not incoming.poll(1000 * LONG_IDLE_SECONDS):
                    yield b""
                    incoming.poll()
        piece = os.read(descriptor, CHUNK_SIZE - size)
        if not piece:
            yield b"".join(pieces)
            return
        pieces.append(piece)
        size += len(piece)


def even_chunks(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Cut as a regular file is read, so that nothing further on can depend on how a pipe cut them."""
    pieces: list[bytes] = []
    size = 0
    for chunk in filter(None, chunks):
        pieces.append(chunk)
        size += len(chunk)
        if size >= CHUNK_SIZE:
            joined, whole = b"".join(pieces), size - size % CHUNK_SIZE
            yield from (joined[start : start + CHUNK_SIZE] for start in range(0, whole, CHUNK_SIZE))
            pieces, size = [joined[whole:]] * (size > whole), size - whole
    if size:
        yield b"".join(pieces)
