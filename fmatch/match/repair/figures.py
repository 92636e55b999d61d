"""A new number or date, written as the target writes the old one."""

import re
from itertools import permutations

from fmatch.match.repair.habits import Habits

DIGITS, SEPARATOR = re.compile(r"\d+"), re.compile(r"\D")
GROUPED = re.compile(r"\d{1,3}(\D)\d{3}(?:\1\d{3})*(?:\D\d+)?")


def values_of(figure: str) -> list[str]:
    if figure.isascii():
        return DIGITS.findall(figure)
    return ["".join(str(int(digit)) for digit in group) for group in DIGITS.findall(figure)]


def is_same_number(one: str, other: str) -> bool:
    own, others = values_of(one), values_of(other)
    is_grouped = GROUPED.fullmatch(one if len(own) > len(others) else other) and len(own) != len(others)
    return own == others or (bool(is_grouped) and "".join(own) == "".join(others))


def is_same_date(one: str, other: str) -> bool:
    return sorted(map(int, DIGITS.findall(one))) == sorted(map(int, DIGITS.findall(other)))


def in_digits_of(shown: str, old: str, new: str) -> str:
    zero = ord(shown[0]) - int(shown[0])
    return new if shown[0] == old[0] else re.sub(r"\d", lambda digit: chr(zero + int(digit[0])), new)


def number_like(shown: str, old: str, new: str, habits: Habits, is_decimal: bool) -> str:
    """`shown` is the target's spelling of `old`. `is_decimal` says how to take a lone separator that is new."""
    before, after = SEPARATOR.findall(old), SEPARATOR.findall(shown)
    signs = dict(zip(before, after, strict=True)) if len(before) == len(after) else {}
    wanted = SEPARATOR.findall(new)
    if set(wanted) - signs.keys() and (GROUPED.fullmatch(new) or (len(wanted) == 1 and is_decimal)):
        swapped = {",": ".", ".": ","} if any({*pair} == {",", "."} for pair in signs.items()) else {}
        signs = swapped | habits.separators | signs
    return in_digits_of(shown, old, new.translate(str.maketrans(signs)))


def date_like(shown: str, old: str, new: str) -> str | None:
    """None where the order of day and month is in doubt."""
    olds, news, shows = (DIGITS.findall(date) for date in (old, new, shown))
    has_same_year_place = [len(one) > 2 for one in olds] == [len(one) > 2 for one in news]
    if SEPARATOR.findall(old) != SEPARATOR.findall(new) or not has_same_year_place:
        return None
    is_padded = min(map(len, shows)) > 1
    orders = (order for order in permutations(range(3)) if [int(olds[at]) for at in order] == [*map(int, shows)])
    dates = {SEPARATOR.findall(shown)[0].join(f"{int(news[at]):0{1 + is_padded}}" for at in order) for order in orders}
    has_month_in_middle = len(shows[0]) > 2 or "." in shown
    if len(dates) > 1 or (has_month_in_middle and int(shows[1]) <= 12 < int(DIGITS.findall(min(dates))[1])):
        return None
    return new if old == shown else in_digits_of(shown, old, dates.pop())
