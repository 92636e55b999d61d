"""The kind `numbers`: a number that the other side has in no spelling."""

import re
import unicodedata
from functools import lru_cache
from itertools import islice

from fmatch.formats.entries import Record
from fmatch.text.variables import without_variables
from fmatch.workflows.clean.check import Check, Norms, one_sided
from fmatch.workflows.clean.number_words import day_periods, is_written_out, multipliers

MOST_NAMED = 8
# A space or an apostrophe joins only groups of three.
NUMBER = re.compile(r"\d+(?:[.,:]\d+|[\s'’]\d{3}(?!\d))*")
DIGITS = re.compile(r"\d+")
OTHER_DIGITS = re.compile(r"[^\D0-9]|[²³¹¼-¾⁰⁴-⁹₀-₉⅐-⅞①-⑳٫٬，．：]")
GROUPED = re.compile(r"([1-9]\d{0,2}(?:([.,\s'’])(?:\d{2,3}\2)*\d{3})|\d+)(?:(?!\2)[.,](\d+))?")
DECIMAL = re.compile(r"(\d+)[.,](\d+)")
FULL_HOUR = re.compile(r"(\d\d?)[:.]00")
ZERO_MINUTES = re.compile(r"(\d\s?h)\s?00\b")
NEGATIVE = re.compile(rf"[-−](?<![^\s(=].)({NUMBER.pattern})")
ANY_MINUS = re.compile("[-\u2010-\u2015−－(]")
INSIDE_NAME = re.compile(r"\d(?<=[A-Z]{2}\d)(?=[A-Z]{2})")  # HEX2DEC
LEADING_POINT = re.compile(r"\.(?<![^\s($]\.)(?=\d)")


def in_ascii(found: re.Match[str]) -> str:
    sign = found[0]
    if sign.isdecimal():
        return str(int(sign))
    plain = {"٫": ".", "٬": ","}.get(sign) or unicodedata.normalize("NFKC", sign)
    return f" {plain} " if sign.isnumeric() else plain


@lru_cache(maxsize=1 << 14)
def values_of(number: str) -> set[str]:
    """All that it can mean: 1,500 is 1500 or 1.5. They stay text, which is exact at any length."""
    readings = []
    if grouped := GROUPED.fullmatch(number):
        readings.append(("".join(DIGITS.findall(grouped[1])), grouped[3] or ""))
    if (decimal := DECIMAL.fullmatch(number)) and not (readings and decimal[2] == "000"):  # 10.000 is never ten
        readings.append((decimal[1], decimal[2]))
    if hour := FULL_HOUR.fullmatch(number):
        readings.append((hour[1], ""))
    return {f"{whole.lstrip('0') or 0}.{fraction}".rstrip("0").rstrip(".") for whole, fraction in readings}


class Side:
    def __init__(self, text: str, language: str | None) -> None:
        text = ZERO_MINUTES.sub(r"\1", OTHER_DIGITS.sub(in_ascii, without_variables(text)))
        self.text, self.language = LEADING_POINT.sub("0.", INSIDE_NAME.sub("", text)), language
        self.numbers: list[str] = list(dict.fromkeys(NUMBER.findall(self.text)))
        self.values = {value for number in self.numbers for value in values_of(number)}
        self.significant = set(map(significant, self.values))
        self.in_order = " ".join(["", *DIGITS.findall(self.text), ""])
        # The pieces of times, dates and lists are numbers too, but those of a decimal are not.
        pieces = (DIGITS.findall(number) for number in self.numbers if not values_of(number))
        self.pieces = {piece.lstrip("0") or "0" for some in pieces for piece in some}

    def has(self, value: str) -> bool:
        if value in self.values or value in self.pieces:
            return True
        return value.isdigit() and len(value) < 14 and is_written_out(int(value), self.text, self.language)

    def lacking_in(self, other: "Side") -> list[str]:
        lacking = (number for number in self.numbers if not self._is_in(number, other))
        return list(islice(lacking, MOST_NAMED))

    def _is_in(self, number: str, other: "Side") -> bool:
        values, pieces = values_of(number), DIGITS.findall(number)
        if values & other.values or any(map(other.has, values)):
            return True
        if other.has_in_order(number) or self._is_piece(number, other):
            return True  # 10.30 and 10 h 30
        if number == "100" and ("%" in other.text or is_written_out(100, other.text, self.language)):
            return True  # "per cent" and "p. 100"
        if not values and all(other.has(piece.lstrip("0") or "0") for piece in pieces):
            return True
        return self._is_scaled(number, other) or self._is_other_clock(pieces, other)

    def has_in_order(self, number: str) -> bool:
        first, *rest = DIGITS.findall(number)
        return bool(rest) and any(f" {one} {' '.join(rest)} " in self.in_order for one in (first, f"0{first}"))

    def _is_piece(self, number: str, other: "Side") -> bool:
        return any(
            number in whole and number in DIGITS.findall(whole) and self.has_in_order(whole) for whole in other.numbers
        )

    def _is_scaled(self, number: str, other: "Side") -> bool:
        """Whether it, or a number of the other side with its digits, stands before a word such as "million"."""
        digits = set(map(significant, values_of(number))) & other.significant
        return bool(digits) and any(
            multipliers(side.language).match(side.text, found.end() - 1)
            for side in (self, other)
            for found in NUMBER.finditer(side.text)
            if digits & set(map(significant, values_of(found[0])))
        )

    def _is_other_clock(self, pieces: list[str], other: "Side") -> bool:
        if len(pieces[0]) > 2 or int(pieces[0]) > 24:
            return False
        if not any(day_periods(side.language).search(side.text) for side in (self, other)):
            return False
        hour, minutes = int(pieces[0]), [piece for piece in pieces[1:] if piece != "00"]
        if any(f" {piece} " not in other.in_order for piece in minutes):
            return False
        return any(f" {hour + shift:0{width}} " in other.in_order for shift in (-12, 12) for width in (1, 2))


def significant(value: str) -> str:
    return value.replace(".", "").strip("0")


def lone_negatives(text: str, other: str) -> list[str]:
    """A minus has many spellings and places, so it is missed only where the other side has no dash at all."""
    return [] if ANY_MINUS.search(other) else [found[0] for found in NEGATIVE.finditer(text)]


def numbers_check(norms: Norms) -> Check:
    def check(record: Record) -> str | None:
        if not record.target:
            return None
        ours, theirs = set(NUMBER.findall(record.source)), set(NUMBER.findall(record.target))
        if ours != theirs:
            source, target = Side(record.source, norms.languages[0]), Side(record.target, norms.languages[1])
            if why := one_sided(source.lacking_in(target), target.lacking_in(source)):
                return why
        if not (ours and theirs):
            return None
        return one_sided(lone_negatives(record.source, record.target), lone_negatives(record.target, record.source))

    return check
