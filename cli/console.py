"""Where output goes: data to standard output, messages to standard error, progress only to a terminal."""

import logging
import os
import select
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

import click

from fmatch.errors import FmatchError


class MessageHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        over_progress_bar = "\r\x1b[K" if os.isatty(2) else ""
        prefix = "fmatch: warning: " if record.levelno >= logging.WARNING else ""
        click.echo(over_progress_bar + prefix + record.getMessage(), err=True)


class ServerHandler(logging.Handler):
    """Where nobody reads standard error, lines are dropped, or its full pipe would stop the server."""

    def __init__(self) -> None:
        super().__init__()
        self._dropped = 0

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "fmatch: warning: " if record.levelno >= logging.WARNING else ""
        lost = f"fmatch: warning: {self._dropped:,} lines of this log were dropped\n" if self._dropped else ""
        self._dropped += 1
        with suppress(OSError):
            if select.select([], [2], [], 0)[1]:
                os.write(2, f"{lost}{prefix}{record.getMessage()}\n".encode(errors="replace")[: select.PIPE_BUF])
                self._dropped = 0


def write(data: bytes) -> None:
    """Unbuffered, so that a caller who waits for a line gets it."""
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(1, rest) :]
        except BlockingIOError:
            select.select([], [1], [])
        except BrokenPipeError:
            raise
        except OSError as error:
            raise FmatchError(f"cannot write the output: {error.strerror}. It is incomplete.") from error


def write_text(pieces: Iterable[str]) -> None:
    """UTF-8 in every locale."""
    held: list[str] = []
    for piece in pieces:
        held.append(piece)
        if len(held) == 1000:
            write("".join(held).encode(errors="replace"))
            held.clear()
    write("".join(held).encode(errors="replace"))


def shows_answers(input_path: str | None) -> bool:
    """Whether a person is reading the output or typing the input, which a progress bar would disturb."""
    return os.isatty(1) or (input_path == "-" and os.isatty(0))


def wants_colour() -> bool:
    return os.isatty(1) and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


@contextmanager
def progress_bar(unit: str, *, shown: bool = True) -> Iterator[Callable[[int], object]]:
    if not (shown and os.isatty(2)):
        yield lambda _: None
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would make forking unsafe
    with tqdm(unit=f" {unit}", unit_scale=True, leave=False, file=sys.stderr) as bar:
        yield bar.update
