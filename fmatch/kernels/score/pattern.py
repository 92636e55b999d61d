"""Bit-parallel comparison of one sequence with many: LCS (Hyyrö), Levenshtein (Myers), and shared runs.

`load` takes the pattern's symbols; each other method takes a text and returns an exact length or distance. In the usual
table, with a row per place of the pattern and a column per place of the text, a cell differs from the one above by at
most 1. So a column is known from a bit or two per place, and a few operations on a word make 64 cells of the next. What
one cell hands on to the cell below travels as the carry of an addition.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import (
    Sequence,
    count_bits,
    flag,
    isize,
    lowest_bit,
    u32,
    u32_p,
    u64,
    u64_p,
    word_at,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.libc.string import memcpy, memset

ONES = cython.declare(u64, 0xFFFFFFFFFFFFFFFF)


@cython.final
@cython.cclass
class Pattern:
    """Symbol 0 equals nothing. A text's mask must not exceed the one given to `load`."""

    def __init__(self) -> None:
        self.slot_room, self.mask_room, self.symbol_room, self.state_room = Buffer(), Buffer(), Buffer(), Buffer()

    def load(self, symbols: u32_p, size: isize, mask: u32) -> cython.int:
        # `slots` is as large as the vocabulary, so clear only what the last pattern set.
        for place in range(self.size):
            self.slots[self.symbols[place]] = 0
        self.size = 0
        slot_bytes: isize = cython.sizeof(u32) * (cython.cast(isize, mask) + 1)
        if self.slot_room.size < slot_bytes:
            self.slots = cython.cast(u32_p, self.slot_room.zeroed(slot_bytes))
        symbol_bytes: isize = cython.sizeof(u32) * size
        self.symbols = cython.cast(u32_p, memcpy(self.symbol_room.reserve(symbol_bytes), symbols, symbol_bytes))
        self.size, self.words = size, max((size + 63) // 64, 1)
        distinct: isize = 0
        for place in range(size):
            self.symbols[place] &= mask
            if self.symbols[place] and not self.slots[self.symbols[place]]:
                distinct += 1
                self.slots[self.symbols[place]] = distinct
        self.state = cython.cast(u64_p, self.state_room.reserve(2 * cython.sizeof(u64) * self.words))
        self.masks = cython.cast(u64_p, self.mask_room.zeroed(cython.sizeof(u64) * self.words * (distinct + 1)))
        for place in range(size):
            row: isize = self.slots[self.symbols[place]]
            # Place p is bit p % 64 of word p // 64. Row 0 gets no bit.
            self.masks[row * self.words + (place >> 6)] |= cython.cast(u64, row != 0) << (place & 63)
        return 0

    def lcs(self, text: cython.pointer[Sequence]) -> isize:
        """A 0 in `unmatched` marks a place at which the column grows by 1, so the zeros add up to the length."""
        slots, masks, state, words = self.slots, self.masks, self.state, self.words
        unmatched: u64 = ONES
        if words == 1:
            for place in range(text.size):
                matched: u64 = unmatched & masks[slots[word_at(text, place)]]
                # In each run of ones the lowest match becomes 0, and its carry fills the 0 that ended the run: the
                # LCS now grows at an earlier place. Subtracting brings back the other ones that the carry cleared.
                unmatched = (unmatched + matched) | (unmatched - matched)
            return count_bits(~unmatched)
        memset(state, 0xFF, cython.sizeof(u64) * words)
        for place in range(text.size):
            equal = masks + slots[word_at(text, place)] * words
            carry: u64 = 0
            for word in range(words):
                unmatched = state[word]
                matched = unmatched & equal[word]
                total: u64 = unmatched + matched + carry
                # The addition overflows if both top bits are set, or one is and the sum's is not.
                carry = (matched | (unmatched & ~total)) >> 63
                state[word] = total | (unmatched - matched)
        length: isize = 0
        for word in range(words):
            length += count_bits(~state[word])
        return length

    def levenshtein(self, text: cython.pointer[Sequence]) -> isize:
        """Keeps the last column as its rises and falls, which add up to the distance at the end."""
        slots, masks, words = self.slots, self.masks, self.words
        if not self.size:
            return text.size
        in_last_word: u64 = ONES >> (-self.size & 63)  # drops the bits past the pattern's end
        rises: u64 = ONES
        falls: u64 = 0
        if words == 1:
            for place in range(text.size):
                # A match, or a fall in the last column, lets a cell equal its upper left neighbour.
                equal: u64 = masks[slots[word_at(text, place)]] | falls
                # So does the cell below such a cell, if the last column rose there; the carry runs down those rises.
                same: u64 = (((equal & rises) + rises) ^ rises) | equal
                # The cells that exceed their left neighbour, moved down a place. The top row always does.
                up: u64 = (falls | ~(same | rises)) << 1 | 1
                # `same & rises` are the cells that are less than their left neighbour.
                rises = (same & rises) << 1 | ~(same | up)
                falls = up & same
            return text.size + count_bits(rises & in_last_word) - count_bits(falls & in_last_word)

        # The same, a word at a time. Each word hands the next the sideways step of its last cell.
        all_rises, all_falls = self.state, self.state + words
        memset(all_rises, 0xFF, cython.sizeof(u64) * words)
        memset(all_falls, 0, cython.sizeof(u64) * words)
        for place in range(text.size):
            row = masks + slots[word_at(text, place)] * words
            up_carry: u64 = 1
            down_carry: u64 = 0
            for word in range(words):
                rises, falls = all_rises[word], all_falls[word]
                equal = row[word] | down_carry
                same = (((equal & rises) + rises) ^ rises) | equal | falls
                up = falls | ~(same | rises)
                down: u64 = same & rises
                up, up_carry = up << 1 | up_carry, up >> 63
                down, down_carry = down << 1 | down_carry, down >> 63
                all_rises[word], all_falls[word] = down | ~(same | up), up & same
        distance: isize = text.size
        for word in range(words):
            used: u64 = in_last_word if word == words - 1 else ONES
            distance += count_bits(all_rises[word] & used) - count_bits(all_falls[word] & used)
        return distance

    def shares_run(self, text: cython.pointer[Sequence], length: isize) -> flag:
        """Any run of that length covers one of every `length` places of the text; grow it from there."""
        place: isize = length - 1
        while place < text.size:
            row = self.masks + self.slots[word_at(text, place)] * self.words
            for word in range(self.words):
                partners: u64 = row[word]
                while partners:
                    # From a place of the text to the place of the pattern that lies against it.
                    shift: isize = 64 * word + lowest_bit(partners) - place
                    partners &= partners - 1  # clears the lowest bit
                    start: isize = place
                    end: isize = place + 1
                    while min(start, start + shift) > 0 and word_at(text, start - 1) == self.symbols[start - 1 + shift]:
                        start -= 1
                    while end < min(text.size, self.size - shift) and word_at(text, end) == self.symbols[end + shift]:
                        end += 1
                    if end - start >= length:
                        return True
            place += length
        return False
