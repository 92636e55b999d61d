"""UTF-8 text as blocks of whole lines."""

import logging
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fmatch.formats.io.backlog import Backlog
from fmatch.kernels.core.texts import Texts, split_lines

log = logging.getLogger("fmatch")

LONGEST_LINE = 1 << 20


class LineBlock(NamedTuple):
    first: int  # the number of its first line, from 1
    lines: Texts
    overlong: bool  # the first line reached LONGEST_LINE, and stands here as an empty one


def line_blocks(chunks: Iterable[bytes]) -> Iterator[LineBlock | None]:
    """An empty chunk, which says that the input is idle, becomes None."""
    number = 1
    for block, overlong in whole_lines(chunks):
        lines = split_lines(block)
        yield LineBlock(number, lines, overlong) if block else None
        number += len(lines)


def with_line_feeds(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """CR ends lines only where there is no LF at all, so all from the first CR waits for an LF or for the end."""
    chunks, waiting, return_count, last = iter(chunks), Backlog(), 0, b""
    for chunk in chunks:
        start, feed, _ = chunk.partition(b"\n")
        return_count, last = return_count + start.count(b"\r"), (last + start[-2:])[-2:]
        if feed:
            if return_count > len(last) - len(last.rstrip(b"\r")):
                log.warning(f"{name}, line 1: a CR is read as text, since the lines end at LF. Mend it if it ends one.")
            yield from waiting.drain()
            yield chunk
            yield from chunks
            return
        if chunk and return_count:
            waiting.put(chunk)
        else:
            yield chunk
    for chunk in waiting.drain():
        yield chunk.replace(b"\r", b"\n")


def whole_lines(chunks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Cut chunks at line ends. No chunk exceeds LONGEST_LINE, so only a block's first line can reach it."""
    held, overlong = b"", False
    for chunk in chunks:
        if not chunk:
            yield b"", False
            continue
        first_end = chunk.find(b"\n")
        if overlong or len(held) + (len(chunk) if first_end < 0 else first_end) >= LONGEST_LINE:
            held, overlong, chunk = b"", True, chunk[first_end:] if first_end >= 0 else b""
        end = chunk.rfind(b"\n") + 1
        if end:
            yield held + memoryview(chunk)[:end], overlong
            held, overlong = chunk[end:], False
        else:
            held += chunk
    if held or overlong:
        yield held + b"\n", overlong
