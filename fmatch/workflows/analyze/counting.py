"""The words and characters of a text, by fmatch's own rule or by GMX-V 2.0."""

import re
import threading
import unicodedata
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from fmatch.formats.codes import without_codes
from fmatch.formats.languages.agreement import subtags
from fmatch.text.splitters import icu_cuts

HAN = "\u3005\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
KANA = "\u3041-\u3096\u309d-\u309f\u30a1-\u30fa\u30fc-\u30ff\u31f0-\u31ff\uff66-\uff9d\U0001b000-\U0001b16f"
WORD = re.compile(rf"[{HAN}{KANA}]|[^\W_][^\s{HAN}{KANA}]*")
UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u200b]+")  # Thai, Lao, Myanmar and Khmer

CHARACTERS_PER_WORD = {"zh": 2.8, "yue": 2.8, "ja": 3.0, "ko": 3.3, "th": 6.0}
SCRIPTS = {"ja": KANA, "ko": "\uac00-\ud7a3", "zh": HAN, "th": "\u0e01-\u0e5b"}
# GMX-V's punctuation, with its white space. A hyphen or apostrophe inside a word is neither.
NOT_COUNTED = r"[\s!-/:-@\[-`{-~¡¿×÷՚-՟։֊־׀׃׆׳״،؛؟\u2000-\u206f\u3000-\u3004\u3008-\u303f]"
HYPHEN = r"(?<=[^\W_])[-\u2010\u2011\u058a\u30a0](?=[^\W_])"
APOSTROPHE = r"(?<=[^\W_])['’](?=[^\W_])"
ELISION = r"(?i)(?<=[^\W\d_])(?<!aujourd)['’](?=[aeiouyhàâæéèêëîïìíôòóœùúûü])"


class Size(NamedTuple):
    words: float
    characters: int


def size_of(source: str, method: str, language: str | None) -> Size:
    text = without_codes(source)
    return gmx_size(text, subtags(language or "").language) if method == "gmx" else Size(word_count(text), len(text))


def word_count(text: str) -> int:
    if text.isascii() or not UNSPACED.search(text):
        return len(WORD.findall(text))
    return len(WORD.findall(UNSPACED.sub(lambda run: f" {' '.join(pieces_of(run[0]))} ", text)))


def pieces_of(text: str) -> list[str]:
    """Between ICU's word breaks."""
    return [text[start:end] for start, end in pairwise([0, *icu_cuts(word_breaks(threading.get_ident()), text)])]


@lru_cache(maxsize=16)
def word_breaks(thread: int) -> Any:
    """One for each thread, since it holds its text."""
    import icu

    return icu.BreakIterator.createWordInstance(icu.Locale.getRoot())


def gmx_size(text: str, language: str) -> Size:
    """Where characters are divided, the words stay a fraction, so that short segments do not round to nothing."""
    text = unicodedata.normalize("NFC", text)
    characters = len(re.sub(NOT_COUNTED, "", re.sub(f"{HYPHEN}|{APOSTROPHE}", "x", text)))
    language = language or next((code for code, script in SCRIPTS.items() if re.search(f"[{script}]", text)), "")
    if language in CHARACTERS_PER_WORD:
        return Size(characters / CHARACTERS_PER_WORD[language], characters)
    text = re.sub(HYPHEN, "", re.sub(ELISION, " ", text) if language in ("fr", "it") else text)
    return Size(sum(any(map(str.isalnum, piece)) for piece in pieces_of(text)), characters)
