"""How `search` folds a character: no case, no accents, and a space for whatever ends a word."""

import unicodedata
from functools import lru_cache

from fmatch.kernels.text.folding import WordSplitter

# Unicode does not take the strokes of these letters for accents.
PLAIN = str.maketrans("øłđħ.,-:\0", "oldh     ")


@lru_cache(maxsize=1 << 16)
def fold(character: str) -> str:
    parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", character).casefold())
    if parts.startswith(" ") and not character.isspace():  # a spacing accent
        return character
    return "".join(" " if part.isspace() else part for part in parts if not unicodedata.combining(part)).translate(
        PLAIN
    )


def new_word_splitter() -> WordSplitter:
    return WordSplitter(fold)
