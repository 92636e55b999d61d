"""Weblate sends [X7X] for the variable or tag at offset 7. An entry's own are paired with those, and cost nothing."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

from fmatch.formats.codes import ANY_TAG, Numbering, mark_up, with_native_codes
from fmatch.text.variables import VARIABLE, variables_of

MASK = re.compile(r"(\[X\d{1,7}X\])")
SLOT = re.compile(rf"{VARIABLE.pattern}|&(?:\#\d+|\#x[0-9A-Fa-f]+|\w+);", re.VERBOSE)
# What else Weblate can be set to mask: $NAME$, :name, ~a, [b], % d, the signs of Markdown.
ODD_SLOT = re.compile(r"[%$@:~#\\&\[{][\w$#%@./:{}()\[\]<>=-]*[\w$%@)\]}>]|[*_`~]{1,3}|%[ +]+\d*[A-Za-z%]|[<>]")
POSITION = re.compile(r"%\d+\$")
UNPAIRED = "｟x｠"  # costs one word


class Pairing(NamedTuple):
    query: str  # with the entry's own texts in place of the masks
    pairs: tuple[tuple[str, str], ...]  # a text as it is written, and its mask
    is_exact: bool  # the offsets agree too, so the client probably has these very texts

    def spelt(self, text: str) -> str:
        """A text of the entry, the client's way. What has no mask stays as it is written."""
        text, masks = as_written(text), defaultdict[str, deque[str]](deque)
        if renumbered := self._renumbered(text):
            return renumbered
        for own, mask in self.pairs:
            masks[own].append(mask)

        def masked(found: re.Match[str]) -> str:
            if not (own := masks.get(found[0])):
                return found[0]
            own.rotate(-1)
            return own[-1]

        odd = sorted((own for own in masks if not SLOT.fullmatch(own)), key=len, reverse=True)
        slots = "|".join([*(re.escape(own) + r"(?!\w)" * own[-1].isalnum() for own in odd), SLOT.pattern])
        return with_native_codes(re.sub(slots, masked, text, flags=re.VERBOSE))

    def _renumbered(self, text: str) -> str | None:
        """For %1$s in place of %s. In any other order than the source's, only the numbers keep the arguments right."""
        own, found = [own for own, _ in self.pairs], [slot[0] for slot in SLOT.finditer(text)]
        if (
            len(own) != len(found)
            or own == found
            or not all(one[0] == "%" and SLOT.fullmatch(one) for one in own + found)
        ):
            return None
        if len(own) != len(names := [*variables_of(text)]) or [*variables_of(" ".join(own))] != names:
            return None
        if [POSITION.sub("%", one) for one in own] != [POSITION.sub("%", one) for one in found]:
            return None  # the translation has a layout of its own
        masks = iter(self.pairs)
        return with_native_codes(SLOT.sub(lambda _: next(masks)[1], text))


def as_written(text: str) -> str:
    """A tag that has no native code stays a placeholder, so that it can still be told from the others."""
    return ANY_TAG.sub(lambda tag: with_native_codes(tag[0]) or tag[0], text)


class Masked:
    """A query with masks. Where the client masks only the start of a variable, the rest counts as part of the mask."""

    def __init__(self, text: str) -> None:
        pieces = MASK.split(text)
        self._pieces = widened(pieces, map(evident_rest, pieces[2::2]))
        self.text, self.literals = text, self._pieces[::2]
        self._unmasked = Counter(slot[0] for literal in self.literals for slot in SLOT.finditer(literal))

    def pairing(self, source: str, target: str) -> Pairing:
        plain = pairing_by_offsets(self._pieces, source, target)
        if plain and plain.is_exact:
            return plain
        slots, unmasked = [], self._unmasked.copy()
        for slot in SLOT.finditer(source):
            unmasked[written := as_written(slot[0])] -= 1
            slots += [slot[0]] * (unmasked[written] < 0)
        pieces = widened(self._pieces, map(possible_rest, slots))
        if found := (pieces != self._pieces and pairing_by_offsets(pieces, source, target)) or plain:
            return found
        literals, masks = pieces[::2], pieces[1::2]
        stand_ins = [*slots, *(mask if mask in source else UNPAIRED for mask in masks[len(slots) :])]
        query = "".join(map(str.__add__, literals, [*stand_ins[: len(masks)], ""]))
        pairs = tuple(zip(map(as_written, slots), masks, strict=False))
        return Pairing(mark_up(query, Numbering()) if "｟it" in source and "<" in query else query, pairs, False)


def widened(pieces: list[str], rests: Iterable[str]) -> list[str]:
    """`pieces` are texts and masks in turn. Each mask takes in its rest, if that follows it."""
    pieces = pieces.copy()
    for at, rest in zip(range(1, len(pieces), 2), rests, strict=False):
        if pieces[at + 1].startswith(rest):
            pieces[at : at + 2] = pieces[at] + rest, pieces[at + 1].removeprefix(rest)
    return pieces


def evident_rest(following: str) -> str:
    """Weblate masks only the % of %.*s and %<PRIu32>. A star that opens a word is Markdown's."""
    found = VARIABLE.match(f"%{following}")
    if not found or not found["type"] or not ("*" in found["layout"] or found["type"].startswith("<")):
        return ""
    return "" if found["layout"] == "*" and re.match(r"[\w*]", found.string[found.end() :]) else found[0][1:]


def possible_rest(slot: str) -> str:
    """Weblate ends %zu and %NAME after one letter, and %@ before its sign. Only an entry can tell such from text."""
    return slot[start.end() :] if (start := re.match(r"%(?:[^A-Za-z@]*[A-Za-z])?", slot)) else ""


def pairing_by_offsets(pieces: list[str], source: str, target: str) -> Pairing | None:
    own = texts_at_masks(pieces, with_native_codes(source).replace("\r", " "))
    # Weblate masks a stray % too. That stays as it is written, and alone it proves nothing.
    pairs = tuple((one, mask) for one, mask in zip(own, pieces[1::2], strict=False) if one != "%")
    if own and all(SLOT.fullmatch(one) or (is_odd_slot(one) and one in as_written(target)) for one, _ in pairs):
        return Pairing(source, pairs, bool(pairs))
    return None


def texts_at_masks(pieces: list[str], source: str) -> list[str]:
    """Empty unless all else is the same. Each ends where the text before the next one starts."""
    starts, texts = [int(mask.split("X")[1]) for mask in pieces[1::2]], []
    if source[: starts[0]] != pieces[0]:
        return []
    for start, following, literal in zip(starts, [*starts[1:], len(source)], pieces[2::2], strict=True):
        end = following - len(literal)
        if not start < end <= len(source) or source[end:following] != literal:
            return []
        texts.append(source[start:end])
    return texts


def is_odd_slot(text: str) -> bool:
    """One that only starts with a variable, as %s) and %dms do, is not."""
    return bool(ODD_SLOT.fullmatch(text)) and not (SLOT.match(text) and not re.search(r"[A-Z\d%$]$", text))
