"""A text cut into the pieces that literal repair compares: words, numbers, codes, tags and the like.

In: the pattern that defines them, and a text. Out: what the pattern's `finditer` finds. Plain words, numbers and signs
are read here. The pattern is asked wherever one of its other alternatives could match, which the next two characters
tell, except for an e-mail address: a text with an @ is all left to the pattern.
"""

from typing import Any

import cython
from cython.cimports.cpython.unicode import Py_UNICODE_TODECIMAL
from cython.cimports.fmatch.kernels.core.base import flag, isize
from cython.cimports.fmatch.kernels.repair.pieces import DATE, NAME, NUMBER, SIGN, Kind

KINDS = cython.declare(tuple, ("tag", "variable", "address", "date", "number", "code", "name", None))


@cython.final
@cython.cclass
class Piece:
    def __init__(self, string: str, start: isize, end: isize, kind: str | None) -> None:
        self.string, self.start, self.end, self.code = string, start, end, cython.cast(Kind, KINDS.index(kind))

    @property
    def kind(self) -> str | None:
        """The name of the pattern's group, or None for a sign."""
        return KINDS[self.code]

    @property
    def text(self) -> str:
        return self.string[self.start : self.end]

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.end

    @property
    def after(self) -> str:
        return self.string[self.end : self.end + 1]


@cython.cfunc
@cython.inline
def piece_of(text: str, start: isize, end: isize, code: Kind) -> Piece:
    piece: Piece = Piece.__new__(Piece)
    piece.string, piece.start, piece.end, piece.code = text, start, end, code
    return piece


@cython.cfunc
@cython.inline
def character_at(text: str, at: isize, end: isize) -> cython.Py_UCS4:
    """A space past the end."""
    if at >= end:
        return " "
    return text[at]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_word_character(sign: cython.Py_UCS4) -> flag:
    """Any letter or numeral but a digit."""
    if sign < 128:
        return "a" <= sign <= "z" or "A" <= sign <= "Z"
    return sign.isalnum() and not sign.isdecimal()


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_unspaced(sign: cython.Py_UCS4) -> flag:
    return sign >= 0x0E00 and (
        sign <= 0x0EFF
        or 0x1000 <= sign <= 0x109F
        or 0x1780 <= sign <= 0x17FF
        or 0x3040 <= sign <= 0x30FF
        or 0x3400 <= sign <= 0x9FFF
        or 0xAC00 <= sign <= 0xD7AF
    )


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_digit(sign: cython.Py_UCS4) -> flag:
    return "0" <= sign <= "9" if sign < 128 else sign.isdecimal()


@cython.cfunc
def digits_end(text: str, at: isize, end: isize) -> isize:
    while is_digit(character_at(text, at, end)):
        at += 1
    return at


@cython.cfunc
def number_end(text: str, start: isize, end: isize) -> isize:
    """Or 0 where it may be a date."""
    at = digits_end(text, start, end)
    mark, further = character_at(text, at, end), digits_end(text, at + 1, end)
    if mark in "-/." and further > at + 1 and character_at(text, further, end) == mark:
        return 0
    while (mark in ".,:" and further > at + 1) or (mark in " \u00a0\u202f'’" and further == at + 4):
        at = further
        mark, further = character_at(text, at, end), digits_end(text, at + 1, end)
    return at


@cython.cfunc
def word_end(text: str, at: isize, end: isize) -> isize:
    """Or 0 where it may start a code or an address."""
    mark = character_at(text, at, end)
    while is_word_character(mark) and not is_unspaced(mark):
        at += 1
        mark = character_at(text, at, end)
    if mark == " ":
        return at
    following = character_at(text, at + 1, end)
    goes_on: flag = (mark in ".:" and following != " ") or (mark in "-/" and is_digit(following))
    return 0 if goes_on or mark == "_" or is_digit(mark) else at


def may_hold_spaces(text: str) -> flag:
    """Only a tag or a variable does."""
    return "<" in text or "{" in text or "｟" in text


def gap_before(text: str, low: isize, high: isize) -> isize:
    """The last place in this stretch that follows a letter and a space, which no other piece spans; or `low`."""
    for at in range(high, low + 1, -1):
        if text[at - 1] == " " and is_word_character(text[at - 2]):
            return at
    return low


def gap_after(text: str, start: isize) -> isize:
    """The first space before a letter, or the text's end."""
    for at in range(start, len(text) - 1):
        if text[at] == " " and is_word_character(text[at + 1]):
            return at
    return len(text)


@cython.final
@cython.cclass
class Cutter:
    """It keeps no state, so threads can share it."""

    def __init__(self, pattern: Any) -> None:
        self.match = pattern.match

    def pieces(self, text: str) -> list:
        return self.cut(text, 0, len(text))

    def cut(self, text: str, start: isize, end: isize) -> list:
        pieces = []
        is_plain: flag = "@" not in text
        while start < end:
            sign: cython.Py_UCS4 = text[start]
            if sign.isspace():
                start += 1
                continue
            stop: isize = 0
            code: Kind = SIGN
            if is_plain and is_digit(sign):
                stop, code = number_end(text, start, end), NUMBER
            elif is_plain and is_word_character(sign) and not is_unspaced(sign):
                stop, code = word_end(text, start, end), NAME
            elif is_plain and sign not in "%$<{｟":
                stop = start + 1
            piece = piece_of(text, start, stop, code) if stop else self._by_pattern(text, start, end)
            pieces.append(piece)
            start = piece.end
        return pieces

    def _by_pattern(self, text: str, start: isize, end: isize) -> Piece:
        found = self.match(text, start, end)
        return Piece(text, start, found.end(), found.lastgroup)

    def alike(self, text: str, old: Piece) -> list:
        """The pieces of its kind that have its characters or, of a figure, could be another spelling of it.

        Only the stretches between words that could hold one are read.
        """
        is_figure: flag = old.code == NUMBER or old.code == DATE
        wanted: str = old.string[old.start : old.end]
        is_whole: flag = may_hold_spaces(text)
        found, size = [], len(text)
        done: isize = 0
        piece: Piece
        while done < size:
            at: isize = done if is_figure else text.find(wanted, done)
            while is_figure and at < size and not is_digit(text[at]):
                at += 1
            if not 0 <= at < size:
                break
            start: isize = done if is_whole else gap_before(text, done, at)
            done = size if is_whole else gap_after(text, at + 1)
            for piece in self.cut(text, start, done):
                if piece.code == old.code and (
                    may_spell(piece, old) if is_figure else text[piece.start : piece.end] == wanted
                ):
                    found.append(piece)
        return found


@cython.cfunc
def digit_sum(piece: Piece) -> isize:
    total: isize = 0
    for at in range(piece.start, piece.end):
        sign: cython.Py_UCS4 = piece.string[at]
        total += cython.cast(isize, sign) - ord("0") if "0" <= sign <= "9" else max(Py_UNICODE_TODECIMAL(sign), 0)
    return total


@cython.cfunc
@cython.inline
def may_spell(one: Piece, other: Piece) -> flag:
    """Neither separators, order nor leading zeros change the sum of a figure's digits."""
    return digit_sum(one) == digit_sum(other)
