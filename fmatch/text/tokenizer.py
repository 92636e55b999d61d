"""The typed front of the compiled scanner, and the services that the scanner calls back for."""

import threading
from functools import lru_cache
from typing import Any, NamedTuple

from fmatch.kernels.text.scanner import Scanner
from fmatch.options import TextOptions
from fmatch.text import characters, splitters

STRETCH_MARKS = range(2, 6)  # see kernels/text/marker.pxd


class Token(NamedTuple):
    written: str
    normal: str
    start: int  # in characters of the text as it was given
    end: int


def well_formed(text: str) -> str:
    """Replace lone surrogates, which UTF-8 cannot hold, keeping every offset."""
    if not isinstance(text, str):
        raise TypeError(f"expected a str, not {type(text).__name__}")
    try:
        text.encode()
    except UnicodeEncodeError:
        return "".join("\ufffd" if "\ud800" <= character <= "\udfff" else character for character in text)
    return text


@lru_cache(maxsize=1)
def nfc() -> Any:
    import icu

    return icu.Normalizer2.getNFCInstance()


class Tokenizer:
    """Safe to share between threads: each gets a scanner of its own."""

    def __init__(self, options: TextOptions) -> None:
        self.options = options
        self.name = options.tokenizer
        self.penalty_tokens = frozenset(options.penalty_tokens.split(","))
        self.is_marked = not self.penalty_tokens.isdisjoint(("typ", "var"))
        self._per_thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return tokenizer_for, (self.options,)

    @property
    def scanner(self) -> Scanner:
        if not hasattr(self._per_thread, "scanner"):
            self._per_thread.scanner = Scanner(self)
        scanner: Scanner = self._per_thread.scanner
        return scanner

    def describe(self, code: int) -> characters.Facts:
        language = self.options.language
        facts = characters.describe_in(language, code) if language else characters.describe(code)
        if code in STRETCH_MARKS and self.is_marked:
            return facts._replace(category="opener")
        return characters.under_typ(facts, code) if code >= 0x80 and "typ" in self.penalty_tokens else facts

    def plain(self, token: str) -> str:
        from fmatch.text.typography import plain_form

        return plain_form(token)

    def lower(self, word: str) -> str:
        return characters.lower_in(self.options.language, word)

    def prepare(self, text: str) -> str:
        """The text as the scanner reads it."""
        text = text if text.isascii() else str(nfc().normalize(text))
        if self.name in ("aggressive", "space"):
            return text
        if not hasattr(self._per_thread, "split"):
            self._per_thread.split = splitters.splitter(self.name, self.options.language or "en")
        marked = self.scanner.marked(text) if self.is_marked else None
        return splitters.with_boundaries(text, self._per_thread.split, self.options.markup, marked)

    def tokenize(self, text: str) -> tuple[list[Token], list[str]]:
        """The tokens, and the gaps before, between and after them."""
        text = well_formed(text)
        tokens, gaps = self.scanner.tokenize(text)
        prepared = self.prepare(text)
        if text.isascii() and prepared == text:
            return [Token(*token) for token in tokens], gaps
        origin = origins(text, prepared, self.name in ("moses", "icu"))
        return [Token(written, normal, origin[start], origin[end]) for written, normal, start, end in tokens], gaps


@lru_cache(maxsize=32)
def tokenizer_for(options: TextOptions) -> Tokenizer:
    return Tokenizer(options)


def origins(text: str, prepared: str, has_boundaries: bool) -> list[int]:
    """For each byte of the prepared text, and for its end, the character of the text that it came from."""
    places = range(len(text) + 1) if text.isascii() or nfc().isNormalized(text) else composed_origins(text)
    found: list[int] = []
    at = 0
    for character in prepared + " ":
        found += [places[at]] * len(character.encode())
        at += not (has_boundaries and character == splitters.BOUNDARY)
    return found


def composed_origins(text: str) -> list[int]:
    """The same per character of the text's NFC. What is inside a changed cluster counts as its end."""
    starts = [0, *(at for at in range(1, len(text)) if nfc().hasBoundaryBefore(text[at]))]
    places: list[int] = []
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        composed = nfc().normalize(text[start:end])
        places += range(start, end) if composed == text[start:end] else [start] + [end] * (len(composed) - 1)
    return [*places, len(text)]
