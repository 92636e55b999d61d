"""The values that JSON, Parquet and data frames hold, as text and as dates."""

import datetime
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from fmatch.dates import written_date

MONTHS = "january february march april may june july august september october november december"
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
YEAR_LAST = re.compile(
    WEEKDAY + r"(\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?([-/. ]+)(\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(\d{4})(,? .*)?"
)
HALF_DAY = re.compile(r"(?<![\d:])(1[0-2]|0?\d)((?::\d\d){1,2}) ?([ap])m\b")


def is_missing(value: object) -> bool:
    """None, NaN, and the NA and NaT of pandas."""
    if isinstance(value, str):
        return False
    return (
        value is None or type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, Real) and value != value)
    )


def is_list(value: object) -> bool:
    """Arrays too."""
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and bool(getattr(value, "ndim", 1))
    )


def as_mapping(value: Any) -> Mapping[Any, Any] | None:
    """Arrow gives a map as a list of pairs."""
    if isinstance(value, Mapping):
        return value
    is_map = isinstance(value, list) and value and all(isinstance(pair, tuple) and len(pair) == 2 for pair in value)
    return dict(value) if is_map else None


def as_text(value: object) -> str:
    match value:
        case str():
            return value
        case bool():
            return str(value).lower()
        case float():  # a column of whole numbers with a gap is one of floats in pandas
            return str(value).removesuffix(".0")
        case datetime.datetime():
            return value.isoformat().removesuffix("T00:00:00")
        case bytes():
            return value.decode(errors="replace")
    return str(value)


def day_comes_first(dates: Iterable[object]) -> bool | None:
    """What a column's dates show of their order, as 25/12/2024 does. None if they show nothing, or disagree."""
    found = (re.match(r" *(\d\d?)[-/](\d\d?)[-/]\d{4}", date) for date in dates if isinstance(date, str))
    orders = {int(date[1]) > 12 for date in found if date and (int(date[1]) > 12) != (int(date[2]) > 12)}
    return orders.pop() if len(orders) == 1 else None


def year_first(text: str, day_first: bool | None) -> str:
    """A date that has only one reading, in the order of ISO 8601. Anything else, such as 01/02/2024, stays as it is."""
    if re.fullmatch(r"\d{9,10}(\.\d+)?|\d{13}", text):  # seconds or milliseconds since 1970
        return written_date(int(float(text)) // (1000 if text.isdecimal() and len(text) == 13 else 1))
    if re.fullmatch(r"\d{14}", text):
        return f"{text[:8]}T{text[8:]}"
    if re.fullmatch(r"\d{9,}", text):
        return f"the number {text}"  # which `fromisoformat` would cut into a date and a time
    plain = HALF_DAY.sub(lambda time: f"{int(time[1]) % 12 + 12 * (time[3] == 'p')}{time[2]}", text.lower())
    found = YEAR_LAST.fullmatch(plain)
    if not found:
        return text if plain == text.lower() else plain
    one, separator, other, year, time = found.groups()
    if one.isdecimal() and other.isdecimal():
        day_first = True if "." in separator and int(other) <= 12 else day_first  # as wherever dots are used
        if day_first is False or (day_first is None and int(other) > 12):
            one, other = other, one
        elif day_first is None and int(other) != int(one) <= 12:
            return text
        return f"{year}-{other}-{one}{time or ''}"
    day, name = (one, other) if one.isdecimal() else (other, one)
    month = next((number for number, month in enumerate(MONTHS.split(), 1) if month.startswith(name)), None)
    return f"{year}-{month}-{day}{time or ''}" if month else text
