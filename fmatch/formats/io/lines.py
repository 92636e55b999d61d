"""UTF-8 text as blocks of whole lines."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from fmatch.kernels.core.texts import Texts, split_lines

LONGEST_LINE = 1 << 20


class LineBlock(NamedTuple):
    first: int  # the number of its first line, from 1
    lines: Texts
    overlong: bool  # the first line reached LONGEST_LINE, and stands here as an empty one


def line_blocks(chunks: Iterable[bytes]) -> Iterator[LineBlock | None]:
    """An empty chunk, which says that the input is idle, becomes None."""
    number = 1
    for block, overlong in whole_lines(with_line_feeds(chunks)):
        lines = split_lines(block)
        yield LineBlock(number, lines, overlong) if block else None
        number += len(lines)


def with_line_feeds(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """CR alone ends a line only in a file that starts without LF."""
    chunks, held = iter(chunks), b""
    for chunk in chunks:
        if b"\n" in chunk:
            yield from (*filter(None, [held]), chunk)
            yield from chunks
            return
        if chunk and b"\r" in (held + chunk)[:-1]:
            after_return = False
            for piece in chain(filter(None, [held]), [chunk], chunks):
                rest = piece.removeprefix(b"\n") if after_return else piece
                after_return = piece.endswith(b"\r") if piece else after_return
                yield rest.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            return
        if chunk.endswith(b"\r"):  # its LF may be in the next chunk
            chunk, held = chunk[:-1], b"\r"
        yield chunk
    yield held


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
