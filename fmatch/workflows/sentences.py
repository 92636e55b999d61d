"""Cutting running text into sentences."""

import re
from collections.abc import Callable
from itertools import pairwise

from fmatch.formats.codes import ANY_TAG
from fmatch.text.splitters import icu_cuts


def sentence_splitter(language: str) -> Callable[[str], list[str]]:
    """Each sentence keeps the white space after it."""
    import icu

    # ss=standard adds the language's abbreviations, so that "Mr." ends no sentence.
    locale = icu.Locale(re.split("[-_@]", language)[0] + "@ss=standard")
    breaks = icu.BreakIterator.createSentenceInstance(locale)

    def sentences(text: str) -> list[str]:
        cuts = icu_cuts(breaks, ANY_TAG.sub(lambda tag: "\u2060" * len(tag[0]), text))  # ICU looks past word joiners
        return [text[start:end] for start, end in pairwise([0, *cuts])]

    return sentences
