"""The rows of a workbook's sheets, with each cell as text.

openpyxl's streaming mode drops rows and cells without a word, so it serves only to tell dates from numbers.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from fmatch.errors import InputError
from fmatch.formats.io.lines import LONGEST_LINE
from fmatch.formats.reading import Reading
from fmatch.formats.tables.rows import ErrorValue, Row, Uncomputed
from fmatch.formats.tables.workbook import REMEDY, Workbook
from fmatch.formats.xml.units import LARGEST_UNIT, Element

ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
MIDNIGHT = " 00:00:00"


class Sheets:
    def __init__(self, book: Workbook, reading: Reading) -> None:
        self._book, self._reading = book, reading
        overlong = "x" * LONGEST_LINE
        self._shared = [overlong if one.size >= LARGEST_UNIT else text_in(one) for one in book.shared_strings()]

    def rows(self, part: str, name: str) -> Iterator[Row]:
        """Without the empty ones."""
        number = highest = 0
        for element in self._book.elements(part, "worksheet", "row", place=name):
            try:
                number = int(float(element.get("r") or number + 1))
                row = Row(number, None if element.size >= LARGEST_UNIT else self._cells(element))
            except (ValueError, LookupError, OverflowError) as error:
                raise InputError(f"{name}, row {number}: a cell makes no sense ({error!s:.100}). {REMEDY}") from None
            if not row.is_empty:
                if number <= highest:
                    self._reading.doubt("rows that are out of order were read as they came", f"{name}, row {number}")
                highest = max(highest, number)
                yield row

    def _cells(self, row: Element) -> list[str]:
        cells: list[str] = []
        column = -1
        for cell in row.all("c"):
            reference = cell.get("r")
            column = column_of(reference.rstrip("$0123456789")) if reference else column + 1
            if text := self._text(cell) if cell.children else "":
                cells += [""] * (column + 1 - len(cells))
                if cells[column]:
                    raise ValueError(f"there are two at {reference}")
                cells[column] = text
        return cells

    def _text(self, cell: Element) -> str:
        kind, value, inline = cell.get("t") or "n", cell.first("v"), cell.first("is")
        saved = value.text() if value else ""
        if inline:
            return text_in(inline)
        if kind in ("str", "inlineStr") and value:
            return unescaped(saved)
        # A program that cannot compute a formula saves nothing, or 0 and a plea to compute it on loading.
        if (not saved or (saved == "0" and kind == "n" and self._book.is_uncomputed)) and cell.first("f"):
            return Uncomputed("#N/A")
        if not saved or kind == "e":
            return ErrorValue(saved) if saved else ""
        if kind == "s":
            if not 0 <= int(saved) < len(self._shared):
                raise LookupError(f"there is no shared string {saved}")
            return self._shared[int(saved)]
        if kind == "b":
            return "FALSE" if saved.strip() in ("0", "false") else "TRUE"
        if kind == "d":
            return saved.replace("T", " ").removesuffix("Z").removesuffix(MIDNIGHT)
        return self._number(float(saved) if re.search("[.Ee]", saved) else int(saved), int(cell.get("s") or 0))

    def _number(self, number: float, style: int) -> str:
        formats = self._book.number_formats
        is_date, is_duration = meaning_of(formats[style]) if 0 <= style < len(formats) else (False, False)
        if not is_date:
            return f"{number:.15g}" if isinstance(number, float) else str(number)
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        try:
            date = from_excel(number, MAC_EPOCH if self._book.counts_from_1904 else WINDOWS_EPOCH, is_duration)
        except (OverflowError, ValueError):
            return ErrorValue("#VALUE!")
        return str(date).removesuffix(MIDNIGHT)


@lru_cache(maxsize=1024)
def meaning_of(number_format: str | int) -> tuple[bool, bool]:
    """Whether it shows a date or a time, and whether that is a duration."""
    if not number_format:
        return False, False
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format

    code = number_format[:256] if isinstance(number_format, str) else BUILTIN_FORMATS.get(number_format)
    return bool(is_date_format(code)), bool(is_timedelta_format(code))


@lru_cache(maxsize=1 << 15)
def column_of(letters: str) -> int:
    """From 0."""
    if not re.fullmatch(r"\$?[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters} is no column")
    number = 0
    for letter in letters.lstrip("$").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def text_in(string: Element) -> str:
    """Of its runs, and without the readings that Japanese text may carry."""
    texts = (part if part.tag == "t" else part.first("t") for part in string.all("t", "r"))
    return "".join([unescaped(text.text()) for text in texts if text])


def unescaped(text: str) -> str:
    """_x000D_ is a UTF-16 unit that XML could not hold, and _x005F_ the underscore of text that looks like one."""
    if "_x" not in text:
        return text
    units = ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
