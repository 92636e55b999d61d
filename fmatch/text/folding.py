"""How `search` folds a character: no case and no accents."""

import re
import unicodedata
from functools import lru_cache

from fmatch.kernels.text.folding import WordSplitter
from fmatch.text.typography import IGNORABLE, ONE_KIND

# Unicode does not take the strokes of these letters for accents.
PLAIN = str.maketrans("øłđħ.,-:\0", "oldh     ")
PLAIN_LETTERS = str.maketrans("øłđħı", "oldhi")
SARA_AM = "\u0e33\u0eb3"  # vowels of Thai and Lao, whose second half is another vowel
# Those of the European scripts, the points of Hebrew and Arabic, and the selectors of a character's shape.
ACCENT = (
    "[\u0300-\u036f\u0483-\u0487\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f\u0670\u1ab0-\u1aff\u1dc0-\u1dff"
    "\ufe00-\ufe0f\U000e0100-\U000e01ef]"
)


@lru_cache(maxsize=1 << 16)
def fold(character: str) -> str:
    """For forgiving matches, with a space for whatever ends a word."""
    parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", character).casefold())
    if parts.startswith(" ") and not character.isspace():  # a spacing accent
        return character
    return "".join(" " if part.isspace() else part for part in parts if not unicodedata.combining(part)).translate(
        PLAIN
    )


@lru_cache(maxsize=1 << 16)
def fold_in_phrase(character: str) -> str:
    """For the concordance, which keeps punctuation. Other marks than accents stay, apart from their letters."""
    if character.isspace():
        return " "
    if character in IGNORABLE or character < " " or character == "\ufeff":
        return ""
    if character in ONE_KIND or character in SARA_AM:
        return ONE_KIND.get(character, character).replace("…", "...")
    parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", character).casefold())
    if parts.startswith(" "):  # a spacing accent
        return character
    return "".join(ONE_KIND.get(part, part) for part in re.sub(ACCENT, "", parts)).translate(PLAIN_LETTERS)


def kind_in_phrase(character: str) -> str:
    """Of a folded character: c if it completes the letter before it, else w if it is part of a word."""
    if character in "\u3099\u309a" or "\u1160" <= character <= "\u11ff":  # the voicing of kana, and Hangul's jamo
        return "c"
    return "w" if unicodedata.category(character)[0] in "LNM" else ""


def new_word_splitter() -> WordSplitter:
    return WordSplitter(fold)
