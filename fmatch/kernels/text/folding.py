"""The words that `search` compares: folded, and split at white space and a few signs.

A text goes in; out come its folded words, each with the characters of the text that it came from. Folding depends on
nothing but the character, so each answer is kept, and a text is folded by copying. Inline tags are skipped, and end a
word. Short words are dropped, unless the whole text is short or the caller keeps them.
"""

from collections.abc import Callable

import cython
from cython.cimports.fmatch.kernels.core.base import Text, flag, isize, u8, u8_p, u32, u32_p
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.texts import decoded
from cython.cimports.fmatch.kernels.text.characters import (
    SIGN_SIZE,
    is_bracket,
    is_closing_bracket,
    read_character,
    starts_character,
)
from cython.cimports.fmatch.kernels.text.folding import Word
from cython.cimports.libc.string import memcmp, memset

SHORTEST_WORD = cython.declare(isize, 3)  # folded characters
LONGEST_SHORT_VALUE = cython.declare(isize, 6)  # folded characters, spaces included, in a text that keeps short words
# Bytes that one character can add: a spelling has at most 255, and each might start a word and so take a free byte.
ROOM_PER_CHARACTER = cython.declare(isize, 512)


def tag_end(text: Text, start: isize) -> isize:
    """Where the inline tag whose name starts here ends, else 0."""
    if start + 2 < text.size and not memcmp(text.data + start, b"it", 2):
        for at in range(start, text.size - SIGN_SIZE + 1):
            if is_bracket(text.data + at):
                return at + SIGN_SIZE if is_closing_bracket(text.data + at) else 0
    return 0


@cython.final
@cython.cclass
class Spellings:
    """Asks `fold` once per character. It serves one thread."""

    def __init__(self, fold: Callable[[str], str]) -> None:
        self.fold, self.places, self.answers = fold, Buffer(), Buffer()
        self.answers.append_u32(0)  # so that no spelling's place is 0, not even an empty one's

    def spell(self, code: u32, spelling: cython.pointer[Text]) -> cython.int:
        """The spelling is good until the next call."""
        listed: isize = self.places.size // cython.sizeof(u32)
        place: u32 = cython.cast(u32_p, self.places.data)[code] if code < listed else 0
        if not place:
            with cython.gil:
                place = self._learn(code)
        spelling[0] = Text(self.answers.data + (place >> 8), place & 0xFF)
        return 0

    def _learn(self, code: u32) -> u32:
        spelling: bytes = self.fold(chr(code)).encode(errors="replace")
        missing: isize = cython.sizeof(u32) * (cython.cast(isize, code) + 1) - self.places.size
        if missing > 0:
            memset(self.places.extend(missing), 0, missing)
        place: u32 = self.answers.size << 8 | len(spelling)
        self.answers.append(cython.cast(u8_p, spelling), len(spelling))
        cython.cast(u32_p, self.places.data)[code] = place
        return place


@cython.final
@cython.cclass
class WordSplitter:
    """A space in a character's spelling ends a word. It serves one thread."""

    def __init__(self, fold: Callable[[str], str]) -> None:
        self.spellings, self.folded, self.word_room = Spellings(fold), Buffer(), Buffer()

    def split(self, text: Text, keeps_short: flag) -> isize:
        """A free byte precedes each word, for its field's number."""
        size: isize = max(text.size, 0)
        self.folded.size = self.word_room.size = 0
        word: cython.pointer[Word] = cython.NULL
        at: isize = 0
        character: isize = -1
        length: isize = 0
        spelling = cython.declare(Text)
        while at < size:
            code = read_character(text.data, cython.address(at), size)
            character += 1
            if code == ord("｟") and tag_end(text, at):
                end = tag_end(text, at)
                while at < end:
                    read_character(text.data, cython.address(at), end)
                    character += 1
                word = cython.NULL
                continue
            self.spellings.spell(code, cython.address(spelling))
            if self.folded.size + ROOM_PER_CHARACTER >= self.folded.capacity:
                self.folded.reserve(self.folded.size + ROOM_PER_CHARACTER)
            for offset in range(spelling.size):
                byte: u8 = spelling.data[offset]
                length += starts_character(byte)
                if byte == ord(" "):
                    word = cython.NULL
                    continue
                if not word:
                    self.folded.size += 1
                    word = cython.cast(cython.pointer[Word], self.word_room.extend(cython.sizeof(Word)))
                    word[0] = Word(self.folded.size, 0, 0, character, 0)
                self.folded.data[self.folded.size] = byte
                self.folded.size += 1
                word.size += 1
                word.length += starts_character(byte)
                word.end = character + 1
            if word:  # a mark folds to nothing, but belongs to the word
                word.end = character + 1

        self.words, self.count = cython.cast(cython.pointer[Word], self.word_room.reserve(0)), 0
        for number in range(self.word_room.size // cython.sizeof(Word)):
            if keeps_short or length <= LONGEST_SHORT_VALUE or self.words[number].length >= SHORTEST_WORD:
                self.words[self.count] = self.words[number]
                self.count += 1
        return self.count

    def words_of(self, text: str, keeps_short: flag = False) -> list[tuple[str, int, int]]:
        """Each folded word, and where it starts and ends in the text."""
        data: bytes = text.encode()
        self.split(Text(data, len(data)), keeps_short)
        return [
            (decoded(Text(self.folded.data + word.offset, word.size)), word.start, word.end)
            for word in self.words[: self.count]
        ]
