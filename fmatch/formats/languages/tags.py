"""Language tags, as files, headings and users spell them."""

import re
from collections.abc import Iterable
from functools import lru_cache

# What stands after the @ of a gettext locale.
SCRIPT_MODIFIERS = {
    "latin": "Latn", "latn": "Latn", "iqtelif": "Latn", "cyrillic": "Cyrl", "cyrl": "Cyrl", "arabic": "Arab",
    "devanagari": "Deva", "deva": "Deva", "hebrew": "Hebr", "shaw": "Shaw", "ijekavianlatin": "Latn",
}  # fmt: skip
VARIANT_MODIFIERS = {"valencia": "valencia", "ijekavian": "ijekavsk", "ijekavianlatin": "ijekavsk", "tarask": "tarask"}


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
    """Two-letter codes, and the languages' names in themselves and in the languages that headers tend to be in."""
    import icu

    codes = [code for code in icu.Locale.getISOLanguages() if len(code) == 2]
    names = {
        str(icu.Locale(code).getDisplayLanguage(icu.Locale(reader))).lower(): code
        for code in codes
        for reader in (code, "en", "fr", "de", "es", "it", "pt", "nl", "ru", "zh", "ja")
    }
    common = ("en", "fr", "de", "es", "it", "pt", "nl", "ru", "zh", "ja", "ko", "ar", "sv", "cs", "tr", "pl")
    return names | {str(icu.Locale(code).getISO3Language()): code for code in common} | {code: code for code in codes}


def language_named(text: str) -> str | None:
    """The tag for a heading such as en, pt_BR, French or English (US)."""
    text = text.strip()
    if re.fullmatch(r"[a-z]{2}(_[A-Z]{2})?((\.(?i:utf-?8))(@[A-Za-z]+)?|@[A-Za-z]+)", text):
        return bcp47(text) if primary(text) in codes_by_name() else None
    if re.fullmatch(r"[A-Za-z]{2}([-_]([A-Za-z]{2}|[A-Za-z]{4}|\d{3})){1,2}(-valencia)?", text):
        return text if primary(text) in codes_by_name() else None
    name, _, detail = (piece.strip(" )") for piece in text.partition("("))
    code = codes_by_name().get(name.lower()) if len(text) < 50 else None
    if code and re.fullmatch(r"[A-Za-z]{2}([-_][A-Za-z]{2,4})?", detail):
        return detail if primary(detail) == code else f"{code}-{detail}"
    return code


def english_name(tag: str) -> str:
    import icu

    return str(icu.Locale(primary(tag)).getDisplayLanguage(icu.Locale("en")))
