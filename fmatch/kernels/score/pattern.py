"""Bit-parallel comparison of one sequence with many: LCS (Hyyrö), Levenshtein (Myers), and shared runs."""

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
        for place in range(self.size):
            self.slots[self.symbols[place]] = 0
        self.size = 0
        slot_bytes: isize = 4 * (cython.cast(isize, mask) + 1)
        if self.slot_room.size < slot_bytes:
            self.slots = cython.cast(u32_p, self.slot_room.zeroed(slot_bytes))
        self.symbols = cython.cast(u32_p, memcpy(self.symbol_room.reserve(4 * size), symbols, 4 * size))
        self.size, self.words = size, max((size + 63) // 64, 1)
        distinct: isize = 0
        for place in range(size):
            self.symbols[place] &= mask
            if self.symbols[place] and not self.slots[self.symbols[place]]:
                distinct += 1
                self.slots[self.symbols[place]] = distinct
        self.state = cython.cast(u64_p, self.state_room.reserve(16 * self.words))
        self.masks = cython.cast(u64_p, self.mask_room.zeroed(8 * self.words * (distinct + 1)))
        for place in range(size):
            row: isize = self.slots[self.symbols[place]]
            self.masks[row * self.words + (place >> 6)] |= cython.cast(u64, row != 0) << (place & 63)
        return 0

    def lcs(self, text: cython.pointer[Sequence]) -> isize:
        slots, masks, state, words = self.slots, self.masks, self.state, self.words
        unmatched: u64 = ONES
        if words == 1:
            for place in range(text.size):
                matched: u64 = unmatched & masks[slots[word_at(text, place)]]
                unmatched = (unmatched + matched) | (unmatched - matched)
            return count_bits(~unmatched)
        memset(state, 0xFF, 8 * words)
        for place in range(text.size):
            equal = masks + slots[word_at(text, place)] * words
            carry: u64 = 0
            for word in range(words):
                unmatched = state[word]
                matched = unmatched & equal[word]
                total: u64 = unmatched + matched + carry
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
        in_last_word: u64 = ONES >> (-self.size & 63)
        rises: u64 = ONES
        falls: u64 = 0
        if words == 1:
            for place in range(text.size):
                equal: u64 = masks[slots[word_at(text, place)]] | falls
                same: u64 = (((equal & rises) + rises) ^ rises) | equal
                up: u64 = (falls | ~(same | rises)) << 1 | 1
                rises = (same & rises) << 1 | ~(same | up)
                falls = up & same
            return text.size + count_bits(rises & in_last_word) - count_bits(falls & in_last_word)

        all_rises, all_falls = self.state, self.state + words
        memset(all_rises, 0xFF, 8 * words)
        memset(all_falls, 0, 8 * words)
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
                    shift: isize = 64 * word + lowest_bit(partners) - place
                    partners &= partners - 1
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
