"""One input file: its name, a look at its start, and its content as bytes, UTF-8 or lines."""

import re
from collections.abc import Iterator
from itertools import chain

from fmatch.errors import InputError
from fmatch.formats.io.decoding import utf8_chunks
from fmatch.formats.io.lines import LineBlock, line_blocks
from fmatch.formats.io.streams import display_name, even_chunks, read_chunks
from fmatch.formats.io.wide import wide_encoding

HEAD_SIZE = 1 << 16


class Source:
    """Can be read once."""

    def __init__(self, path: str, encoding: str | None = None, content: Iterator[bytes] | None = None) -> None:
        """`content` is for what is not simply read from its path, such as a file in an archive."""
        self.path, self.name, self.encoding = path, display_name(path), encoding
        rest = even_chunks(content or read_chunks(path))
        first = next(rest, b"")
        self.head, self.chunks = first[:HEAD_SIZE], chain([first], rest)
        # Good enough to recognise a format or a declaration by.
        self.preview = self.head.decode(wide_encoding(self.head) or "latin-1", "replace").lstrip("\ufeff \t\r\n")

    def declared(self, pattern: str) -> str | None:
        """The encoding that the file names in the pattern's group."""
        found = re.search(pattern, self.preview)
        return found[1] if found else None

    def utf8(self, declared: str | None = None, *, lines: bool = False) -> Iterator[bytes]:
        return utf8_chunks(self.chunks, self.name, self.encoding, declared, lines=lines)

    def text(self, limit: int = 1 << 28) -> str:
        """All of it, with its line ends as they are. The limit is in bytes of UTF-8."""
        content = bytearray()
        for chunk in self.utf8():
            content += chunk
            if len(content) > limit:
                raise InputError(f"{self.name} is larger than the {limit:,} bytes that this command takes. Split it.")
        return content.decode()

    def blocks(self, declared: str | None = None) -> Iterator[LineBlock]:
        return filter(None, line_blocks(self.utf8(declared, lines=True)))

    def lines(self, declared: str | None = None) -> Iterator[tuple[int, str | None]]:
        """Numbered lines. None stands for one that is too long to hold."""
        for block in self.blocks(declared):
            for number, line in enumerate(block.lines, block.first):
                yield number, None if block.overlong and number == block.first else line
