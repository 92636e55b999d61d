"""A text file as blocks of whole lines of UTF-8."""

import codecs
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fmatch.errors import InputError
from fmatch.formats.streams import display_name, read_chunks
from fmatch.kernels.texts import Texts, is_utf8, split_lines

LONGEST_LINE = 1 << 20


class LineBlock(NamedTuple):
    first: int  # the number of its first line, from 1
    lines: Texts
    overlong: bool  # the first line reached LONGEST_LINE, and stands here as an empty one


def read_lines(path: str) -> Iterator[LineBlock | None]:
    """None says that nothing more can be read without waiting."""
    number = 1
    for block, overlong in whole_lines(read_chunks(path)):
        if not block:
            yield None
            continue
        block = block.removeprefix(codecs.BOM_UTF8) if number == 1 else block
        if not is_utf8(block):
            raise InputError(f"{display_name(path)}, from line {number}: this is not UTF-8. Convert it with iconv.")
        lines = split_lines(block)
        yield LineBlock(number, lines, overlong)
        number += len(lines)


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
