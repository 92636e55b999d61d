"""The library's messages about a request quote its text. So they go to the client, and never to the log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

HEARD: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def divert(record: logging.LogRecord) -> bool:
    heard = HEARD.get()
    if heard is not None and record.levelno >= logging.WARNING:
        heard.append(record.getMessage())
    return heard is None


logging.getLogger("fmatch").addFilter(divert)


@contextmanager
def overheard() -> Iterator[list[str]]:
    warnings: list[str] = []
    earlier = HEARD.set(warnings)
    try:
        yield warnings
    finally:
        HEARD.reset(earlier)
