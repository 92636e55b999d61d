"""Text with marked spans, for a terminal."""

from collections.abc import Callable, Iterable
from enum import Enum

# Users' text must not steer the terminal, nor break the layout.
HARMLESS = {code: " " if chr(code).isspace() else "\ufffd" for code in (*range(0x20), *range(0x7F, 0xA0))}


class Style(Enum):
    """The escape code for colour, and the brackets that stand in for it."""

    HEADING = ("1", "", "")
    ADDED = ("1;32", "{+", "+}")
    REMOVED = ("1;31", "[-", "-]")
    CHANGED = ("1;33", "[~", "~]")
    FOUND = ("1;36", "[", "]")


def highlighted(
    text: str, spans: Iterable[tuple[tuple[int, int], Style]], colour: bool, spelt: Callable[[str], str] = str
) -> str:
    """The spans ascend and do not overlap. `spelt` changes each piece once it is cut."""
    text = text.translate(HARMLESS)
    pieces, done = [], 0
    for (start, end), style in spans:
        if start < end:
            code, opening, closing = style.value
            opening, closing = (f"\x1b[{code}m", "\x1b[0m") if colour else (opening, closing)
            pieces += [spelt(text[done:start]), opening, spelt(text[start:end]), closing]
            done = end
    return "".join(pieces) + spelt(text[done:])
