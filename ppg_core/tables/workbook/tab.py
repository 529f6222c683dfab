"""Collect a tab's filled cells, at a cost that does not depend on where they lie."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field

from ppg_core.errors import InputError
from ppg_core.tables.grid import Grid, Merge, column_letters
from ppg_core.wording import phrase


def damaged() -> InputError:
    return InputError(
        "This file cannot be read as an Excel or OpenDocument workbook. Save it again as .xlsx or "
        "CSV.",
        "not_table",
    )


def locked() -> InputError:
    return InputError(
        "The workbook is password-protected. Save a copy without the password.", "not_table"
    )


@dataclass
class Tab:
    """Lines count from 1 and columns from 0."""

    name: str
    cells: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    merges: list[Merge] = field(default_factory=list)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    problem: InputError | None = None

    def put(self, line: int, column: int, text: str) -> None:
        if text := text.strip().replace("\xa0", " "):
            self.cells[line][column] = text

    def put_error(self, line: int, column: int, error: str) -> None:
        self.put(line, column, error or "#VALUE!")
        self.faults[line, column] = phrase(
            "Cell {cell} shows the error {error}. Correct its formula, type the value, or leave "
            "the cell empty.",
            cell=f"{column_letters(column)}{line}",
            error=error[:20] or "#VALUE!",
        )

    def put_bare_formula(self, line: int, column: int, formula: str) -> None:
        self.put(line, column, f"={formula}")
        self.faults[line, column] = phrase(
            "Cell {cell} contains a formula whose result was never saved. Open the workbook in "
            "Excel or LibreOffice and save it again, or type the value.",
            cell=f"{column_letters(column)}{line}",
        )

    def empty_cells(self) -> int:
        """How many the grid would hold."""
        return len(self.cells) * len(self._columns()) - sum(map(len, self.cells.values()))

    def grid(self) -> Grid:
        """Without the rows and columns that hold nothing of their own."""
        lines, columns = sorted(self.cells), self._columns()
        place = {column: at for at, column in enumerate(columns)}
        rows = []
        for line in lines:
            row = [""] * len(columns)
            for column, text in self.cells[line].items():
                row[place[column]] = text
            rows.append((line, row))
        merges, covered = [], 0
        for top, bottom, left, right in self.merges:
            if left in self.cells.get(top, ()) and bottom >= top and right >= left:
                merge = Merge(top, bottom, place[left], bisect_right(columns, right) - 1)
                height = bisect_right(lines, bottom) - bisect_right(lines, top) + 1
                covered += height * (merge.right - merge.left + 1)
                merges.append(merge)
        if covered > len(lines) * len(columns):  # only merges that overlap can cover more
            raise damaged()
        faults = {(line, place[column]): why for (line, column), why in self.faults.items()}
        return Grid(rows, self.name, merges, faults)

    def _columns(self) -> list[int]:
        return sorted(set().union(*self.cells.values()))
