"""The one comparison of languages."""

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from fmatch.formats.details import Details
from fmatch.formats.entries import Languages
from fmatch.formats.languages.tags import codes_by_name, normal

# The labels of an entry, or of a document's segment, whose language is not just the index's.
LANGUAGE_LABELS = ("source-lang", "target-lang")
NO_LANGUAGE = ("", "und", "mul", "mis", "zxx", "unknown", "language", "x-none", "x-default", "x-unknown")
# Two-letter codes that were replaced. ICU knows the longer ones, but keeps no apart from nb.
RENAMED = {"iw": "he", "in": "id", "ji": "yi", "jw": "jv", "mo": "ro", "tl": "fil", "no": "nb", "sh": "sr-latn"}
OTHER_SPELLINGS = {"chs": "hans", "cht": "hant", "uk": "gb", "001": "", "zz": ""}  # of scripts and regions
# No region changes the script of these, so the usual comparisons need not load ICU.
OF_ONE_SCRIPT = frozenset(
    [
        "ar",
        "cs",
        "da",
        "de",
        "el",
        "en",
        "es",
        "fi",
        "fr",
        "he",
        "hu",
        "it",
        "ja",
        "ko",
        "nb",
        "nl",
        "pl",
        "pt",
        "ro",
        "ru",
        "sv",
        "th",
        "tr",
        "uk",
        "vi",
    ]
)


class Agreement(IntEnum):
    """Worst first."""

    OTHER_LANGUAGE = 0  # or another script
    OTHER_REGION = 1  # or another variant
    SAME = 2


class Subtags(NamedTuple):
    """In lower case, and empty where the tag has none."""

    language: str
    script: str
    region: str
    variants: frozenset[str]


def current_code(code: str) -> str:
    """For a language's code of any age or length, or its name. It may bring a script or a region along."""
    if len(code) > 3:
        code = codes_by_name().get(code, code)
    elif len(code) == 3 and re.fullmatch("[a-z]+", code):
        import icu

        code = normal(icu.Locale.createCanonical(code).getName()) or code
    return RENAMED.get(code, code)


@lru_cache(maxsize=1024)
def subtags(tag: str) -> Subtags:
    """Files hold tags that are not well formed, and ICU would drop what it cannot parse, so this goes by shapes."""
    first, *rest = normal(tag).split("-")
    if first in NO_LANGUAGE or normal(tag) in NO_LANGUAGE:
        return Subtags("", "", "", frozenset())
    if first in ("x", "i"):
        return Subtags(normal(tag), "", "", frozenset())
    if first == "zh" and rest and len(rest[0]) == 3 and rest[0].isalpha() and rest[0] not in OTHER_SPELLINGS:
        first = rest.pop(0)  # zh-yue is yue
    language, *implied = current_code(first).split("-")
    end = next((place for place, part in enumerate(rest) if len(part) == 1), len(rest))  # where extensions start
    parts = [OTHER_SPELLINGS.get(part, part) for part in rest[:end]]
    script = next((part for part in parts + implied if re.fullmatch("[a-z]{4}", part)), "")
    region = next((part for part in parts + implied if re.fullmatch("[a-z]{2}|[0-9]{3}", part)), "")
    return Subtags(language, script, region, frozenset([*parts, "-".join(rest[end:])]) - {script, region, ""})


def named(tag: str | None) -> str | None:
    """None for a tag such as und, which names no language."""
    return tag if tag and subtags(tag).language else None


def likely_script(tag: Subtags) -> str:
    """Empty for a language that ICU does not know."""
    if tag.script or not re.fullmatch("[a-z]{2,3}", tag.language):
        return tag.script
    import icu

    return str(icu.Locale(tag.language, tag.region.upper()).addLikelySubtags().getScript()).lower()


@lru_cache(maxsize=1024)
def agreement(one: str | None, other: str | None) -> Agreement:
    """A language that is not named agrees with any, and so does a region. To have no variant is to have the usual."""
    if not one or not other or normal(one) == normal(other) or not named(one) or not named(other):
        return Agreement.SAME
    first, second = subtags(one), subtags(other)
    if first.language != second.language:
        return Agreement.OTHER_LANGUAGE
    may_differ = first.script != second.script or not (first.script or first.language in OF_ONE_SCRIPT)
    if may_differ and len({likely_script(first), likely_script(second)} - {""}) > 1:
        return Agreement.OTHER_LANGUAGE
    if len({first.region, second.region} - {""}) > 1 or first.variants != second.variants:
        return Agreement.OTHER_REGION
    return Agreement.SAME


@lru_cache(maxsize=256)
def pair_agreement(one: Languages, other: Languages) -> Agreement:
    return min(agreement(one[0], other[0]), agreement(one[1], other[1]))


def best_for(wanted: str, found: Iterable[str], *, loosely: bool = False) -> list[str]:
    """The exact tag, else those that agree with it, else if `loosely` those of another region."""
    found = list(found)
    if exact := [tag for tag in found if normal(tag) == normal(wanted)]:
        return exact
    levels = {tag: agreement(wanted, tag) for tag in found if named(wanted) and named(tag)}
    best = max([*levels.values(), Agreement.OTHER_REGION if loosely else Agreement.SAME])
    return [tag for tag, level in levels.items() if level == best]


def languages_with(details: Details, usual: Languages) -> Languages:
    if not details.labels:
        return usual
    labels = dict(details.labels)
    return labels.get(LANGUAGE_LABELS[0], usual[0]), labels.get(LANGUAGE_LABELS[1], usual[1])
