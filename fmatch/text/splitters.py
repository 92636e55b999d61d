"""Other tokenisers than the scanner's own. They only say where to cut; the scanner does the rest."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

BOUNDARY = "\x1f"
# The scanner keeps placeholders whole and drops joiners, so a splitter sees them as spaces.
HIDDEN = re.compile("｟[^｠]*｠?|￭")
TAG = re.compile("</?[A-Za-z][^<>]*>")
DROPPED = re.compile("[\0-\x08\x0e-\x1f\ufeff]")
SEEN_AS = {1: "\x01", 2: " ", 3: " ", 4: " ", 5: " "}  # the marks of kernels/text/marker.pxd

Splitter = Callable[[str], Iterable[int]]  # a text's cuts, ascending


def splitter(name: str, language: str) -> Splitter:
    """For one thread."""
    return moses_splitter(language) if name == "moses" else icu_splitter(language)


def moses_splitter(language: str) -> Splitter:
    from sacremoses import MosesTokenizer

    moses = MosesTokenizer(re.split("[-_@]", language)[0].lower())

    def cuts(text: str) -> Iterator[int]:
        at = 0
        for token in moses.tokenize(text, escape=False):
            start = text.find(token, at)
            if start >= 0:
                at = start + len(token)
                yield from (start, at)

    return cuts


def icu_splitter(language: str) -> Splitter:
    import icu

    breaks = icu.BreakIterator.createWordInstance(icu.Locale(language.replace("-", "_")))
    return lambda text: icu_cuts(breaks, text)


def icu_cuts(breaks: Any, text: str) -> list[int]:
    """ICU counts UTF-16 units; Python counts characters."""
    breaks.setText(text)
    if max(text, default="") <= "\uffff":
        return list(breaks)
    units = accumulate((1 + (character > "\uffff") for character in text), initial=0)
    characters = {unit: place for place, unit in enumerate(units)}
    return [characters[unit] for unit in breaks]


def with_boundaries(text: str, split: Splitter, markup: bool, marked: bytes | None = None) -> str:
    """The text with BOUNDARY added between tokens that touch, and otherwise the same length.

    `marked` is the text as the marker leaves it. What that makes one token, or ignores, a splitter must not see.
    """
    text = visible = text.replace(BOUNDARY, "\x01")
    if marked:
        starts = accumulate((len(character.encode()) for character in text), initial=0)
        visible = "".join(SEEN_AS.get(marked[at], character) for character, at in zip(text, starts, strict=False))
    visible = HIDDEN.sub(lambda hidden: " " * len(hidden[0]), visible)
    if markup:
        visible = TAG.sub(lambda hidden: " " * len(hidden[0]), visible)
    places: Sequence[int] = range(len(text))
    if DROPPED.search(visible):
        places = [place for place, character in enumerate(visible) if not DROPPED.match(character)]
        visible = DROPPED.sub("", visible)
    inner = {cut for cut in split(visible) if 0 < cut < len(visible) and " " not in visible[cut - 1 : cut + 1]}
    # An accelerator belongs to the letter after it.
    edges = [0, *sorted(places[cut - 1] + 1 if marked else places[cut] for cut in inner), len(text)]
    return BOUNDARY.join(text[start:end] for start, end in pairwise(edges))
