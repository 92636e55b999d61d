"""A query: its tokens, and their numbers in one part at a time.

A text goes in. Out come a `Side` for the score's table and a `Pattern` for the bit-parallel bounds. Every part numbers
its words and forms in its own way, so the work is split: `read` does what holds for all parts, hashing included, and
`bind` looks the tokens up in one. Within a part equal numbers mean equal strings, so tokens are compared as numbers.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import NONE, Text, f64, f64_p, isize, prefetch, u8, u8_p, u32, u32_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.part import Part_p, live_holders
from cython.cimports.fmatch.kernels.core.strings import StringTable, find_string, hash_text
from cython.cimports.fmatch.kernels.score.pattern import Pattern
from cython.cimports.fmatch.kernels.text.scanner import Kind, Scanner
from cython.cimports.libc.math import log


@cython.final
@cython.cclass
class Query:
    def __init__(self, scanner: Scanner) -> None:
        self.scanner, self.pattern, self.room = scanner, Pattern(), Buffer()

    def read(self, text: Text, limit: isize) -> isize:
        """Return the number of tokens. Past `limit`, that is `limit` + 1 and the query is of no use."""
        size = self.scanner.scan(text, limit)
        side = cython.address(self.side)
        # The arrays lie back to back in one buffer, widest items first, so that each is aligned.
        bytes_per_token: isize = (
            cython.sizeof(Text)  # gaps, of which there is one more than tokens
            + 2 * cython.sizeof(f64)  # rare, holders
            + 3 * cython.sizeof(u32)  # hashes, words, forms
            + cython.sizeof(u8)  # points
        )
        side.gaps = cython.cast(cython.pointer[Text], self.room.reserve(bytes_per_token * (size + 1)))
        side.rare = cython.cast(f64_p, side.gaps + size + 1)
        self.holders = side.rare + size
        self.hashes = cython.cast(u32_p, self.holders + size)
        side.words = self.hashes + size
        side.forms = side.words + size
        side.points = cython.cast(u8_p, side.forms + size)
        self.text, self.size, side.size, self.part = text, size, size, cython.NULL
        side.gaps[size] = self.scanner.tokens[size].gap
        side.has_gaps = side.gaps[size].size > 0
        for place in range(size):
            token = self.scanner.tokens + place
            self.hashes[place] = hash_text(token.normal.data, token.normal.size)
            side.gaps[place], side.rare[place] = token.gap, 0
            side.points[place] = (
                2 if token.kind == Kind.PLACEHOLDER or (token.kind == Kind.NUMBER and self.scanner.nbr) else 1
            )
            side.has_gaps |= token.gap.size > 0
        return size

    def number(self, words: cython.pointer[StringTable], forms: cython.pointer[StringTable]) -> cython.void:
        """An unknown word gets 0 and an unknown written form NONE; neither equals anything stored."""
        for place in range(self.size):
            prefetch(words.slots + (self.hashes[place] & words.mask))
        # A look-up is three dependent loads; taking each step for all tokens at once overlaps their cache misses.
        for place in range(self.size):
            # The low half of the first slot probed. It only steers prefetches, so it may be another word's.
            likely: u32 = min(cython.cast(u32, words.slots[self.hashes[place] & words.mask]), words.count)
            self.side.words[place] = likely
            prefetch(words.ends + likely)
            if self.part:
                prefetch(self.part.rows + likely)
        for place in range(self.size):
            prefetch(words.text + words.ends[self.side.words[place]] - 1)
        for place in range(self.size):
            normal, written = self.scanner.tokens[place].normal, self.scanner.tokens[place].written
            self.side.words[place] = find_string(words, normal.data, normal.size, self.hashes[place])
            self.side.forms[place] = 0
            if written.data != normal.data:
                form = find_string(forms, written.data, written.size, hash_text(written.data, written.size))
                self.side.forms[place] = form if form else NONE

    def bind(self, part: Part_p) -> cython.int:
        """Number the tokens as `part` does, unless that is done already."""
        if part != self.part:
            self.part = part
            self.number(cython.address(part.words), cython.address(part.forms))
            self.pattern.load(self.side.words, self.size, part.word_mask)
        return 0

    def count_holders(self, parts: cython.pointer[Part_p], part_count: isize) -> cython.void:
        """Add up each token's document frequency over the parts."""
        for place in range(self.size):
            normal = self.scanner.tokens[place].normal
            holders: isize = 0
            for number in range(part_count):
                word = find_string(cython.address(parts[number].words), normal.data, normal.size, self.hashes[place])
                holders += max(live_holders(parts[number], word), 0) if word else 0
            self.holders[place] = holders

    def weigh(self, idf_penalty: f64, entry_count: f64) -> cython.void:
        """Set the IDF penalties, after `count_holders`. A token that no entry holds, or every entry, keeps 0."""
        for place in range(self.size):
            if 0 < self.holders[place] < entry_count:
                self.side.rare[place] = idf_penalty * log(entry_count / self.holders[place]) / log(entry_count)
