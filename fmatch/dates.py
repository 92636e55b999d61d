"""Dates, which fmatch keeps as whole seconds since 1970 in UTC."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)(?:\2(\d\d?))?(?:(?:T|,? +)(\d\d?)(:.*)|(T.*))?", re.ASCII)


@lru_cache(maxsize=4096)
def read_date(text: str) -> int | None:
    """ISO 8601 and its near relations, in which the year comes first. Without a zone, the time is in UTC.

    None for anything else, such as 01/02/2024, which could be in either of two months.
    """
    text = re.sub(r" *(UTC|GMT)$", "", text.strip().upper())
    if found := YEAR_FIRST.fullmatch(text):
        year, _, month, day, hour, rest, compact = found.groups()
        text = f"{year}-{month:0>2}-{day or 1:0>2}" + (f"T{hour:0>2}{rest.replace(' ', '')}" if hour else compact or "")
    try:
        return seconds_of(datetime.fromisoformat(text + "-01-01" if len(text) == len("YYYY") else text))
    except (ValueError, OverflowError):
        return None


def seconds_of(moment: datetime) -> int:
    in_utc = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    return (in_utc - EPOCH) // timedelta(seconds=1)


def written_date(seconds: int) -> str:
    """As in 2024-03-01T10:00:00Z."""
    return (EPOCH + timedelta(seconds=seconds)).isoformat().replace("+00:00", "Z")
