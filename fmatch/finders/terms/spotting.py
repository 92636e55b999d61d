"""Finding terms in a sentence word by word, in any of their forms."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import regex

from fmatch.finders.terms.grammar import Grammar
from fmatch.formats.io.collector import collector_paused
from fmatch.kernels.finders.bk_tree import BkTree
from fmatch.text.typography import IGNORABLE, ONE_KIND

UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}ーｰ"
# A letter of a script without spaces is a word by itself. A hyphen counts as a space, and a tag as nothing.
WORD = regex.compile(
    rf"(?V1)｟it[^｠]*｠(*SKIP)(*FAIL)|[{UNSPACED}][\p{{M}}\uff9e\uff9f]*"
    rf"|[[\p{{L}}\p{{N}}]--[{UNSPACED}ʼ]][[\p{{L}}\p{{N}}\p{{M}}\p{{Cf}}]--[{UNSPACED}ʼ]]*|[^\s\p{{Pd}}\p{{Cf}}]"
)
PLAIN = str.maketrans(ONE_KIND | dict.fromkeys(IGNORABLE, "") | dict.fromkeys(map(chr, range(0x64B, 0x653)), ""))
SHORTEST_MISSPELT, SHORTEST_WITH_TWO_ERRORS = 5, 10
JOINED = " "  # starts the key of a term whose words are written as one

Keys = tuple[str, ...]


class Spot(NamedTuple):
    start: int
    end: int
    term: int  # its number


class Word(NamedTuple):
    folded: str
    keys: Keys  # those that some term has
    parts: tuple[tuple[int, int, str], ...]


def is_in_capitals(word: str) -> bool:
    return word.isupper() and sum(map(str.isalpha, word)) > 1


class Spotter:
    """Serves one thread at a time. A key in capitals is matched only by the same, or by that and a plural s."""

    def __init__(self, language: str | None) -> None:
        self.grammar = Grammar(language)
        self._terms: dict[Keys, list[int]] = {}
        self._starts: set[Keys] = set()  # of the terms that go on
        self._keys: dict[str, str] = {}  # of the terms' words, as they are written
        self._known: set[str] = set()
        self._spellings: dict[str, str] = {}  # the key of each folded word that can be misspelt
        self._near: dict[str, tuple[BkTree, list[str]]] = {}  # by first letter, once they are needed
        self._word = lru_cache(1 << 16)(self._read_word)
        self._joined = lru_cache(1 << 16)(self._joined_key)
        self.count = 0

    @collector_paused()
    def add(self, terms: list[str]) -> None:
        """They are numbered on from `count`."""
        for number, term in enumerate(terms, self.count):
            words = term.split() if term.isascii() and term.replace(" ", "").isalnum() else WORD.findall(term)
            keys = tuple([self._keys.get(word) or self._learn(word) for word in words])
            keys = (term.strip(),) if len(term.strip()) == 1 and term.isupper() else keys
            self._terms.setdefault(keys, []).append(number)
            self._starts.update([keys[:size] for size in range(1, len(keys))])
            if len(words) == 2 and min(map(len, words)) > ("-" not in term) and not term.isupper():
                self._terms.setdefault((JOINED + self._joined_key(*words),), []).append(number)
        self.count += len(terms)
        self._known.update(keys[0] for keys in self._terms if len(keys) == 1)
        self._near.clear()
        self._word.cache_clear()

    def _folded(self, word: str) -> str:
        return self.grammar.folded(word if word.isascii() else word.translate(PLAIN)) or word

    def _learn(self, word: str) -> str:
        folded = self._folded(word)
        key = self._keys[word] = word if is_in_capitals(word) else self.grammar.key(folded)
        self._known.add(key)
        if key != word or not word.isupper():
            self._spellings[folded] = key
        return key

    def _joined_key(self, first: str, second: str) -> str:
        return self.grammar.key(self._folded(first + second))

    def spots(self, sentence: str) -> Iterator[Spot]:
        found = list(WORD.finditer(sentence))
        words = [self._word(one[0]) for one in found]
        for place, (first, word) in enumerate(zip(found, words, strict=True)):
            paths: list[Keys] = [(key,) for key in word.keys]
            at = place
            while paths:
                end = found[at].end()
                yield from (Spot(first.start(), end, term) for path in paths for term in self._terms.get(path, ()))
                at += 1
                going_on = [path for path in paths if path in self._starts] if at < len(words) else []
                paths = [(*path, key) for path in going_on for key in words[at].keys]
            for start, end, key in word.parts:
                span = (
                    (first.start() + start, first.start() + end) if len(word.folded) == len(first[0]) else first.span()
                )
                yield from (Spot(span[0], span[1], term) for term in self._terms[key,])
            if place and self._is_split(sentence[found[place - 1].end() : first.start()], words[place - 1], word):
                terms = self._terms.get((self._joined(found[place - 1][0], first[0]),), ())
                yield from (Spot(found[place - 1].start(), first.end(), term) for term in terms)

    def _is_split(self, between: str, one: Word, other: Word) -> bool:
        """Whether two words may be one term, as e-mail and data base are. In to and no table are not."""
        if not between.isspace():
            return len(between) == 1
        return len(one.folded) > 3 and len(other.folded) > 3

    def _read_word(self, written: str) -> Word:
        folded = self._folded(written)
        forms = list(self.grammar.keys(folded))
        capitals = (
            regex.match(r"[\p{Lu}\d]+(?=s?$|\p{Hangul})", written)
            if written[0].isupper() or written[0].isdigit()
            else None
        )
        keys = [key for key in (*forms, JOINED + forms[0], capitals and capitals[0]) if key in self._known]
        if not keys and len(folded) >= SHORTEST_MISSPELT - 1 and folded.isalpha():
            keys = [self._spellings[spelling] for spelling in self._meant_by(folded)]
        parts = self.grammar.parts(folded, lambda key: (key,) in self._terms)
        return Word(folded, tuple(dict.fromkeys(filter(None, keys))), tuple(parts))

    def _meant_by(self, word: str) -> list[str]:
        """The terms' words that this may be a misspelling of."""
        if self.grammar.is_common(word):
            return []
        if not self._near:
            for spelling in self._spellings:
                if SHORTEST_MISSPELT <= len(spelling) < 100:
                    if spelling[0] not in self._near:
                        self._near[spelling[0]] = BkTree(), []
                    self._near[spelling[0]][1].append(spelling)
        if word[0] not in self._near or len(word) > 100:
            return []
        tree, spellings = self._near[word[0]]
        for spelling in spellings[len(tree) :]:
            tree.add(spelling)
        swapped = (word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(1, len(word) - 1))
        near = [(1, one) for one in swapped if one in self._spellings and len(one) >= SHORTEST_MISSPELT]
        radius = 1 + (len(word) >= SHORTEST_WITH_TWO_ERRORS)
        near += [(distance, spellings[key]) for distance, key in tree.search(word, radius)]
        return sorted(spelling for distance, spelling in near if distance == min(near)[0])
