"""The language that a column's heading names, as a code or in words."""

import re
from functools import lru_cache

from fmatch.formats.languages.tags import READERS, bcp47, codes_by_name, primary

LONGEST = 60
# What ICU's names of regions and scripts leave out.
QUALIFIERS = {
    "simplified": "Hans", "simp": "Hans", "simpl": "Hans", "简体": "Hans", "簡體": "Hans", "簡体字": "Hans",
    "traditional": "Hant", "trad": "Hant", "繁體": "Hant", "繁体": "Hant", "正體": "Hant", "繁体字": "Hant",
    "prc": "CN", "mainland": "CN", "台灣": "TW", "usa": "US", "uk": "GB", "great britain": "GB", "latam": "419",
    "american": "US", "australian": "AU", "austrian": "AT", "belgian": "BE", "brazilian": "BR", "british": "GB",
    "canadian": "CA", "latin american": "419", "mexican": "MX", "swiss": "CH", "taiwanese": "TW",
}  # fmt: skip
EUROPEAN = {"pt": "PT", "es": "ES", "fr": "FR"}
SCRIPTS = ("Latn", "Cyrl", "Arab", "Deva", "Guru", "Mong", "Hans", "Hant")
SUBTAGS = r"([-_]([A-Za-z]{2}|[A-Za-z]{4}|\d{3})){1,2}(-valencia)?"


@lru_cache(maxsize=4096)
def language_named(text: str) -> str | None:
    """The tag for a heading such as en, pt_BR, French, English (US) or Traditional Chinese."""
    text = text.strip()
    if len(text) > LONGEST:
        return None
    if re.fullmatch(r"[a-z]{2}(_[A-Z]{2})?((\.(?i:utf-?8))(@[A-Za-z]+)?|@[A-Za-z]+)", text):
        return bcp47(text) if primary(text) in codes_by_name() else None
    if re.fullmatch("[A-Za-z]{2}" + SUBTAGS, text):
        return text if primary(text) in codes_by_name() else None
    if re.fullmatch(r"[a-z]{3}([-_]([A-Z]{2}|[A-Z][a-z]{3})){1,2}", text):
        is_known = primary(text) in codes_by_name() or (text[5].islower() and is_language_code(text[:3]))
        return text if is_known else None
    name, detail = name_and_detail(text)
    if not (tag := codes_by_name().get(name.lower()) or in_several_words(name)):
        return None
    if re.fullmatch(r"[A-Za-z]{2}([-_][A-Za-z]{2,4}){0,2}", detail):
        return detail if primary(detail) == primary(tag) else f"{tag}-{detail}"
    return qualified(tag, detail) or tag


def name_and_detail(text: str) -> tuple[str, str]:
    name, _, detail = text.replace("（", "(").replace("）", ")").partition("(")
    return name.strip(" )"), detail.strip(" )")


def has_unknown_detail(heading: str) -> bool:
    """As German (formal) has, which its tag does not show."""
    name, detail = name_and_detail(heading)
    return bool(detail) and language_named(heading) == language_named(name) != detail.lower()


@lru_cache(maxsize=1024)
def is_language_code(code: str) -> bool:
    """Any that ICU knows. Many of three letters are common words too."""
    import icu

    return code in icu.Locale.getISOLanguages() or len(icu.Locale.createCanonical(code).getLanguage()) == 2


def in_several_words(text: str) -> str | None:
    """Brazilian Portuguese, Chinese - Simplified or 繁體中文."""
    for at in range(1, len(text)):
        if text[at - 1 : at + 1].isascii() and text[at - 1 : at + 1].isalnum():
            continue
        one, other = text[:at].strip(" ,-_/–"), text[at:].strip(" ,-_/–")
        for name, detail in (one, other), (other, one):
            code = codes_by_name().get(name.lower())
            if code and (len(name) > 3 or not name.isascii()) and (tag := qualified(code, detail)):
                return tag
    return None


def qualified(tag: str, detail: str) -> str | None:
    """None unless all of the detail is understood."""
    if not detail:
        return None
    if primary(tag) == "no" and detail.lower() in ("bokmål", "bokmal", "nynorsk"):
        return "nn" if detail.lower() == "nynorsk" else "nb"
    known = subtags_by_name(primary(tag))
    parts = [detail] if detail.lower() in known else re.split(r"\s*(?:[,，/]| - )\s*", detail)
    found = [known.get(part.lower().rstrip(".")) for part in parts]
    return "-".join([tag, *sorted(filter(None, found), key=len, reverse=True)]) if all(found) else None


@lru_cache(maxsize=64)
def subtags_by_name(language: str) -> dict[str, str]:
    import icu

    names = {region.lower(): region for region in ("US", "GB", "BR", "PT", "CA", "MX", "CN", "TW", "HK")}
    for reader in map(icu.Locale, (*READERS, language)):
        for region in (*icu.Locale.getISOCountries(), "419"):
            names[str(icu.Locale("und", region).getDisplayCountry(reader)).lower()] = region
        for script in SCRIPTS:
            names[str(icu.Locale(f"und_{script}").getDisplayScript(reader)).lower()] = script
    names |= {"hong kong": "HK", "macao": "MO", "macau": "MO", **QUALIFIERS}
    return names | dict.fromkeys(("european", "europe") if language in EUROPEAN else (), EUROPEAN.get(language, ""))
