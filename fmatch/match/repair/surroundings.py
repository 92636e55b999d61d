"""What stands beside a number, and is as much a part of it as its digits: its sign and its unit."""

import re

from fmatch.kernels.repair.pieces import Piece

SIGNS = "-−–+±"
SYMBOLS = "$€£¥%°"
UNIT = re.compile(rf"\s?([{SYMBOLS}][A-Z]?|[^\W\d_]{{1,3}}\b|(?<=\s)[ap]\.m\.)")
HALF_OF_DAY = re.compile(r"(?i)\s?([ap])\.?m\b")


def sign_of(number: Piece) -> str:
    """A dash after a word or another number is none."""
    text, at = number.string, number.start
    return text[at - 1] if at and text[at - 1] in SIGNS and (at == 1 or text[at - 2] in " \u00a0(=") else ""


def plain_sign(number: Piece) -> str:
    return sign_of(number).replace("−", "-").replace("–", "-")


def unit_of(number: Piece) -> str:
    """A currency's sign before it, or else a sign or a short word after it."""
    before = number.string[max(number.start - 2, 0) : number.start].rstrip()[-1:]
    if before and before in SYMBOLS[:4]:
        return before
    return found[1] if (found := UNIT.match(number.string, number.end)) else ""


def changes_unit(old: Piece, new: Piece, copy: Piece) -> bool:
    """Then the new digits alone would make a wrong quantity look repaired."""
    if half := HALF_OF_DAY.match(old.string, old.end):
        other = HALF_OF_DAY.match(new.string, new.end)
        return not other or other[1].lower() != half[1].lower()
    unit = unit_of(old)
    return bool(unit) and unit_of(new) != unit == unit_of(copy)


def has_unit(old: Piece, copy: Piece) -> bool:
    """Whether it stands by a currency's sign, or the target repeats the word after it."""
    one, other = old.string[old.end :].lstrip()[:2].lower(), copy.string[copy.end :].lstrip()[:2].lower()
    beside = old.string[max(old.start - 2, 0) : old.end + 2]
    return (one == other and one[:1].isalpha()) or not frozenset(SYMBOLS).isdisjoint(beside)


def is_label(old: Piece, copy: Piece) -> bool:
    """Whether the target repeats the word before it, as that of a product or "version"."""
    one, other = ("".join(piece.string[: piece.start].rsplit(None, 1)[-1:]).lower() for piece in (old, copy))
    return one == other and len(one) > 2 and one.isalpha()
