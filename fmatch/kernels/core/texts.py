"""A batch of UTF-8 texts in one block of bytes: the unit in which Python hands text to kernels.

Strings, or a block read from a file, go in, and `Texts` come out. A text is only a start and a size in the block, so
splitting copies no text, a batch pickles as two byte strings, and a kernel reads it without the GIL.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import cython
from cython.cimports.cpython.unicode import PyUnicode_DecodeUTF8
from cython.cimports.fmatch.kernels.core.base import NONE, Text, isize, load64, u8_p, u32, u32_p, u64
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.libc.string import memchr


def decoded(text: Text) -> Any:
    if text.size < 0:
        return None
    return PyUnicode_DecodeUTF8(cython.cast(cython.p_char, text.data), text.size, "replace")


@cython.final
@cython.cclass
class Texts:
    """`spans` holds a u32 start and size for each text. An absent text has the size NONE."""

    def __init__(self, data: bytes, spans: bytes) -> None:
        self.data, self.spans = data, spans
        self.start = data
        self.bounds = cython.cast(u32_p, cython.cast(u8_p, spans))
        self.count = len(spans) // (2 * cython.sizeof(u32))

    def __reduce__(self) -> tuple:
        return Texts, (self.data, self.spans)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, number: isize) -> str | None:
        if not 0 <= number < self.count:
            raise IndexError(number)
        return decoded(self.at(number))

    def __iter__(self) -> Iterator[Any]:
        return iter([decoded(self.at(number)) for number in range(self.count)])

    def at(self, number: isize) -> Text:
        """An absent text has the size -1."""
        size = self.bounds[2 * number + 1]
        return Text(self.start + self.bounds[2 * number], -1 if size == NONE else cython.cast(isize, size))

    def as_bytes(self) -> list[bytes]:
        return [self.at(number).data[: max(self.at(number).size, 0)] for number in range(self.count)]

    def longest(self) -> int:
        most: isize = 0
        for number in range(self.count):
            most = max(most, self.at(number).size)
        return most

    def cut(self, first: isize, last: isize) -> Any:
        """Texts `first` to `last`, holding no bytes but theirs."""
        last = min(last, self.count)
        if first == 0 and last == self.count:
            return self
        if first >= last:
            return Texts(b"", b"")
        spans = Buffer()
        begin = self.bounds[2 * first]
        for number in range(first, last):
            spans.append_u32(self.bounds[2 * number] - begin)
            spans.append_u32(self.bounds[2 * number + 1])
        end: isize = self.bounds[2 * last - 2] + max(self.at(last - 1).size, 0)
        return Texts(self.data[begin:end], bytes(spans))


def pack_texts(strings: Iterable[str | None]) -> Texts:
    """Raises UnicodeEncodeError for a lone surrogate."""
    data, spans = Buffer(), Buffer()
    for string in strings:
        spans.append_u32(data.size)
        if string is None:
            spans.append_u32(NONE)
        else:
            encoded: bytes = str.encode(string)
            spans.append_u32(len(encoded))
            data.append(cython.cast(u8_p, encoded), len(encoded))
    return Texts(bytes(data), bytes(spans))


def pack_bytes(items: Iterable[bytes]) -> Texts:
    """For what is not UTF-8, such as packed details."""
    data, spans = Buffer(), Buffer()
    item: bytes
    for item in items:
        spans.append_u32(data.size)
        spans.append_u32(len(item))
        data.append(cython.cast(u8_p, item), len(item))
    return Texts(bytes(data), bytes(spans))


def split_lines(block: bytes) -> Texts:
    """Lines end at LF or CRLF, and at the end of the block. A byte-order mark, as `cat` leaves it, starts none."""
    spans = Buffer()
    data: u8_p = block
    size: isize = len(block)
    start: isize = 0
    while start < size:
        feed = cython.cast(u8_p, memchr(data + start, ord("\n"), size - start))
        end: isize = feed - data if feed else size
        while data[start] == 0xEF and data[start + 1] == 0xBB and data[start + 2] == 0xBF:
            start += 3
        spans.append_u32(start)
        spans.append_u32(end - start - (end > start and data[end - 1] == ord("\r")))
        start = end + 1
    return Texts(block, bytes(spans))


def split_at_tab(lines: Texts) -> tuple[Texts, Texts]:
    """What precedes and what follows each line's first tab. The latter is absent where there is no tab."""
    before, after = Buffer(), Buffer()
    for number in range(lines.count):
        line = lines.at(number)
        tab = cython.cast(u8_p, memchr(line.data, ord("\t"), line.size))
        before.append_u32(line.data - lines.start)
        before.append_u32(tab - line.data if tab else line.size)
        after.append_u32((tab + 1 if tab else line.data) - lines.start)
        after.append_u32(line.data + line.size - tab - 1 if tab else NONE)
    return Texts(lines.data, bytes(before)), Texts(lines.data, bytes(after))


def count_line_feeds(block: bytes) -> int:
    """Several times faster than `bytes.count`."""
    data: u8_p = block
    count: cython.uint = 0
    for at in range(len(block)):
        count += data[at] == ord("\n")
    return count


def is_utf8(block: bytes) -> bool:
    """As `bytes.decode` would judge, without making the string."""
    data: u8_p = block
    size: isize = len(block)
    high_bits: u64 = 0x8080808080808080  # the top bit of each byte, which no ASCII has
    step: isize = cython.sizeof(u64)
    at: isize = 0
    with cython.nogil:
        while at < size:
            if at + 2 * step <= size and not (load64(data + at) | load64(data + at + step)) & high_bits:
                at += 2 * step
                continue
            while at < size and data[at] < 0x80:
                at += 1
            width = character_width(data + at) if at < size else 0
            if not width:
                break
            at += width
    return at == size


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def character_width(data: u8_p) -> isize:
    """The bytes in a well-formed character beyond ASCII, else 0. The NUL that ends a bytes object stops it."""
    lead = data[0]
    if not 0xC2 <= lead <= 0xF4:  # lower ones continue a character or are overlong; higher ones pass U+10FFFF
        return 0
    # The second byte's range shuts out overlong forms (E0, F0), surrogates (ED) and codes past U+10FFFF (F4).
    lowest: isize = 0xA0 if lead == 0xE0 else 0x90 if lead == 0xF0 else 0x80
    highest: isize = 0x9F if lead == 0xED else 0x8F if lead == 0xF4 else 0xBF
    if not lowest <= data[1] <= highest:
        return 0
    width: isize = 2 + (lead >= 0xE0) + (lead >= 0xF0)
    for at in range(2, width):
        if data[at] & 0xC0 != 0x80:  # each further byte must be 10xxxxxx
            return 0
    return width
