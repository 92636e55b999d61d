"""What a language does to a word in a sentence: endings, attached particles and articles, and compounds."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import cached_property

import Stemmer

from fmatch.formats.languages.agreement import subtags

COMPOUNDING = ("af", "da", "de", "et", "fi", "hu", "is", "nb", "nl", "nn", "sv")
UNINFLECTED = ("ja", "km", "ko", "lo", "my", "th", "vi", "zh")
LINKS = ("", "s", "n", "e", "en", "es", "er")  # between the parts of a compound
SHORTEST_PART, SHORTEST_STEM = 3, 4
AS_STEMMED = {"nb": "no", "nn": "no", "hr": "sr", "bs": "sr", "ms": "id"}
AS_LISTED = {"nn": "nb", "hr": "sh", "bs": "sh", "sr": "sh", "": "en"}
# These go by the script, so they need no language.
ARABIC_START = re.compile("[وف]?(?:[بك]?ال|لل|[بكل])?")
HEBREW_START = re.compile("ו?(?:כ?ש)?[בכלמ]?ה?")
HEBREW_ENDING = re.compile("(?<=..)(?:ים|ות|ה|ת|י)$")
HEBREW_FINALS = str.maketrans("ךםןףץ", "כמנפצ")
KOREAN_ENDING = re.compile(
    "들?(?:에게서?|에서|으?로(?:서|써|부터)?|부터|까지|보다|처럼|마다|밖에|조차|한테|께서?|이?나|이?랑|이?며|이?라고?|이?란"
    "|입니[다까]|이다|[이가을를은는의에와과도만인])?[는은도만의]?|[하한할함합해했되된될됨됩돼됐].{0,5}"
)


class Grammar:
    """Serves one thread at a time. A language that is not known gets the rules of one that has no stemmer."""

    def __init__(self, language: str | None) -> None:
        self.language = subtags(language or "").language
        self._stem: Callable[[str], str] | None = None
        try:
            self._stem = Stemmer.Stemmer(AS_STEMMED.get(self.language, self.language), 0).stemWord
        except (KeyError, UnicodeError):
            self._stem = None

    @property
    def guesses_endings(self) -> bool:
        return not self._stem and self.language not in UNINFLECTED

    def folded(self, word: str) -> str:
        if word.isascii() and self.language not in ("tr", "az"):
            return word.lower()
        word = unicodedata.normalize("NFKC", word).replace("İ", "i")
        return (word.replace("I", "ı") if self.language in ("tr", "az") else word).casefold()

    def key(self, word: str) -> str:
        """What the forms of a folded word have in common."""
        if "א" <= word[0] <= "ת":
            return HEBREW_ENDING.sub("", word).translate(HEBREW_FINALS)
        if "\u0621" <= word[0] <= "\u064a" and word.startswith("ال") and len(word) > SHORTEST_STEM:
            word = word[2:]
        if self._stem:
            return self._stem(word) or word
        is_long = self.guesses_endings and len(word) > SHORTEST_STEM
        return word[:-1] if is_long and word[-1] in "aeiouyáéíýаеєиіоуыьюяй" else word

    def keys(self, word: str) -> Iterator[str]:
        """Those of all the words that a folded word in a sentence may be a form of."""
        yield self.key(word)
        if self.language == "tr":  # whose stemmer takes the last vowel of kapı for an ending, but not that of kapıyı
            yield self.key(self.key(word))
        elif "가" <= word[-1] <= "힣":
            yield from (word[:end] for end in range(1, len(word)) if self._is_korean_ending(word, end))
        elif "א" <= word[0] <= "\u064a":
            start = HEBREW_START if word[0] <= "ת" else ARABIC_START
            yield from (self.key(word[at:]) for at in range(1, min(len(word) - 2, 5)) if start.fullmatch(word, 0, at))
        elif self.guesses_endings:
            longest = 3 if self.language else 2
            yield from (
                word[:-size] for size in range(1, longest + 1) if len(word) - size >= SHORTEST_STEM - (size == 1)
            )

    def _is_korean_ending(self, word: str, end: int) -> bool:
        return bool(KOREAN_ENDING.fullmatch(word, end)) and (end > 1 or word[end] in "을를은는의에")

    def parts(self, word: str, is_wanted: Callable[[str], bool]) -> Iterator[tuple[int, int, str]]:
        """The place and key of each wanted part of a compound, all of whose other parts are words."""
        if self.language not in COMPOUNDING or not 2 * SHORTEST_PART < len(word) < 64:
            return
        for start in (0, *(at for at in range(SHORTEST_PART, len(word) - 2) if self._is_first_part(word[:at]))):
            for end in range(len(word) - SHORTEST_PART * (not start), start + SHORTEST_PART - 1, -1):
                key = self.key(word[start:end])
                if is_wanted(key) and (end == len(word) or any(map(self._are_words, self._unlinked(word[end:])))):
                    yield start, end, key
                    break

    def _unlinked(self, rest: str) -> list[str]:
        return [rest[len(link) :] for link in LINKS if rest.startswith(link)]

    def _is_first_part(self, start: str) -> bool:
        return any(self._are_words(start.removesuffix(link)) for link in LINKS if start.endswith(link))

    def _are_words(self, text: str) -> bool:
        """One or two. Short strings are in any list of words by chance, so those must be frequent."""
        cuts = range(SHORTEST_STEM, len(text) - SHORTEST_STEM + 1)
        return self._is_word(text) or any(
            self._is_word(text[:at]) and any(map(self._is_word, self._unlinked(text[at:]))) for at in cuts
        )

    def _is_word(self, text: str) -> bool:
        if not self._frequencies:
            return len(text) >= SHORTEST_STEM
        return len(text) >= SHORTEST_PART and self._frequencies.get(text, 0) > (
            0 if len(text) > SHORTEST_STEM else 1e-5
        )

    def is_common(self, word: str) -> bool:
        return word in self._frequencies

    @cached_property
    def _frequencies(self) -> dict[str, float]:
        """Of the words that occur at least once in a million; empty for a language that has no list."""
        from wordfreq import available_languages, get_frequency_dict

        code = AS_LISTED.get(self.language, self.language)
        return get_frequency_dict(code, "small") if code in available_languages("small") else {}
