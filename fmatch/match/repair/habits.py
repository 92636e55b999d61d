"""How a memory's targets write what its sources write otherwise: closing punctuation, and numbers."""

import re
import unicodedata
from collections import Counter, defaultdict
from functools import cached_property

from fmatch.index.snapshot import Snapshot, batches_of, naming_damage

CLOSING = ".,:;!?…。，：；！？؟؛،।"
SPACES = " \u00a0\u202f"
ALIKE = str.maketrans("。؟؛،।", ".?;,.")
DECIMAL = re.compile(r"(?<![\d.,])\d+([.,])\d{1,2}(?![.,]?\d)")
SAMPLES, SAMPLE_SIZE = 50, 100


def ending_of(text: str) -> str:
    """Its closing punctuation, with any space before that."""
    stem = text.rstrip(CLOSING)
    return text[len(stem.rstrip(SPACES)) :] if stem != text else ""


def plain_ending(ending: str) -> str:
    return unicodedata.normalize("NFKC", ending).strip().translate(ALIKE)


class Habits:
    """Each is worked out when it is first needed."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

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

    @cached_property
    def endings(self) -> dict[str, str]:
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
