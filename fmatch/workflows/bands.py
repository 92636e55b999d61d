"""The score bands on which translation work is quoted, and what a word in each costs."""

import json
import re
from collections.abc import Mapping

from fmatch.errors import InputError, OptionError
from fmatch.formats.io.source import Source

PERFECT, REPEATED, UNMATCHED = "100", "repetitions", "no-match"
LOWEST_PERCENT = {PERFECT: 100, "95-99": 95, "85-94": 85, "75-84": 75, "50-74": 50}
WEIGHTS = {PERFECT: 0.1, REPEATED: 0.1, "95-99": 0.3, "85-94": 0.6, "75-84": 0.8, "50-74": 1.0, UNMATCHED: 1.0}
BANDS = tuple(WEIGHTS)


def band_of(score: int | None) -> str:
    """From ten-thousandths, rounded down, so that 99.6% is never 100."""
    return next((band for band, lowest in LOWEST_PERCENT.items() if (score or 0) // 100 >= lowest), UNMATCHED)


def checked_weights(given: Mapping[str, float]) -> dict[str, float]:
    for band, weight in given.items():
        if band not in WEIGHTS:
            raise OptionError(f"there is no band {band!r:.40} to weigh; there are {', '.join(BANDS)}")
        if isinstance(weight, bool) or not isinstance(weight, int | float) or not 0 <= weight <= 2:
            raise OptionError(f"the weight of {band} must be from 0 to 2, such as 0.3, not {weight!r:.40}")
    return WEIGHTS | dict(given)


def read_weights(path: str) -> dict[str, float]:
    """A JSON object, or lines such as `95-99 = 0.3` and `95-99,30%`."""
    file = Source(path)
    lines = [line or "" for _, line in file.lines()]
    try:
        if file.preview.lstrip("\xef\xbb\xbf \r\n").startswith("{"):
            return checked_weights(json.loads("\n".join(lines)))
        given = {}
        for number, line in enumerate((line.partition("#")[0].strip() for line in lines), 1):
            found = re.fullmatch(r'"?([\w-]+)%?"?\s*[=:,;\s]\s*"?(\d+(?:[.,]\d+)?|\.\d+)\s*(%?)"?', line)
            if found:
                given[found[1].lower()] = float(found[2].replace(",", ".")) / (100 if found[3] else 1)
            elif line.strip(",;") and not re.fullmatch(r"(?i)\W*band\W+weight\W*", line):
                raise ValueError(f"line {number}: expected a band and its weight, as in '95-99 = 0.3': {line!r:.60}")
        return checked_weights(given)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name}: {error}") from None
