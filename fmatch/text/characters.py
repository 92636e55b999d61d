"""What the scanner needs to know about a character, from ICU. ASCII is answered without loading it."""

import re
from functools import lru_cache
from typing import NamedTuple

# ICU's script codes.
COMMON, INHERITED, LATIN = 0, 1, 25
# Unicode 16 lets these, such as U+02BC, continue a word. For OpenNMT's tokeniser they never do.
MODIFIER_LETTERS = range(0x2B0, 0x300)
SIGNS = {ord("￭"): "joiner", ord("｟"): "opener", 0xFEFF: "dropped"}
DOTTED = ("tr", "az", "lt")  # languages with rules of their own for the dot on I
LONG_CODES = {"tur": "tr", "turkish": "tr", "aze": "az", "azj": "az", "azerbaijani": "az", "lit": "lt"}
CATEGORIES = {"L": "letter", "N": "digit", "M": "mark", "Z": "space"}


class Facts(NamedTuple):
    category: str
    lower: int
    script: int = COMMON
    shared_with: tuple[int, ...] = ()  # the scripts whose words a character of no one script continues
    combining_class: int = 0
    may_recompose: bool = False
    special_case: bool = False
    plain: int = 0


@lru_cache(maxsize=1 << 16)
def describe(code: int) -> Facts:
    if code < 0x80:
        return describe_ascii(chr(code))
    import icu

    general = icu.Char.getPropertyValueName(icu.UProperty.GENERAL_CATEGORY, icu.Char.charType(code), 0)
    script = icu.Script.getScript(code).getScriptCode()
    shared_with = icu.Script.getScriptExtensions(code) if script == COMMON and code not in MODIFIER_LETTERS else ()
    script = shared_with[0] if shared_with else script
    return Facts(
        category=SIGNS.get(code) or CATEGORIES.get(general[0], "symbol"),
        lower=icu.Char.tolower(code) if general == "Lu" else code,
        script=script,
        shared_with=shared_with,
        combining_class=icu.Char.getCombiningClass(code),
        may_recompose=icu.Char.getIntPropertyValue(code, icu.UProperty.NFC_QUICK_CHECK) != 1,
    )


def describe_ascii(character: str) -> Facts:
    lower = ord(character.lower())
    if character.isalpha():
        return Facts("letter", lower, LATIN)
    if character in " \t\n\v\f\r":
        return Facts("space", lower)
    return Facts("dropped" if character < " " else "digit" if character.isdigit() else "symbol", lower)


def describe_in(language: str, code: int) -> Facts:
    """As `describe`, with the lower case of a language."""
    facts, character = describe(code), chr(code)
    if character.isascii():
        has_dot_rules = language.replace("_", "-").partition("-")[0].lower() in DOTTED
        return facts._replace(special_case=has_dot_rules and character in "IJ")
    lower = lower_in(language, character)
    if len(lower) > 1 or character in "ΣĮ":
        return facts._replace(special_case=True)
    return facts._replace(lower=ord(lower))


def under_typ(facts: Facts, code: int) -> Facts:
    from fmatch.text import typography

    character = chr(code)
    if character in typography.IGNORABLE:
        return facts._replace(category="ignorable")
    if character in typography.HALF_WIDTH_MARKS:
        return facts._replace(category="mark", script=INHERITED, shared_with=())
    plain = typography.plain_character(character)
    return facts._replace(plain=ord(plain)) if len(plain) == 1 and not describe(ord(plain)).may_recompose else facts


def with_case_rules(language: str) -> str:
    """The spelling under which a language gets its own rules for I. An index stores it, so older ones stay as built."""
    code = re.split("[-_@]", language)[0].lower()
    known = LONG_CODES.get(code, code)
    return known if known in DOTTED and (known != code or "@" in language) else language


@lru_cache(maxsize=1 << 16)
def lower_in(language: str, word: str) -> str:
    import icu

    return str(icu.UnicodeString(word).toLower(icu.Locale(language.replace("-", "_"))))
