"""A document held whole, so that it can be written back with every byte that was not edited as it was."""

import codecs
from collections.abc import Iterable
from typing import NamedTuple

from fmatch.errors import InputError
from fmatch.formats.io.decoding import Charset
from fmatch.formats.io.source import Source

LARGEST_DOCUMENT = 256 << 20


class Splice(NamedTuple):
    """Offsets are in the document's UTF-8."""

    start: int
    end: int
    text: str


class Editable:
    def __init__(self, source: Source, charset: Charset) -> None:
        self.name, self.charset = source.name, charset
        raw = bytearray()
        for chunk in source.chunks:
            raw += chunk
            if len(raw) > LARGEST_DOCUMENT:
                raise InputError(f"{self.name} is larger than {LARGEST_DOCUMENT >> 20} MiB. Split it.")
        self.encoding = codecs.lookup(charset.settle(raw) or "utf-8").name
        if self.encoding in ("utf-16", "utf-32"):  # with a stated byte order, the mark stays a character
            self.encoding += "-be" if raw.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)) else "-le"
        try:
            text = raw.decode(self.encoding)
        except UnicodeDecodeError as error:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{self.name}, line {line}: this is not valid {self.encoding}, so editing would damage it. "
                "Mend it, or pass its encoding with --encoding."
            ) from None
        self.utf8 = text.encode()
        first = min((place for place in (text.find("\n"), text.find("\r")) if place >= 0), default=None)
        self.line_end = "\n" if first is None else "\r\n" if text.startswith("\r\n", first) else text[first]

    def text(self, start: int, end: int) -> str:
        return self.utf8[start:end].decode()

    def spliced(self, splices: Iterable[Splice]) -> bytes:
        """Splices at one place keep their order. A character that the encoding lacks becomes an XML reference."""
        pieces, done = [], 0
        for splice in sorted(splices, key=lambda splice: splice[:2]):
            pieces += [self.text(done, splice.start), splice.text]
            done = splice.end
        return "".join([*pieces, self.text(done, len(self.utf8))]).encode(self.encoding, "xmlcharrefreplace")
