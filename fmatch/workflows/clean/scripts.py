"""The kind `script`: a target in a script that its language does not use."""

import re
from collections import Counter
from functools import cache
from itertools import groupby

import icu

from fmatch.formats.entries import Record
from fmatch.formats.languages.agreement import likely_script, subtags
from fmatch.text.variables import without_variables
from fmatch.workflows.clean.check import Check, Norms

LATIN = "Latn"
MIXTURES = {"Jpan": "Hani Hira Kana", "Kore": "Hang Hani", "Hans": "Hani", "Hant": "Hani Bopo", "Aran": "Arab"}
# Where the language is unknown, a script is its own if it has this share of so many targets.
USUAL_SHARE, FEWEST_PAIRS = 0.1, 20


@cache
def script_of(character: str) -> str | None:
    name: str = icu.Script.getScript(ord(character)).getShortName()
    return None if name in ("Zyyy", "Zinh", "Zzzz") or character.isdigit() else name


def words_of(text: str) -> list[str]:
    """By ICU's dictionaries, in scripts that have no spaces."""
    units, breaker = icu.UnicodeString(text), icu.BreakIterator.createWordInstance(icu.Locale.getRoot())
    breaker.setText(units)
    ends = list(breaker)
    pieces = (str(units[start:end]) for start, end in zip([0, *ends], ends, strict=False))
    return [piece for piece in pieces if any(map(str.isalpha, piece))]


def scripts_of_language(tag: str | None) -> set[str]:
    """The one that the tag names; else the likely one, and any other for which ICU has a locale, as for Serbian."""
    parts = subtags(tag or "und")
    language, names = parts.language, {likely_script(parts).title()}
    if language and not parts.script:
        known = map(icu.Locale, icu.Locale.getAvailableLocales())
        # hi-Latn is Hindi mixed with English, and no spelling of Hindi.
        names |= {other.getScript() for other in known if other.getLanguage() == language != "hi"}
    return {script for name in names for script in MIXTURES.get(name, name).split()}


def usual_scripts(sample: list[tuple[str, str]]) -> set[str]:
    counts = Counter(script for _, target in sample for script in set(map(script_of, target)))
    usual = {script for script, count in counts.items() if script and count >= USUAL_SHARE * len(sample)}
    return usual if len(sample) >= FEWEST_PAIRS else set()


def script_check(norms: Norms) -> Check:
    language = norms.languages[1]
    declared = scripts_of_language(language)
    own = declared or usual_scripts(norms.sample)
    if not own:
        return lambda _: None
    user = language if declared else "this memory"
    beyond_latin = re.compile("[^\0-\u024f\u2000-\u206f]")

    def check(record: Record) -> str | None:
        if not record.target or (LATIN in own and not beyond_latin.search(record.target)):
            return None
        if not set(map(script_of, set(record.target))) - own - {None}:
            return None
        source, native = record.source.casefold(), 0
        foreign: dict[str, list[str]] = {}
        for script, letters in groupby(without_variables(record.target), script_of):
            word = "".join(letters)
            if script in own:
                native += 0 if script == LATIN and word.casefold() in source else len(word)
            elif script and word.casefold() not in source:  # a name may be carried over
                foreign.setdefault(script, []).append(word)
        for script, words in foreign.items():
            size = sum(map(len, words))
            # Every language writes some names and abbreviations in Latin letters.
            is_name = script == LATIN and (native or size <= 5 or not any(map(str.islower, words)))
            if size > max(native, 1) and not is_name:
                return f"the target is in the script {script}, where {user} has {', '.join(sorted(own))}"
        return None

    return check
