"""Rows of text as a file holds them, before a header is looked for."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from ppg_core.errors import InputError

# Empty cells cost a file nothing and us 8 bytes each. Real sheets have under a million.
MAX_EMPTY_CELLS = 10_000_000

NumberedRows = list[tuple[int, list[str]]]


class Merge(NamedTuple):
    """The first and last line, and the first and last column, of a merged cell."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass
class Grid:
    rows: NumberedRows
    name: str = ""
    merges: list[Merge] = field(default_factory=list)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # by line and column
    problem: InputError | None = None  # why the tab could not be read

    def banners(self) -> set[int]:
        """Lines that hold only one cell, merged across columns: titles and footnotes."""
        lines = {merge.top for merge in self.merges if merge.right > merge.left}
        if not lines:
            return lines
        for merge in self.merges:
            if len(joined := self.rows_in(merge)) > 1:
                lines.difference_update(line for line, _ in joined)
        return {line for line, row in self.rows if line in lines and len(row) - row.count("") == 1}

    def rows_in(self, merge: Merge) -> NumberedRows:
        first = bisect_left(self.rows, merge.top, key=lambda row: row[0])
        return self.rows[first : bisect_right(self.rows, merge.bottom, key=lambda row: row[0])]

    def fill(self, merge: Merge) -> None:
        """Give every cell under a merged one its value."""
        rows, columns = self.rows_in(merge), range(merge.left, merge.right + 1)
        values = [rows[0][1][merge.left]] * len(columns)
        fault = self.faults.get((merge.top, merge.left))
        for line, cells in rows:
            cells[columns.start : columns.stop] = values
            if fault:
                self.faults.update({(line, column): fault for column in columns})


def check_empty_cells(count: int) -> None:
    if count > MAX_EMPTY_CELLS:
        raise InputError(
            "The cells are scattered over too many rows and columns. Copy only the table into a "
            "new file.",
            "too_large",
        )


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)
