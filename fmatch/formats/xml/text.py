"""XML text made safe and acceptable before the parser sees it, with every line staying where it was.

The DOCTYPE goes, so nothing can be fetched or expanded, and a reference to an entity stays as text.
"""

import logging
import re
from collections.abc import Generator, Iterable, Iterator

from fmatch.errors import InputError
from fmatch.formats.incidents import Incidents
from fmatch.formats.readers import registry
from fmatch.kernels.core.texts import count_line_feeds
from fmatch.kernels.xml.cleaning import cleaned

log = logging.getLogger("fmatch")

DECLARED_ENCODING = r"""\A<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)"""
CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
FORBIDDEN = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
UNWRITABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
REFERENCE = re.compile(
    rb"&(?!(?:lt|gt|amp|quot|apos);)(?:#([0-9]{1,10})|#x([0-9A-Fa-f]{1,10})|[A-Za-z_:\x80-\xff][\w.:\x80-\xff-]{0,999}+);"
)
SECTION = re.compile(rb"<(?:\?|!(?:--|\[CDATA\[|DOCTYPE))")
CLOSINGS = {b"<?": b"?>", b"<!--": b"-->", b"<![CDATA[": b"]]>"}
DOCTYPE = re.compile(registry.DOCTYPE.encode(), re.DOTALL)
LARGEST_DOCTYPE = 8 << 20
# What the next chunk could turn into a reference, or into the start or end of a section.
UNFINISHED = re.compile(rb"(?:&[#\w.:\x80-\xff-]*+|\xef\xbf?|<(?:![-\[A-Z]*+|\?)?|\]{1,2}|-{1,2}|\?)\Z")


def is_allowed(code: int) -> bool:
    return code in (9, 10, 13) or 0x20 <= code < 0xD800 or 0xE000 <= code < 0xFFFE or 0x10000 <= code < 0x110000


def only_line_ends(text: bytes) -> bytes:
    """In a comment, so that they are no part of a segment."""
    return b"<!--%b-->" % (b"\n" * count) if (count := text.count(b"\n")) else b""


class Cleaner:
    def __init__(self, name: str) -> None:
        self.name, self.line = name, 1
        self._closing, self._opened_at = b"", 0  # what ends the section that is open, and its first line
        self._controls, self.entities = Incidents(), Incidents()

    def clean(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        held = b""
        for chunk in chunks:
            held += chunk
            unfinished = UNFINISHED.search(held, max(len(held) - 1010, 0))
            done = yield from self._pieces(held[: unfinished.start()] if unfinished else held, is_last=False)
            held = held[done:]
        yield from self._pieces(held, is_last=True)
        if self._closing:
            raise InputError(
                f"{self.name}, line {self._opened_at}: the file is cut off, or what starts here lacks its "
                f"{self._closing.decode()}. Get a whole copy."
            )
        if self._controls.count:
            log.warning(f"{self.name}: characters that XML forbids became spaces (line {self._controls})")
        if self.entities.count:
            log.warning(f"{self.name}: references to entities were not expanded (line {self.entities})")

    def _pieces(self, text: bytes, is_last: bool) -> Generator[bytes, None, int]:
        """Returns how far it came, which is not to the end if a DOCTYPE is still open."""
        at, tries = 0, 5  # each try looks at all the rest, and five get past a declaration and a DOCTYPE
        while at < len(text):
            if not self._closing and tries:
                piece, at = cleaned(text, at)
                tries -= 1
                yield piece
                self.line += count_line_feeds(piece)
                if at == len(text):
                    break
            piece, end = self._section_piece(text, at) if self._closing else self._plain_piece(text, at)
            if end == at:
                if is_last or len(text) - at > LARGEST_DOCTYPE:
                    raise InputError(f"{self.name}, line {self.line}: its DOCTYPE is huge or never ends. Remove it.")
                break
            if len(piece.translate(None, CONTROLS)) < len(piece) or b"\xef\xbf" in piece:
                piece = self._replaced(FORBIDDEN, piece)
            yield piece
            at, self.line = end, self.line + count_line_feeds(piece)
        return at

    def _plain_piece(self, text: bytes, at: int) -> tuple[bytes, int]:
        section = SECTION.search(text, at)
        if not section or section.start() > at:
            end = section.start() if section else len(text)
            return self._replaced(REFERENCE, text[at:end]), end
        if section[0] in CLOSINGS:
            self._closing, self._opened_at = CLOSINGS[section[0]], self.line
            return b"", section.end()
        doctype = DOCTYPE.match(text, at)
        return (only_line_ends(doctype[0]), doctype.end()) if doctype else (b"", at)

    def _section_piece(self, text: bytes, at: int) -> tuple[bytes, int]:
        """Comments and instructions go, and CDATA becomes ordinary text, which the parser need not hold whole."""
        closing, end = self._closing, text.find(self._closing, at)
        content = text[at:end] if end >= 0 else text[at:]
        if closing == b"]]>":
            piece = content.replace(b"&", b"&amp;").replace(b"<", b"&lt;").replace(b">", b"&gt;")
        else:
            piece = only_line_ends(content)
        if end < 0:
            return piece, len(text)
        self._closing, end = b"", end + len(closing)
        # What stood on either side of the section must not join to "]]>".
        return piece + b"<!---->" * (text[end : end + 1] in b"]>"), end

    def _replaced(self, pattern: re.Pattern[bytes], text: bytes) -> bytes:
        line, counted_to = self.line, 0

        def replacement(found: re.Match[bytes]) -> bytes:
            nonlocal line, counted_to
            is_entity = pattern is REFERENCE and not found.lastindex
            if found.lastindex and is_allowed(int(found[found.lastindex], 10 if found[1] else 16)):
                return found[0]
            line, counted_to = line + text.count(b"\n", counted_to, found.start()), found.start()
            (self.entities if is_entity else self._controls).add(line)
            return b"&amp;" + found[0][1:] if is_entity else b" "

        return pattern.sub(replacement, text)


def escaped(text: str) -> str:
    """As XML content or an attribute's value. A character that XML cannot hold becomes a space."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("\r", "&#13;")
    return text if text.isprintable() else UNWRITABLE.sub(" ", text)


def quoted(value: str) -> str:
    return '"' + escaped(value).replace('"', "&quot;").replace("\n", "&#10;").replace("\t", "&#9;") + '"'
