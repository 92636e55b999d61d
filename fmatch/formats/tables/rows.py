"""A table's row, as CSV and workbooks give it."""

from collections.abc import Sequence
from typing import NamedTuple


class ErrorValue(str):
    """A workbook's cell that holds an error, and not a text that looks like one."""

    cause = "with a spreadsheet's error value, such as #N/A"


class Uncomputed(ErrorValue):
    cause = "with a formula whose value was not saved; save the workbook from a spreadsheet"


class Row(NamedTuple):
    number: int
    cells: Sequence[str] | None  # None for a row that is too long

    @property
    def width(self) -> int:
        """Without the empty cells at its end."""
        cells = self.cells or []
        if cells and cells[-1].strip():
            return len(cells)
        return next((count for count in range(len(cells), 0, -1) if cells[count - 1].strip()), 0)

    @property
    def is_empty(self) -> bool:
        return self.cells is not None and not any(map(str.strip, self.cells))
