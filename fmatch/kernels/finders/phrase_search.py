"""The entries of a part that hold some phrases as they are typed: how many, and the first few.

A text that holds a phrase has each of its runs of three bytes, so the bits of those classes leave out no holder. What
they let through is searched. The holders are then ranked by a key, and an entry is searched for whole words only while
that could bring it among the first.
"""

from collections.abc import Callable

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    BLOCK_BYTES,
    BLOCK_WORDS,
    Text,
    count_bits,
    flag,
    isize,
    lowest_bit,
    prefetch,
    u8_p,
    u64,
    u64_p,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import Part_p, PartView, damaged, entry_at, is_removed
from cython.cimports.fmatch.kernels.finders.phrase_search import LENGTH_BITS, MOST_GRAMS, SPARE_KEYS, TEXTS_AHEAD
from cython.cimports.fmatch.kernels.finders.phrase_table import GRAMS, PhraseTable, find_bytes, moved_on, row_of
from cython.cimports.fmatch.kernels.match.selection import Selection
from cython.cimports.fmatch.kernels.text.characters import read_character, starts_character
from cython.cimports.fmatch.kernels.text.folding import Spellings
from cython.cimports.fmatch.kernels.text.marker import is_ascii_digit, is_ascii_letter
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memset

ONE = cython.declare(u64, 1)
ALL = cython.declare(u64, ~cython.cast(u64, 0))
IN_PARTS = cython.declare(u64, ONE << (32 + LENGTH_BITS))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare_keys(left: cython.p_const_void, right: cython.p_const_void) -> cython.int:
    one, other = cython.cast(u64_p, left)[0], cython.cast(u64_p, right)[0]
    return (one > other) - (one < other)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def count_of(words: Buffer) -> isize:
    return words.size // cython.sizeof(u64)


@cython.final
@cython.cclass
class PhraseSearch:
    """Serves one thread."""

    def __init__(self, kind_of: Callable[[str], str]) -> None:
        self.kinds, self.holders, self.found, self.keys = Spellings(kind_of), Buffer(), Buffer(), Buffer()
        self.wholes = Buffer()

    def search(
        self,
        view: PartView,
        phrases: list,
        order: PhraseTable,
        selection: Selection | None,
        number: isize,
        wanted: isize,
    ) -> tuple[int, list[tuple[bool, int, int]]]:
        """Each phrase is its folded bytes and the tables of which one must hold it. `number` is the part's.

        Returns the count of holders, and for the first: whether it has only parts of words, its length, and its place.
        """
        part = cython.address(view.part)
        size: isize = (part.entry_count + BLOCK - 1) // BLOCK * BLOCK_BYTES
        holders = cython.cast(u64_p, self.holders.zeroed(size))
        chosen: u64_p = selection.choices[number].entries if selection is not None else cython.NULL
        for at in range((part.entry_count + 63) // 64):
            rest: isize = part.entry_count - 64 * at
            holders[at] = (chosen[at] if chosen else ALL) & ((ONE << rest) - 1 if rest < 64 else ALL)
        memset(self.wholes.zeroed(size), 0xFF, size)
        for phrase, tables in phrases:
            self._narrow(phrase, tables)
        total = self._rank(part, phrases, order, wanted)
        keys = cython.cast(u64_p, self.keys.data)
        return total, [
            (key >= IN_PARTS, key >> 32 & ((1 << LENGTH_BITS) - 1), key & 0xFFFFFFFF)
            for key in keys[: count_of(self.keys)]
        ]

    def _narrow(self, phrase: bytes, tables: list) -> cython.int:
        """Keep the holders that hold this phrase too."""
        holders, wholes = cython.cast(u64_p, self.holders.data), cython.cast(u64_p, self.wholes.data)
        found = cython.cast(u64_p, self.found.zeroed(self.holders.size))
        text = Text(phrase, len(phrase))
        table: PhraseTable
        for table in tables:
            with cython.nogil:
                self._mark(table, text)
        for at in range(count_of(self.holders)):
            holders[at] &= found[at]
            found[at] = 0
        if phrase.isascii():
            spaced: bytes = b" " * phrase[:1].isalnum() + phrase + b" " * phrase[len(phrase) - 1 :].isalnum()
            self._choose_rows(Text(spaced, len(spaced)))
            for table in tables:
                for at in range(count_of(self.holders)):
                    found[at] |= self._candidates(table, at) if holders[at] else 0
            for at in range(count_of(self.holders)):
                wholes[at] &= found[at]
        return 0

    def _rank(self, part: Part_p, phrases: list, order: PhraseTable, wanted: isize) -> isize:
        """Leave the keys of the first holders, and count them all."""
        holders, wholes = cython.cast(u64_p, self.holders.data), cython.cast(u64_p, self.wholes.data)
        total: isize = 0
        worst: u64 = ALL
        table: PhraseTable
        phrase: bytes
        self.keys.size = 0
        for at in range(count_of(self.holders)):
            bits = holders[at]
            total += count_bits(bits)
            while bits:
                place = lowest_bit(bits)
                entry: isize = 64 * at + place
                bits &= bits - 1
                if part.removed_count and is_removed(part, entry_at(part, entry).id):
                    total -= 1
                    continue
                key: u64 = cython.cast(u64, min(order.lengths[entry], (1 << LENGTH_BITS) - 1)) << 32 | entry
                key |= 0 if wholes[at] >> place & 1 else IN_PARTS
                if key < min(worst, IN_PARTS):
                    for phrase, tables in phrases:
                        is_whole: flag = False
                        for table in tables:
                            is_whole = is_whole or self._find(table, entry, Text(phrase, len(phrase)), True) >= 0
                        key |= 0 if is_whole else IN_PARTS
                if key < worst:
                    cython.cast(u64_p, self.keys.extend(cython.sizeof(u64)))[0] = key
                    if count_of(self.keys) > 2 * wanted + SPARE_KEYS:
                        worst = self._keep_best(wanted)
        self._keep_best(wanted)
        return total

    def _keep_best(self, wanted: isize) -> u64:
        """Returns the worst of them."""
        count = count_of(self.keys)
        if not count:
            return 0
        qsort(self.keys.data, count, cython.sizeof(u64), compare_keys)
        self.keys.size = min(count, wanted) * cython.sizeof(u64)
        return cython.cast(u64_p, self.keys.data)[min(count, wanted) - 1]

    def _choose_rows(self, phrase: Text) -> cython.void:
        """They are spread over the phrase."""
        self.row_count = min(max(phrase.size - 2, 0), MOST_GRAMS)
        for number in range(self.row_count):
            run: u8_p = phrase.data + number * (phrase.size - 2) // self.row_count
            self.rows[number] = row_of(moved_on(moved_on(moved_on(0, run[0]), run[1]), run[2]))

    def _candidates(self, table: PhraseTable, word: isize) -> u64:
        """Those of 64 entries that have all the chosen rows."""
        words: u64_p = table.grams + word // BLOCK_WORDS * GRAMS * BLOCK_WORDS + word % BLOCK_WORDS
        bits: u64 = ALL
        for number in range(self.row_count):
            bits &= words[self.rows[number]]
        return bits

    def _mark(self, table: PhraseTable, phrase: Text) -> cython.int:
        """Set the bits in `found` of the entries that are still holders, and hold this phrase too."""
        holders, found = cython.cast(u64_p, self.holders.data), cython.cast(u64_p, self.found.data)
        waiting = cython.declare(isize[BLOCK])
        self._choose_rows(phrase)
        for block in range((table.count + BLOCK - 1) // BLOCK):
            for number in range(self.row_count if (block + 2) * BLOCK <= table.count else 0):
                prefetch(table.grams + (block + 1) * GRAMS * BLOCK_WORDS + self.rows[number])
            size: isize = 0
            for word in range(block * BLOCK_WORDS, (block + 1) * BLOCK_WORDS):
                bits: u64 = holders[word] & ~found[word] & self._candidates(table, word)
                while bits:
                    waiting[size] = 64 * word + lowest_bit(bits)
                    size += 1
                    bits &= bits - 1
            for number in range(size):
                ahead = table.text + table.starts[waiting[min(number + TEXTS_AHEAD, size - 1)]]
                prefetch(ahead)
                prefetch(ahead + 64)
                prefetch(ahead + 128)
                entry = waiting[number]
                found[entry >> 6] |= cython.cast(u64, self._find(table, entry, phrase, False) >= 0) << (entry & 63)
        return 0

    def _find(self, table: PhraseTable, entry: isize, phrase: Text, whole: flag) -> isize:
        """The first place at which the phrase ends with a letter and, if `whole`, cuts no word; or -1."""
        if not table.starts[entry] <= table.starts[entry + 1] <= cython.cast(u64, table.text_size):
            damaged()
        text = table.text
        start: isize = table.starts[entry]
        end: isize = table.starts[entry + 1]
        at = find_bytes(text, start, end, phrase.data, phrase.size)
        while at >= 0 and (whole or text[at + phrase.size] >= 0x80):
            after = self._kind_at(text, at + phrase.size, end)
            is_cut: flag = whole and (
                (after and self._kind_before(text, at, at + phrase.size))
                or (self._kind_before(text, start, at) and self._kind_at(text, at, end))
            )
            if after != ord("c") and not is_cut:
                break
            at = find_bytes(text, at + 1, end, phrase.data, phrase.size)
        return at

    def _kind_at(self, text: u8_p, at: isize, end: isize) -> cython.int:
        if at == end or text[at] < 0x80:
            return ord("w") if at < end and (is_ascii_letter(text[at]) or is_ascii_digit(text[at])) else 0
        kind = cython.declare(Text)
        self.kinds.spell(read_character(text, cython.address(at), end), cython.address(kind))
        return kind.data[0] if kind.size else 0

    def _kind_before(self, text: u8_p, start: isize, at: isize) -> cython.int:
        first: isize = max(at - 1, start)
        while first > start and not starts_character(text[first]):
            first -= 1
        return self._kind_at(text, first, at)
