"""The kind `length`: sides whose lengths are far from the memory's usual ratio."""

from math import sqrt
from statistics import median

from fmatch.formats.codes import without_codes
from fmatch.formats.entries import Record
from fmatch.workflows.clean.check import Check, Norms

FEWEST_PAIRS = 5  # fewer have no usual ratio
FACTOR = 2
# In median deviations, of which 1.5 make a standard one. The floor is for a memory that is too regular to have any.
DEVIATIONS, LEAST_DEVIATION = 7, 0.55


def length_of(text: str) -> int:
    return len((without_codes(text) if "｟" in text else text).strip())


def length_check(norms: Norms) -> Check:
    """Medians are not moved by the faults that are being looked for."""
    lengths = [(length_of(source), length_of(target)) for source, target in norms.sample if source != target]
    lengths = [pair for pair in lengths if all(pair)]
    if len(lengths) < FEWEST_PAIRS:
        return lambda _: None
    usual = median(target / source for source, target in lengths)
    scale = sqrt(usual)

    def deviation(source: int, target: int) -> float:
        """Chance differences grow with the root of the length, so a short text may stray further in proportion."""
        return abs(source * scale - target / scale) / sqrt(source * scale + target / scale)

    limit = DEVIATIONS * max(median(deviation(*pair) for pair in lengths), LEAST_DEVIATION)

    def check(record: Record) -> str | None:
        if not record.target:
            return None
        source, target = length_of(record.source), length_of(record.target)
        expected = source * usual
        if expected / FACTOR <= target <= expected * FACTOR or deviation(source, target) <= limit:
            return None
        return f"the target's length is {target:,}, where about {expected:,.0f} characters are usual"

    return check
