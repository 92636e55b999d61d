"""Weblate sends [X7X] for the variable or tag at offset 7. An entry's own are paired with those, and cost nothing."""

import re
from collections import Counter, defaultdict, deque
from typing import NamedTuple

from fmatch.formats.codes import ANY_TAG, Numbering, mark_up, with_native_codes
from fmatch.text.variables import VARIABLE, variables_of

MASK = re.compile(r"(\[X\d{1,7}X\])")
SLOT = re.compile(rf"{VARIABLE.pattern}|&(?:\#\d+|\#x[0-9A-Fa-f]+|\w+);", re.VERBOSE)
# What else Weblate can be set to mask: $NAME$, :name, ~a, [b], % d, the signs of Markdown.
ODD_SLOT = re.compile(r"[%$@:~#\\&\[{][\w$#%@./:{}()\[\]<>=-]*[\w$%@)\]}>]|[*_`~]{1,3}|% [a-z]|[<>]")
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
    """A query with masks."""

    def __init__(self, text: str) -> None:
        pieces = MASK.split(text)
        self.text, self.literals, self.masks = text, pieces[::2], pieces[1::2]
        self._unmasked = Counter(slot[0] for literal in self.literals for slot in SLOT.finditer(literal))

    def pairing(self, source: str, target: str) -> Pairing:
        own = self._by_offsets(with_native_codes(source).replace("\r", " "))
        if own and all(SLOT.fullmatch(one) or (is_odd_slot(one) and one in as_written(target)) for one in own):
            return Pairing(source, tuple(zip(own, self.masks, strict=True)), True)
        slots, unmasked = [], self._unmasked.copy()
        for slot in SLOT.finditer(source):
            unmasked[written := as_written(slot[0])] -= 1
            slots += [slot[0]] * (unmasked[written] < 0)
        stand_ins = [*slots, *(mask if mask in source else UNPAIRED for mask in self.masks[len(slots) :])]
        query = "".join(map(str.__add__, self.literals, [*stand_ins[: len(self.masks)], ""]))
        pairs = tuple(zip(map(as_written, slots), self.masks, strict=False))
        return Pairing(mark_up(query, Numbering()) if "｟it" in source and "<" in query else query, pairs, False)

    def _by_offsets(self, source: str) -> list[str] | None:
        """What stands at the masks, if all else is the same. Each ends where the text before the next one starts."""
        starts, texts = [int(mask[2:-2]) for mask in self.masks], []
        if source[: starts[0]] != self.literals[0]:
            return None
        for start, following, literal in zip(starts, [*starts[1:], len(source)], self.literals[1:], strict=True):
            end = following - len(literal)
            if not start < end <= len(source) or source[end:following] != literal:
                return None
            texts.append(source[start:end])
        return texts


def is_odd_slot(text: str) -> bool:
    """One that only starts with a variable, as %s) and %dms do, is not."""
    return bool(ODD_SLOT.fullmatch(text)) and not (SLOT.match(text) and not re.search(r"[A-Z\d%$]$", text))
