"""What the concordance reads of one side of a part: each entry's folded text, and which runs of three bytes it has.

In: texts. Out: the `phrases.*` sections of docs/index-format.md. `PhraseBuilder` makes them, and `PhraseTable` points
into them, in memory or in a mapped file. A text with one accelerator is stored a second time without it, so that both
Sa_ve and my_name are found however they are typed.

The runs are those of the text between two spaces, and again with a space for each byte beyond ASCII. So wherever a word
of ASCII stands whole, the runs of that word between spaces are noted, whatever its neighbours are.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import (
    BLOCK,
    BLOCK_BYTES,
    Text,
    isize,
    u8,
    u8_p,
    u32,
    u32_p,
    u64,
    u64_p,
)
from cython.cimports.fmatch.kernels.core.buffer import Buffer, View, section_of
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.fmatch.kernels.finders.phrase_table import FIND_OVERRUN, GRAMS, VARIANT, moved_on, row_of
from cython.cimports.fmatch.kernels.text.characters import count_characters, read_character
from cython.cimports.fmatch.kernels.text.folding import LONGEST_SPELLING, Spellings, tag_end
from cython.cimports.fmatch.kernels.text.marker import is_ascii_letter
from cython.cimports.libc.string import memcpy, memset


@cython.final
@cython.cclass
class PhraseBuilder:
    def __init__(self, fold: Callable[[str], str]) -> None:
        self.spellings = Spellings(fold)
        self.text, self.starts, self.lengths, self.grams = Buffer(), Buffer(), Buffer(), Buffer()
        self.starts.zeroed(cython.sizeof(u64))
        for code in range(128):
            self.ascii[code] = ord(fold(chr(code)) or "\0")

    def add(self, texts: Texts, ids: bytes = b"", skipped: Collection[int] = ()) -> None:
        left_out: bytes = bytes([id in skipped for id in memoryview(ids).cast("I")] if skipped else len(texts))
        is_left_out: u8_p = left_out
        with cython.nogil:
            for number in range(texts.count):
                if not is_left_out[number]:
                    start = self.text.size
                    self._fold(texts.at(number))
                    self._add_variant(start)
                    self._note_grams(start)
                    self.lengths.append_u32(count_characters(texts.at(number)))
                    cython.cast(u64_p, self.starts.extend(cython.sizeof(u64)))[0] = self.text.size
                    self.count += 1

    def _fold(self, text: Text) -> cython.int:
        """Inline tags go, and a run of white space becomes one space."""
        size: isize = self.text.size
        out = cython.cast(u8_p, self.text.reserve(size + max(text.size, 0) + 1))
        last: u8 = ord(" ")
        at: isize = 0
        spelling = cython.declare(Text)
        while at < text.size:
            if text.data[at] < 0x80:
                byte = self.ascii[text.data[at]]
                out[size] = byte
                size += (byte != 0) & ((byte != ord(" ")) | (last != ord(" ")))
                last = byte or last
                at += 1
                continue
            code = read_character(text.data, cython.address(at), text.size)
            if code == ord("｟") and tag_end(text, at):
                at = tag_end(text, at)
                continue
            self.spellings.spell(code, cython.address(spelling))
            self.text.size = size
            out = cython.cast(u8_p, self.text.reserve(size + LONGEST_SPELLING + text.size - at + 1))
            for offset in range(spelling.size):
                byte = spelling.data[offset]
                out[size] = byte
                size += (byte != ord(" ")) | (last != ord(" "))
                last = byte
        self.text.size = size
        return 0

    def _add_variant(self, start: isize) -> cython.int:
        text, end = self.text.data, self.text.size
        signs: u8 = 0
        for at in range(start, end):  # with no branch, so that the compiler uses vectors
            signs |= (text[at] == ord("&")) | (text[at] == ord("_")) | (text[at] == ord("~"))
        count: isize = 0
        place: isize = 0
        for at in range(start, end - 1 if signs else start):
            if text[at] in (ord("&"), ord("_"), ord("~")) and (is_ascii_letter(text[at + 1]) or text[at + 1] >= 0x80):
                count, place = count + 1, at
        if count == 1:
            out = cython.cast(u8_p, self.text.extend(end - start))
            out[0] = VARIANT
            memcpy(out + 1, self.text.data + start, place - start)
            memcpy(out + 1 + place - start, self.text.data + place + 1, end - place - 1)
        return 0

    def _note_grams(self, start: isize) -> cython.int:
        if self.count % BLOCK == 0:
            memset(self.grams.extend(GRAMS * BLOCK_BYTES), 0, GRAMS * BLOCK_BYTES)
        words = cython.cast(u64_p, self.grams.data + self.grams.size - GRAMS * BLOCK_BYTES) + self.count % BLOCK // 64
        bit: u64 = cython.cast(u64, 1) << self.count % 64
        text, end = self.text.data, self.text.size
        seen: u8 = 0
        window: u32 = ord(" ")
        for at in range(start, end):
            seen |= text[at]
            window = moved_on(window, text[at])
            words[row_of(window)] |= bit
        words[row_of(moved_on(window, 0))] |= bit
        window = ord(" ")
        for at in range(start, end + 1 if seen >= 0x80 else start):
            window = moved_on(window, text[at] if at < end and text[at] < 0x80 else 0)
            words[row_of(window)] |= bit
        return 0

    def finish(self, side: str) -> dict[str, Buffer]:
        memset(self.text.extend(FIND_OVERRUN), 0, FIND_OVERRUN)
        sections = {"text": self.text, "starts": self.starts, "lengths": self.lengths, "grams": self.grams}
        return {f"phrases.{side}.{name}": section for name, section in sections.items()}


@cython.final
@cython.cclass
class PhraseTable:
    """Sizes are checked here. A start is checked where it is used."""

    def __init__(self, sections: Mapping[str, Any], side: str, count: isize) -> None:
        name = f"phrases.{side}."
        self.views = {key: View(section) for key, section in sections.items() if key.startswith(name)}
        self.count = count
        size: isize = 0
        found = cython.address(size)
        self.starts = cython.cast(u64_p, section_of(self.views, name + "starts", cython.sizeof(u64), count + 1, found))
        self.lengths = cython.cast(u32_p, section_of(self.views, name + "lengths", 4, count, found))
        blocks: isize = (count + BLOCK - 1) // BLOCK
        self.grams = cython.cast(u64_p, section_of(self.views, name + "grams", GRAMS * BLOCK_BYTES, blocks, found))
        self.text = cython.cast(u8_p, section_of(self.views, name + "text", 1, FIND_OVERRUN, found))
        self.text_size = size - FIND_OVERRUN
