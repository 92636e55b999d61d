"""A Python process beside this one, for work that must share neither its interpreter's lock nor its memory.

It is a plain subprocess, which threads and Dask's daemonic workers may start, and it holds none of their files.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NamedTuple, Self

from fmatch.errors import FmatchError, WorkerError


class Message(NamedTuple):
    value: Any
    is_last: bool = False
    failure: Exception | None = None


class Sidecar:
    """It does one piece of work at a time: a function that is given a way to report, and then its arguments."""

    def __init__(self, niceness: int = 0) -> None:
        self._pipe, theirs = Pipe()
        program = f"from fmatch.sidecar import serve; serve({theirs.fileno()}, {niceness})"
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", program],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                start_new_session=True,  # Ctrl-C is for its parent
            )
        except OSError as error:
            raise WorkerError(f"cannot start a process: {error.strerror}. Try again later.") from error
        finally:
            theirs.close()

    def start(self, work: Callable[..., Any], *arguments: Any) -> None:
        with suppress(OSError):  # `receive` says why
            self._pipe.send((work, arguments))

    def receive(self) -> Message:
        """The next report, or the result."""
        try:
            message: Message = self._pipe.recv()
        except (EOFError, OSError):
            code = self._process.wait()
            cause = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
            raise WorkerError(f"process {self._process.pid} {cause} before its work was done. Try again.") from None
        if message.failure:
            raise message.failure
        return message

    def close(self) -> None:
        self._process.kill()
        self._process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def serve(descriptor: int, niceness: int) -> None:
    """It ends when its pipe does, so it cannot outlive its parent for long."""
    os.nice(niceness)
    pipe = Connection(descriptor)

    def report(value: object) -> None:
        try:
            pipe.send(Message(value))
        except OSError:
            sys.exit()

    with suppress(EOFError, OSError):
        while True:
            work, arguments = pipe.recv()
            try:
                reply = Message(work(report, *arguments), True)
            except FmatchError as error:
                reply = Message(None, True, error)
            except (OSError, MemoryError) as error:
                reply = Message(None, True, WorkerError(f"the work failed: {error!r}. Check disk space and memory."))
            pipe.send(reply)
