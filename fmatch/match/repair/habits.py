"""How a memory's targets write what its sources write otherwise: closing punctuation, capitals and numbers."""

import re
import unicodedata
from collections import Counter, defaultdict
from functools import cached_property

from fmatch.formats.languages.tags import primary
from fmatch.index.snapshot import Snapshot, batches_of, naming_damage

CLOSING = ".,:;!?…。，：；！？؟؛،।"
SPACES = " \u00a0\u202f"
ALIKE = str.maketrans("。؟؛،।", ".?;,.")
DECIMAL = re.compile(r"(?<![\d.,])\d+([.,])\d{1,2}(?![.,]?\d)")
SAMPLES, SAMPLE_SIZE = 50, 100
OWN_CASING = "tr", "az", "el", "lt"  # whose capitals are not those of Python
CAPITAL_NOUNS = "de", "lb"
FIRST_WITH_OWN_SIGNS = "\u0530"  # Latin, Greek and Cyrillic letters lie below it


def ending_of(text: str) -> str:
    """Its closing punctuation, with any space before that."""
    stem = text.rstrip(CLOSING)
    return text[len(stem.rstrip(SPACES)) :] if stem != text else ""


def plain_ending(ending: str) -> str:
    return unicodedata.normalize("NFKC", ending).strip().translate(ALIKE)


class Habits:
    """Each is worked out when it is first needed."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._language = snapshot, primary(snapshot.languages[1] or "")

    @cached_property
    def _sample(self) -> list[tuple[str, str]]:
        stride = max(len(self._snapshot) // SAMPLES, SAMPLE_SIZE)
        with naming_damage(self._snapshot.name):
            return [
                (source.rstrip(), target.rstrip())
                for part in self._snapshot.parts
                for first in range(0, part.stored_count(), stride)
                for batch in batches_of(part, first, min(first + SAMPLE_SIZE, part.stored_count()))
                for source, target in zip(batch.sources, batch.targets, strict=True)
                if target
            ]

    def ending_for(self, ending: str, stem: str) -> str | None:
        """The query's ending as the targets spell it after this text. None where the query's own may be wrong."""
        plain = plain_ending(ending)
        if plain[-1:] in "?!" and (self._language == "es" or self._has_opening_signs):
            return None
        is_foreign = stem[-1:].isalpha() and stem[-1] >= FIRST_WITH_OWN_SIGNS and not "\u1e00" <= stem[-1] <= "\u1fff"
        return self._endings.get(plain, None if is_foreign else ending)

    def upper(self, word: str) -> str:
        if self._language not in OWN_CASING:
            return word.upper()
        import icu

        return str(icu.UnicodeString(word).toUpper(icu.Locale(self._language)))

    def capitalised(self, word: str) -> str:
        return "İ" + word[1:] if word[0] == "i" and self._language in ("tr", "az") else word.capitalize()

    def lowered(self, word: str) -> str:
        """For the start of a sentence. What may be a noun keeps its capital, in a language that gives nouns one."""
        if self._language in ("tr", "az"):
            return word.replace("I", "ı").replace("İ", "i").lower()
        return word if self._language in CAPITAL_NOUNS and word.lower() not in self._words else word.lower()

    @cached_property
    def _words(self) -> set[str]:
        return {word for _, target in self._sample for word in target.split()}

    @cached_property
    def _has_opening_signs(self) -> bool:
        return any("¿" in target for _, target in self._sample)

    @cached_property
    def _endings(self) -> dict[str, str]:
        """The targets' usual spelling of each plain ending."""
        spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for _, target in self._sample:
            spellings[plain_ending(ending_of(target))][ending_of(target)] += 1
        return {plain: counts.most_common(1)[0][0] for plain, counts in spellings.items()}

    @cached_property
    def copies_decimals(self) -> bool:
        """As it does where most are the numbers of sections or versions."""
        found = [(number, target) for source, target in self._sample for number in DECIMAL.finditer(source)]
        turned = sum(number[0].replace(number[1], ",."[number[1] == ","]) in target for number, target in found)
        return sum(number[0] in target for number, target in found) > turned

    @cached_property
    def separators(self) -> dict[str, str]:
        """The target language's decimal and grouping signs for the source language's, if both are known."""
        if not all(self._snapshot.languages):
            return {}
        import icu

        kinds = icu.DecimalFormatSymbols.kDecimalSeparatorSymbol, icu.DecimalFormatSymbols.kGroupingSeparatorSymbol
        source, target = (
            icu.DecimalFormatSymbols(icu.Locale(f"{tag}@numbers=latn")) for tag in self._snapshot.languages
        )
        return {str(source.getSymbol(kind)): str(target.getSymbol(kind)) for kind in kinds}
