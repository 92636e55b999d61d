"""How a language writes numbers without digits, from ICU's rules."""

import re
from functools import cache, lru_cache
from typing import Any

import icu

LARGEST_SPELT = 10**12
LARGEST_IN_ANY_LANGUAGE = 100
UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u9fff\uac00-\ud7af"
SEPARATOR = re.compile(f"[\\s!-/:-@[-`{{-~«»\u2010-\u2027]+|(?<=[{UNSPACED}])|(?=[{UNSPACED}])")


def spaced(text: str) -> str:
    """With one space around every word, and every character of a script that has none, so that `in` finds words."""
    return " ".join(["", *filter(None, SEPARATOR.split(text.casefold().replace("\xad", ""))), ""])


@cache
def locales_of(language: str | None) -> list[Any]:
    """An unknown language may be any."""
    if language and not language.startswith("und"):
        return [icu.Locale(language)]
    return [icu.Locale(name) for name in icu.Locale.getAvailableLocales() if len(name) == 2]


@cache
def spellers_of(language: str | None) -> list[tuple[Any, list[str]]]:
    """Each with its rule sets: cardinals and ordinals, in every gender and case."""
    spellers = (icu.RuleBasedNumberFormat(icu.URBNFRuleSetTag.SPELLOUT, locale) for locale in locales_of(language))
    distinct = {speller.format(21) + speller.format(1234): speller for speller in spellers}.values()
    return [(one, [one.getRuleSetName(at) for at in range(one.getNumberOfRuleSetNames())]) for one in distinct]


@cache
def date_symbols(language: str | None) -> list[Any]:
    return [icu.DateFormatSymbols(locale) for locale in locales_of(language)]


@lru_cache(maxsize=1 << 14)
def spellings(number: int, language: str | None) -> set[str]:
    """As `spaced` gives them. A long one is left open at its end, which may be inflected."""
    words = []
    if number <= (LARGEST_SPELT if len(locales_of(language)) == 1 else LARGEST_IN_ANY_LANGUAGE):
        for speller, rule_sets in spellers_of(language):
            for name in rule_sets:
                speller.setDefaultRuleSet(name)
                words.append(speller.format(float(number)))
    if 1 <= number <= 12:
        words += [symbols.getMonths()[number - 1] for symbols in date_symbols(language)]
        words += [symbols.getShortMonths()[number - 1] for symbols in date_symbols(language)]
    return {word[:-1] if len(word) > 6 else word for word in map(spaced, words) if word.strip()}


@cache
def roman_speller() -> Any:
    speller = icu.RuleBasedNumberFormat(icu.URBNFRuleSetTag.NUMBERING_SYSTEM, icu.Locale.getRoot())
    speller.setDefaultRuleSet("%roman-upper")
    return speller


def is_written_out(number: int, text: str, language: str | None) -> bool:
    words = spaced(text)
    if any(word in words for word in spellings(number, language)):
        return True
    return 1 < number < 40 and bool(re.search(rf"\b{roman_speller().format(number)}(?![A-Z]|[a-z]{{2}})", text))


@cache
def multipliers(language: str | None) -> re.Pattern[str]:
    """Finds words such as "million" and "万" after a digit."""
    words = set()
    for locale in locales_of(language):
        for notation in icu.Notation.compactLong(), icu.Notation.compactShort():
            writer = icu.NumberFormatter.withLocale(locale).notation(notation)
            words |= {re.sub(r"[\d.,]", "", writer.formatDouble(2.0 * 10**power)).strip() for power in range(3, 13)}
    stems = (re.escape(word[:5]) + (r"(?![a-z])" if len(word) < 5 else "") for word in sorted(words) if word)
    return re.compile(rf"\d[\s-]?(?:{'|'.join(stems) or '(?!)'})", re.IGNORECASE)


@cache
def day_periods(language: str | None) -> re.Pattern[str]:
    """Finds a mark of the 12-hour clock beside a digit."""
    names = {"AM", "PM", *(name for symbols in date_symbols(language) for name in symbols.getAmPmStrings())}
    marks = "|".join(r"\.?\s?".join(map(re.escape, re.sub(r"[.\s]", "", name))) for name in sorted(names))
    return re.compile(rf"\d\s?(?:{marks})\b|(?=[{UNSPACED}])(?:{marks})\s?\d", re.IGNORECASE)
