"""The characters that differ only to a typesetter."""

import unicodedata
from functools import lru_cache

# Soft hyphen, tatweel, joiners, marks and controls of direction, and the space of no width.
IGNORABLE = frozenset(
    "\u00ad\u034f\u061c\u0640\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069"
)
KINDS = {'"': "“”„‟«»「」『』｢｣〝〞〟″", "'": "‘’‚‛‹›ʼ′´", "-": "‐‑‒–—―−﹘︱︲", "…": "…⋯︙"}
ONE_KIND = {character: plain for plain, characters in KINDS.items() for character in characters}
HALF_WIDTH_MARKS = "\uff9e\uff9f"  # letters to Unicode, though they voice the kana before them
MOST_GROWTH = 3  # in bytes; only the ligatures of whole words have more


@lru_cache(maxsize=1 << 16)
def plain_character(character: str) -> str:
    if character in ONE_KIND:
        return ONE_KIND[character]
    plain = "".join(ONE_KIND.get(part, part) for part in unicodedata.normalize("NFKC", character))
    return plain if len(plain.encode()) <= MOST_GROWTH * len(character.encode()) else character


def plain_form(token: str) -> str:
    """NFKC, with one kind each of quotation mark, apostrophe, dash and ellipsis."""
    return unicodedata.normalize("NFC", "".join(map(plain_character, token)))
