"""A glossary, and the terms in it that are within a bound."""

import logging
import threading
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, Unpack

from fmatch.errors import InputError
from fmatch.finders.keywords import ReadKeywords, TermKeywords
from fmatch.finders.options import TermOptions
from fmatch.formats.codes import without_codes
from fmatch.formats.corpus import read_corpus
from fmatch.formats.entries import Corpus, unpacked
from fmatch.formats.io.collector import collector_paused
from fmatch.formats.options import ReadOptions
from fmatch.formats.reading import Reading
from fmatch.kernels.finders.bk_tree import BkTree
from fmatch.options import LanguageOptions, TextOptions
from fmatch.text.tokenizer import tokenizer_for, well_formed

if TYPE_CHECKING:
    from fmatch.finders.terms.spotting import Spotter

log = logging.getLogger("fmatch")

LONGEST_TERM, LONGEST_SENTENCE = 1000, 10_000
MOST_LOST = 2  # letters of each word. A stemmer would also take select for a form of selection.
WORD_BOUND, TEXT_BOUND = TermOptions(max_distance=1), TermOptions()


@dataclass(frozen=True)
class TermMatch:
    """`span` is where the term stands in a sentence, and None for a word."""

    term: str
    data: Any
    distance: int
    percent: float
    span: tuple[int, int] | None = None


def folded(text: str) -> str:
    return unicodedata.normalize("NFC", unicodedata.normalize("NFC", text).casefold())


def as_compared(stretch: str) -> str:
    return folded(" ".join(without_codes(stretch).split()))


def checked(text: str, what: str, longest: int) -> str:
    if len(well_formed(text)) > longest:
        raise InputError(f"a {what} may have {longest:,} characters, not {len(text):,}: {text!r:.40}…")
    return text


class TermTree:
    """Terms with any data, in a language if that is known. Safe to share between threads."""

    def __init__(self, source_lang: str | None = None) -> None:
        self._language = LanguageOptions(source_lang=source_lang).source_lang
        self._spotter: Spotter | None = None
        self._tree, self._lock = BkTree(), threading.Lock()
        self._terms: list[tuple[str, Any]] = []
        self._spellings: list[tuple[int, list[int]]] = []  # by key: the folded length, and the terms' numbers
        self._longest = self._most_tokens = self._terms_counted = self._terms_planted = 0

    @classmethod
    @collector_paused()
    def read(cls, glossary: Corpus, **options: Unpack[ReadKeywords]) -> Self:
        """From a corpus, given as to `Memory.build`: its sources are the terms, and its targets their data."""
        tree, reading = cls(), Reading(options=ReadOptions.of(options))
        for id, record in (entry for batch in read_corpus(glossary, reading) for entry in unpacked(batch)):
            term = without_codes(record.source).strip()
            if len(term) > LONGEST_TERM:
                reading.skip(f"of more than {LONGEST_TERM:,} characters", id)
            elif term:
                tree.add(term, record.target)
        reading.warn()
        tree._language = reading.languages[0]
        return tree

    def __len__(self) -> int:
        return len(self._terms)

    def add(self, term: str, data: Any = None) -> None:
        checked(term, "term", LONGEST_TERM)
        with self._lock:
            self._terms.append((term, data))

    def _plant(self) -> None:
        """Put the new terms in the tree, which only a search with a bound needs."""
        with self._lock:
            for number in range(self._terms_planted, len(self._terms)):
                spelling = folded(self._terms[number][0])
                key = self._tree.add(spelling)
                if key == len(self._spellings):
                    self._spellings.append((len(spelling), []))
                self._spellings[key][1].append(number)
                self._longest = max(self._longest, len(spelling))
            self._terms_planted = len(self._terms)

    def search(self, word: str, **options: Unpack[TermKeywords]) -> list[TermMatch]:
        """Every term within `max_distance` (by default 1) or `min_percent`: nearest first, then as they were added."""
        self._plant()
        near = self._near(folded(checked(word, "word", LONGEST_TERM)), bound_of(options, WORD_BOUND))
        return [TermMatch(*self._terms[number], distance, percent) for distance, number, percent in sorted(near)]

    def search_in(self, sentence: str, **options: Unpack[TermKeywords]) -> list[TermMatch]:
        """The terms in a sentence, in reading order: in their inflected forms, or else within a bound that is given.

        Where places of one term overlap, the nearest, then the shortest, stands for them. Different terms may overlap.
        """
        bound, sentence = bound_of(options, TEXT_BOUND), checked(sentence, "sentence", LONGEST_SENTENCE)
        if bound == TEXT_BOUND:
            found = self._spotted(well_formed(sentence))
        else:
            self._plant()
            found = [
                (distance, end - start, start, end, number, percent)
                for start, end, text in self._stretches(sentence, bound)
                for distance, number, percent in self._near(text, bound)
            ]
        places: dict[int, list[tuple[int, int]]] = {}
        kept = []
        for distance, _, start, end, number, percent in sorted(found):
            if all(end <= other[0] or other[1] <= start for other in places.setdefault(number, [])):
                places[number].append((start, end))
                kept.append((start, distance, -end, number, percent))
        return [
            TermMatch(*self._terms[number], distance, percent, (start, -end))
            for start, distance, end, number, percent in sorted(kept)
        ]

    def _spotted(self, sentence: str) -> list[tuple[int, int, int, int, int, float]]:
        from fmatch.finders.terms.spotting import Spotter

        found = []
        with self._lock:
            if not self._spotter:
                self._spotter = Spotter(self._language)
                if self._spotter.grammar.guesses_endings:
                    log.info(
                        f"There is no stemmer for {self._language}, so endings are guessed."
                        if self._language
                        else "The glossary names no language, so endings are guessed. Pass --source-lang."
                    )
            if self._spotter.count < len(self._terms):
                self._spotter.add([well_formed(term) for term, _ in self._terms[self._spotter.count :]])
            for start, end, number in self._spotter.spots(sentence):
                text, term = as_compared(sentence[start:end]), folded(self._terms[number][0])
                if len(term) - len(text) > MOST_LOST * (term.count(" ") + 1):
                    continue
                distance = 0 if text == term else self._tree.distance(text, term)
                percent = round(100 * (1 - distance / max(len(text), len(term))), 9)
                found.append((distance, end - start, start, end, number, percent))
        return found

    def _near(self, text: str, bound: TermOptions) -> list[tuple[int, int, float]]:
        near = []
        with self._lock:
            for distance, key in self._tree.search(text, radius_for(len(text), bound)):
                length, numbers = self._spellings[key]
                percent = 100 * (1 - distance / max(length, len(text), 1))
                if percent >= (bound.min_percent or 0) - 1e-9:
                    near += [(distance, number, round(percent, 9)) for number in numbers]
        return near

    def _stretches(self, sentence: str, bound: TermOptions) -> Iterator[tuple[int, int, str]]:
        """Every run of tokens that could be near a term. It may have a token more: a stray space or hyphen."""
        tokenizer = tokenizer_for(TextOptions())
        with self._lock:
            new, self._terms_counted = self._terms[self._terms_counted :], len(self._terms)
            counts = (
                len(tokenizer.scanner.tokenize(well_formed(term))[0])
                for term, _ in new
                if len(term) > self._most_tokens
            )
            self._most_tokens = max([self._most_tokens, *counts])
        tokens = tokenizer.tokenize(sentence)[0]
        for first, token in enumerate(tokens):
            for last in tokens[first : first + self._most_tokens + 2]:
                text = as_compared(sentence[token.start : last.end])
                if len(text) > min(self._longest + radius_for(self._longest, bound), 2 * LONGEST_TERM):
                    break
                if any(map(str.isalnum, text)):
                    yield token.start, last.end, text


def bound_of(options: TermKeywords, default: TermOptions) -> TermOptions:
    bound = TermOptions.of(options)
    return default if bound.max_distance is None and bound.min_percent is None else bound


def radius_for(length: int, bound: TermOptions) -> int:
    """A term that is d longer than the word is at least d away, and has the most room for edits."""
    if bound.max_distance is not None:
        return bound.max_distance
    percent = max(bound.min_percent or 0, 1e-4)
    return int(max(length, percent < 1) * (100 - percent) / percent + 1e-6)
