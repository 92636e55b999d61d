"""A document held whole, so that it can be written back with every byte that was not edited as it was."""

import codecs
from collections.abc import Iterable, Iterator
from itertools import takewhile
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


def common_length(one: str, other: str) -> int:
    return sum(takewhile(bool, map(str.__eq__, one, other)))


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
            self.utf8 = text.encode()
        except UnicodeError as error:
            line = raw[: getattr(error, "start", 0)].decode(self.encoding, "ignore").count("\n") + 1
            raise InputError(
                f"{self.name}, line {line}: this is not valid {self.encoding}, so editing would damage it. "
                "Mend it, or pass its encoding with --encoding."
            ) from None
        # Some encodings, such as cp932, have two ways to write a character.
        is_canonical = self.encoding.startswith(("utf-8", "utf-16", "utf-32")) or self._encoded(text) == raw
        self._raw = None if is_canonical else bytes(raw)
        first = min((place for place in (text.find("\n"), text.find("\r")) if place >= 0), default=None)
        self.line_end = "\n" if first is None else "\r\n" if text.startswith("\r\n", first) else text[first]

    def text(self, start: int, end: int) -> str:
        return self.utf8[start:end].decode()

    def spliced(self, splices: Iterable[Splice]) -> bytes:
        """Splices at one place keep their order. A character that the encoding lacks becomes an XML reference."""
        ordered = sorted(splices, key=lambda splice: splice[:2])
        pieces, done = [], 0
        for splice in ordered:
            pieces += [self.text(done, splice.start), splice.text]
            done = splice.end
        anew = self._encoded("".join([*pieces, self.text(done, len(self.utf8))]))
        if self._raw is None:
            return anew
        kept = b"".join(self._with_own_bytes(self._raw, ordered))
        # Where an encoding has shift states, a splice may land in the wrong one.
        return kept if kept.decode(self.encoding, "replace") == anew.decode(self.encoding) else anew

    def _encoded(self, text: str) -> bytes:
        return text.encode(self.encoding, "xmlcharrefreplace")

    def _with_own_bytes(self, raw: bytes, splices: list[Splice]) -> Iterator[bytes]:
        decoder, at, done = codecs.getincrementaldecoder(self.encoding)(), 0, 0

        def take(character_count: int) -> bytes:
            nonlocal at
            start = at
            while character_count > 0 and at < len(raw):
                step = max(character_count // 2, 1)  # no byte makes more than two characters
                character_count -= len(decoder.decode(raw[at : at + step]))
                at += step
            return raw[start:at]

        for splice in splices:
            old, new = self.text(splice.start, splice.end), splice.text
            same_start = common_length(old, new)
            same_end = common_length(old[same_start:][::-1], new[same_start:][::-1])
            yield take(len(self.text(done, splice.start)) + same_start)
            take(len(old) - same_start - same_end)
            yield self._encoded(new[same_start : len(new) - same_end]) + take(same_end)
            done = splice.end
        yield raw[at:]
