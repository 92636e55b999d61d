"""The content of a TMX or XLIFF segment as text, with placeholders for its inline codes."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import NamedTuple

from fmatch.formats.codes import ALONE, CLOSING, OPENING, Numbering
from fmatch.formats.xml.text import quoted
from fmatch.formats.xml.tools import is_deletion
from fmatch.formats.xml.units import Element

ROLES = {"bpt": OPENING, "bx": OPENING, "sc": OPENING, "ept": CLOSING, "ex": CLOSING, "ec": CLOSING}
ROLES |= dict.fromkeys(["ph", "x", "ut", "it"], ALONE)
ISOLATED_ROLES = {"begin": OPENING, "open": OPENING, "end": CLOSING, "close": CLOSING}
ENCLOSING = ("g", "pc")


class Piece(NamedTuple):
    """A stretch of a segment's text, and the element that it stands for. An annotation's ends have no text."""

    text: str
    element: Element | None = None
    role: str = ALONE


class InlineReader:
    """Reads the source and then the target of one unit."""

    def __init__(self, original_data: Mapping[str | None, str] | None = None) -> None:
        self._numbering, self._data = Numbering(), original_data or {}
        self._open: dict[str, Hashable] = {}
        self.pieces: list[Piece] = []  # of the text that was read last

    def text_of(self, element: Element | None) -> str:
        self._numbering.next_side()
        self._open.clear()
        self.pieces = []
        if element:
            self._content(element)
        return "".join([piece.text for piece in self.pieces])

    def _content(self, element: Element) -> None:
        for child in element.children:
            if isinstance(child, str):
                self.pieces.append(Piece(child))
            else:
                self._inline(child)

    def _inline(self, element: Element) -> None:
        if element.tag in ENCLOSING:
            start = self._data.get(element.get("dataRefStart")) or start_tag(element) + ">"
            end = self._data.get(element.get("dataRefEnd")) or f"</{element.tag}>"
            key = element.get("id") or self._numbering.key_for(start)
            self._code(OPENING, key, start, element)
            self._content(element)
            self._code(CLOSING, key, end, element)
        elif element.tag in ROLES:
            self._single(element)
        elif element.tag == "cp":
            self.pieces.append(Piece(character_of(element), element))
        elif element.tag != "sub" and not is_deletion(element):
            self.pieces.append(Piece("", element, OPENING))
            self._content(element)
            self.pieces.append(Piece("", element, CLOSING))

    def _single(self, element: Element) -> None:
        role = ISOLATED_ROLES.get(element.get("pos") or "") or ROLES[element.tag]
        native = self._data.get(element.get("dataRef")) or native_code(element)
        if not native and (element.get("id") or element.get("startRef")):
            native = start_tag(element) + "/>"
        pair = element.get("i") or element.get("rid") or element.get("startRef") or element.get("id") or ""
        key = self._open.pop(pair, None) if role == CLOSING and pair else None
        key = key or element.get("x") or element.get("startRef") or element.get("id")
        key = key or self._numbering.key_for(native)
        if role == OPENING:
            self._open[pair] = key
        self._code(role, key, native, element)

    def _code(self, role: str, key: Hashable, native: str, element: Element) -> None:
        self.pieces.append(Piece(self._numbering.placeholder(role, key, native), element, role))


def character_of(code_point: Element) -> str:
    """Empty for a number that is no character's."""
    with suppress(ValueError, OverflowError):
        return chr(int(code_point.get("hex") or "", 16)).encode().decode()
    return ""


def native_code(element: Element) -> str:
    """Without any `sub`: a text of its own, such as a footnote or an image's description."""
    kept = (child for child in element.children if isinstance(child, str) or child.tag != "sub")
    return "".join([child if isinstance(child, str) else native_code(child) for child in kept])


def start_tag(element: Element) -> str:
    """Without its closing bracket. It stands in for a native code that the file does not hold."""
    named = (f" {name}={quoted(value)}" for name, value in element.attributes.items() if name in ("id", "startRef"))
    return f"<{element.tag}{''.join(named)}"


def texts_of(
    source: Element | None, target: Element | None, original_data: Mapping[str | None, str] | None = None
) -> tuple[str, str]:
    if source and target and len(source.children) == len(target.children) == 1:
        one, other = source.children[0], target.children[0]
        if isinstance(one, str) and isinstance(other, str):
            return one, other
    reader = InlineReader(original_data)
    return reader.text_of(source), reader.text_of(target)
