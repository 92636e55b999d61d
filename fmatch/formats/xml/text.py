"""XML text made safe and acceptable before the parser sees it, with every line staying where it was.

The DOCTYPE goes, so nothing can be fetched or expanded, and a reference to an entity stays as text.
"""

import logging
import re
from collections.abc import Iterable, Iterator

from fmatch.errors import InputError
from fmatch.formats.incidents import Incidents
from fmatch.formats.readers import registry
from fmatch.kernels.core.texts import count_line_feeds
from fmatch.kernels.xml.cleaning import cleaned

log = logging.getLogger("fmatch")

DECLARED_ENCODING = r"""\A<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)"""
DECLARATION = re.compile(rb"\A\s*<\?xml\s[^>]*>")
CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
FORBIDDEN = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
UNWRITABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
REFERENCE = re.compile(rb"&(?!(?:lt|gt|amp|quot|apos);)(?:#([0-9]{1,10})|#x([0-9A-Fa-f]{1,10})|[A-Za-z_][\w.-]{0,40});")
SECTION = re.compile(rb"<!(?:--|\[CDATA\[|DOCTYPE)")
DOCTYPE = re.compile(registry.DOCTYPE.encode(), re.DOTALL)
# What the next chunk could turn into a reference, or into the start or end of a section.
UNFINISHED = re.compile(rb"(?:&[#\w.-]*|<(?:![-\[A-Z]*)?|\]{1,2}|-{1,2})\Z")


def is_allowed(code: int) -> bool:
    return code in (9, 10, 13) or 0x20 <= code < 0xD800 or 0xE000 <= code < 0xFFFE or 0x10000 <= code < 0x110000


def only_line_ends(text: bytes) -> bytes:
    return b"\n" * text.count(b"\n")


class Cleaner:
    def __init__(self, name: str) -> None:
        self.name, self.line = name, 1
        self._closing = b""  # what ends the comment or CDATA section that is open
        self._controls, self._entities = Incidents(), Incidents()

    def clean(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        held, is_first = b"", True
        for chunk in chunks:
            held += chunk
            if len(held) < 1 << 19:  # so that a DOCTYPE arrives in one piece
                continue
            unfinished = UNFINISHED.search(held, len(held) - 50)
            cut = unfinished.start() if unfinished else len(held)
            yield from self._pieces(held[:cut], is_first)
            held, is_first = held[cut:], False
        yield from self._pieces(held, is_first)
        if self._controls.count:
            log.warning(f"{self.name}: characters that XML forbids became spaces (line {self._controls})")
        if self._entities.count:
            log.warning(f"{self.name}: references to entities were not expanded (line {self._entities})")

    def _pieces(self, text: bytes, is_first: bool) -> Iterator[bytes]:
        if is_first:
            text = DECLARATION.sub(lambda declaration: only_line_ends(declaration[0]), text)
        at, is_tried = 0, False
        while at < len(text):
            if not self._closing and not is_tried:  # once, since it looks at all the rest
                piece, at = cleaned(text, at)
                is_tried = True
                yield piece
                self.line += count_line_feeds(piece)
                continue
            piece, at = self._section_piece(text, at) if self._closing else self._plain_piece(text, at)
            if len(piece.translate(None, CONTROLS)) < len(piece) or b"\xef\xbf" in piece:
                piece = self._replaced(FORBIDDEN, piece)
            yield piece
            self.line += count_line_feeds(piece)

    def _plain_piece(self, text: bytes, at: int) -> tuple[bytes, int]:
        section = SECTION.search(text, at)
        if not section or section.start() > at:
            end = section.start() if section else len(text)
            return self._replaced(REFERENCE, text[at:end]), end
        if section[0] != b"<!DOCTYPE":
            self._closing = b"-->" if section[0] == b"<!--" else b"]]>"
            return b"", section.end()
        doctype = DOCTYPE.match(text, at)
        if not doctype:
            raise InputError(f"{self.name}, line {self.line}: its DOCTYPE is huge or never ends. Remove it.")
        return only_line_ends(doctype[0]), doctype.end()

    def _section_piece(self, text: bytes, at: int) -> tuple[bytes, int]:
        """Comments go, and CDATA becomes ordinary text, which the parser need not hold whole."""
        is_comment, end = self._closing == b"-->", text.find(self._closing, at)
        content = text[at:end] if end >= 0 else text[at:]
        if end >= 0:
            self._closing = b""
        escaped = content.replace(b"&", b"&amp;").replace(b"<", b"&lt;").replace(b">", b"&gt;")
        return only_line_ends(content) if is_comment else escaped, end + 3 if end >= 0 else len(text)

    def _replaced(self, pattern: re.Pattern[bytes], text: bytes) -> bytes:
        line, counted_to = self.line, 0

        def replacement(found: re.Match[bytes]) -> bytes:
            nonlocal line, counted_to
            is_entity = pattern is REFERENCE and not found.lastindex
            if found.lastindex and is_allowed(int(found[found.lastindex], 10 if found[1] else 16)):
                return found[0]
            line, counted_to = line + text.count(b"\n", counted_to, found.start()), found.start()
            (self._entities if is_entity else self._controls).add(line)
            return b"&amp;" + found[0][1:] if is_entity else b" "

        return pattern.sub(replacement, text)


def escaped(text: str) -> str:
    """As XML content or an attribute's value. A character that XML cannot hold becomes a space."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("\r", "&#13;")
    return text if text.isprintable() else UNWRITABLE.sub(" ", text)


def quoted(value: str) -> str:
    return '"' + escaped(value).replace('"', "&quot;").replace("\n", "&#10;").replace("\t", "&#9;") + '"'
