"""Character properties, fetched on first sight, so that ASCII text never loads ICU.

A code point goes in and its `Character` comes out. Python describes each one once; after that a look-up is two loads
and needs no GIL. Text draws on few ranges of Unicode, so the cache is a table of pages that are allocated as they are
needed. A page never moves, so a pointer to a `Character` stays good.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import isize, load64, u8, u8_p, u32, u64
from cython.cimports.fmatch.kernels.text.characters import (
    FIRST_MARK_LEAD,
    PAGE_CODES,
    Category,
    Character,
    read_character,
)
from cython.cimports.libc.stdlib import calloc, free

CATEGORIES = {
    "letter": Category.LETTER,
    "digit": Category.DIGIT,
    "mark": Category.MARK,
    "space": Category.SPACE,
    "symbol": Category.SYMBOL,
    "dropped": Category.DROPPED,
    "joiner": Category.JOINER,
    "opener": Category.OPENER,
    "ignorable": Category.IGNORABLE,
}


@cython.final
@cython.cclass
class Characters:
    """A cache of `describe(code point)`, for one thread."""

    def __init__(self, describe: Callable[[int], Any]) -> None:
        self.describe = describe

    def __dealloc__(self) -> None:
        for page in self.pages:
            free(page)

    def get(self, code: u32) -> cython.pointer[Character]:
        page = self.pages[code // PAGE_CODES]
        if page and page[code % PAGE_CODES].category:
            return page + code % PAGE_CODES
        with cython.gil:
            return self._learn(code)

    def _learn(self, code: u32) -> cython.pointer[Character]:
        if not self.pages[code // PAGE_CODES]:
            page = calloc(PAGE_CODES, cython.sizeof(Character))
            self.pages[code // PAGE_CODES] = cython.cast(cython.pointer[Character], page)
            if not self.pages[code // PAGE_CODES]:
                raise MemoryError
        facts = self.describe(code)
        character = self.pages[code // PAGE_CODES] + code % PAGE_CODES
        character.category, character.script, character.lower = CATEGORIES[facts.category], facts.script, facts.lower
        character.combining_class, character.may_recompose = facts.combining_class, facts.may_recompose
        character.special_case, character.plain = facts.special_case, facts.plain
        script: u8
        for script in facts.shared_with:
            character.shared_with[script >> 6] |= cython.cast(u64, 1) << (script & 63)  # bit s % 64 of word s // 64
        return character

    def may_change_under_nfc(self, text: u8_p, size: isize) -> cython.int:
        """Unicode's quick check. Nothing below U+0300 can fail it."""
        high_bits: u64 = 0x8080808080808080  # the top bit of each byte, which no ASCII has
        step: isize = cython.sizeof(u64)
        previous_class: u8 = 0
        at: isize = 0
        while at < size:
            if text[at] < FIRST_MARK_LEAD:
                at += step if at + step <= size and not load64(text + at) & high_bits else 1
                previous_class = 0
                continue
            character = self.get(read_character(text, cython.address(at), size))
            if character.may_recompose or 0 < character.combining_class < previous_class:
                return True
            previous_class = character.combining_class
        return False
