"""Input that has arrived before it can be used."""

import os
import weakref
from collections import deque
from collections.abc import Iterator
from typing import IO

from fmatch.errors import InputError

MOST_IN_MEMORY = 16 << 20


class Backlog:
    """A queue of chunks. What does not fit in memory waits in a temporary file."""

    def __init__(self) -> None:
        self._waiting: deque[bytes | int] = deque()  # a number is the size of a chunk in the file
        self._in_memory = self._read_to = 0
        self._file: IO[bytes] | None = None

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def put(self, chunk: bytes) -> None:
        if self._in_memory < MOST_IN_MEMORY:
            self._in_memory += len(chunk)
            self._waiting.append(chunk)
            return
        import tempfile

        try:
            if not self._file:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.write(chunk)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"cannot hold the input back: {error.strerror}. Set TMPDIR to a folder with room."
            ) from None
        self._waiting.append(len(chunk))

    def take(self) -> bytes:
        chunk = self._waiting.popleft()
        if isinstance(chunk, bytes):
            self._in_memory -= len(chunk)
            return chunk
        assert self._file
        self._read_to += chunk
        return os.pread(self._file.fileno(), chunk, self._read_to - chunk)

    def drain(self) -> Iterator[bytes]:
        while self:
            yield self.take()
