"""Language tags, as files, headings and users spell them."""

import re
from collections.abc import Iterable
from functools import lru_cache

# What stands after the @ of a gettext locale.
SCRIPT_MODIFIERS = {
    "latin": "Latn", "latn": "Latn", "iqtelif": "Latn", "cyrillic": "Cyrl", "cyrl": "Cyrl", "arabic": "Arab",
    "devanagari": "Deva", "deva": "Deva", "hebrew": "Hebr", "shaw": "Shaw", "ijekavianlatin": "Latn",
    "ijekavianlatn": "Latn",
}  # fmt: skip
VARIANT_MODIFIERS = {"valencia": "valencia", "tarask": "tarask"}
VARIANT_MODIFIERS |= dict.fromkeys(("ijekavian", "ijekavianlatin", "ijekavianlatn"), "ijekavsk")
READERS = ("en", "fr", "de", "es", "it", "pt", "nl", "ru", "zh", "ja")  # the languages that headers tend to be in
# Languages that products are translated into, and that have no code of two letters.
LONGER_CODES = (
    "ast", "bho", "brx", "ceb", "chr", "ckb", "dsb", "fil", "gsw", "haw", "hmn", "hsb", "kab", "kok", "mni", "nds",
    "nso", "sah", "scn", "szl", "tzm", "yue", "zgh",
)  # fmt: skip
OTHER_NAMES = {"filipino": "fil", "farsi": "fa", "mandarin": "zh", "bengali": "bn", "slovene": "sl"}


@lru_cache(maxsize=1024)
def bcp47(tag: str) -> str:
    """gettext's language_REGION.charset@modifier as a BCP 47 tag. A tag that is one already keeps its spelling.

    C and POSIX name the untranslated messages, which by gettext's convention are English.
    """
    locale, _, modifier = tag.strip().partition("@")
    language, *rest = re.split("[-_]", locale.partition(".")[0])
    if language.upper() in ("C", "POSIX") and not rest:
        return "en"
    modifier = re.sub("[^a-z0-9]", "", modifier.partition(".")[0].lower())
    if modifier in SCRIPT_MODIFIERS and not (rest and len(rest[0]) == len("Latn")):
        rest.insert(0, SCRIPT_MODIFIERS[modifier])
    if modifier in VARIANT_MODIFIERS:
        rest.append(VARIANT_MODIFIERS[modifier])
    elif modifier and modifier not in SCRIPT_MODIFIERS and modifier != "euro":  # which only chooses a currency
        rest += ["x", modifier[:8]]
    return "-".join([language, *rest])


def normal(tag: str) -> str:
    return bcp47(tag).lower()


def primary(tag: str) -> str:
    return normal(tag).split("-")[0]


def listing(found: Iterable[str]) -> str:
    tags = list(found)
    return ", ".join(tag[:20] for tag in tags[:40]) + (", …" if len(tags) > 40 else "") or "none"


def from_and_to(languages: Iterable[str | None]) -> str:
    return " ".join(f"{word} {tag:.40}" for word, tag in zip(("from", "into"), languages, strict=True) if tag)


@lru_cache(maxsize=1)
def codes_by_name() -> dict[str, str]:
    """Codes that are seldom anything else, and the languages' names in themselves and in those of `READERS`."""
    import icu

    codes = [*LONGER_CODES, *(code for code in icu.Locale.getISOLanguages() if len(code) == 2)]
    readers = [*map(icu.Locale, READERS)]
    names = {
        str(own.getDisplayLanguage(reader)).lower(): code
        for code, own in zip(codes, map(icu.Locale, codes), strict=True)
        for reader in (own, *readers)
    }
    common = ("en", "fr", "de", "es", "it", "pt", "nl", "ru", "zh", "ja", "ko", "ar", "sv", "cs", "tr", "pl")
    names |= {str(icu.Locale(code).getISO3Language()): code for code in common} | OTHER_NAMES
    return names | {code: code for code in codes}


def english_name(tag: str) -> str:
    import icu

    return str(icu.Locale(primary(tag)).getDisplayLanguage(icu.Locale("en")))
