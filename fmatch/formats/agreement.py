"""The one comparison of languages."""

from enum import IntEnum
from functools import lru_cache

from fmatch.formats.details import Details
from fmatch.formats.entries import Languages
from fmatch.formats.languages import normal

# The labels of an entry, or of a document's segment, whose language is not just the index's.
LANGUAGE_LABELS = ("source-lang", "target-lang")


class Agreement(IntEnum):
    """Worst first."""

    OTHER_LANGUAGE = 0  # or another script
    OTHER_REGION = 1
    SAME = 2


@lru_cache(maxsize=1024)
def agreement(one: str | None, other: str | None) -> Agreement:
    """A language that is not named agrees with any, and so does a region."""
    if not one or not other or normal(one) == normal(other):
        return Agreement.SAME
    import icu

    given = [icu.Locale.forLanguageTag(normal(tag)) for tag in (one, other)]
    regions = {locale.getCountry() for locale in given} - {""}
    if len({(likely.getLanguage(), likely.getScript()) for likely in map(icu.Locale.addLikelySubtags, given)}) > 1:
        return Agreement.OTHER_LANGUAGE
    return Agreement.OTHER_REGION if len(regions) > 1 else Agreement.SAME


def pair_agreement(one: Languages, other: Languages) -> Agreement:
    return min(agreement(one[0], other[0]), agreement(one[1], other[1]))


def languages_with(details: Details, usual: Languages) -> Languages:
    labels = dict(details.labels)
    return labels.get(LANGUAGE_LABELS[0], usual[0]), labels.get(LANGUAGE_LABELS[1], usual[1])
