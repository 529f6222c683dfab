"""Find the table in a file, wherever its header is and however it was saved."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError, look_up
from ppg_core.tables.delimiters import choose_delimiter
from ppg_core.tables.excel import is_workbook, read_grids
from ppg_core.tables.grid import Grid, check_empty_cells, column_letters
from ppg_core.tables.headers import HEADER_SEARCH_ROWS as HEADER_SEARCH_ROWS
from ppg_core.tables.headers import IsKnown, best_row, find_header, has_letter, header_key
from ppg_core.tables.numbers import (
    decimal_mark,
    has_three_decimals,
    is_missing,
    leaves_thousands_ungrouped,
    parse_number,
)
from ppg_core.tables.text import decode, split_rows

MAX_BYTES = 50_000_000
_DIGITS = re.compile(r"[0-9.-]*")
_SUMMARIES = {"total", "totals", "grand_total", "sum", "mean", "average", "median", "sd"}
# What a failed formula leaves in a sheet that was saved as text.
_ERRORS = {"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}


def is_summary(cell: str) -> bool:
    """Whether it labels a row of totals or means, which is no one's data."""
    return header_key(cell) in _SUMMARIES


@dataclass(frozen=True)
class Table:
    headers: list[str]
    rows: list[list[str]]  # each at least as long as `headers`
    lines: list[int]  # where each row stands in the file
    preamble: str  # whatever stands above the header
    default_mark: str | None  # the decimal mark that the file's format implies, if any
    assumed_encoding: bool = False
    name: str = ""  # of the tab; text has none
    known: int = 0  # how many headers the caller knows
    faults: Mapping[tuple[int, int], str] = field(default_factory=dict)  # by line and column
    notes: Sequence[tuple[int, str]] = ()  # merged footnotes and subheadings, with their lines
    problem: InputError | None = None  # why a tab cannot be read; it then has no headers or rows
    delimiter: str = ""  # a workbook has none

    @cached_property
    def keys(self) -> list[str]:
        return [header_key(header) for header in self.headers]

    def find(self, names: Collection[str]) -> int | None:
        """The one column whose key is among `names`."""
        found = [index for index, key in enumerate(self.keys) if key in names]
        if len(found) > 1:
            both = " and ".join(repr(self.headers[index]) for index in found)
            raise InputError(f"The columns {both} mean the same. Remove or rename one.")
        return found[0] if found else None

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def mark(self, column: int) -> str | None:
        """The decimal mark that this column shows, or else the rest of the table."""
        cells = self.cells(column)
        if mark := decimal_mark(cells) or self._shown_mark or self.default_mark:
            return mark
        usual = "," if self.delimiter == ";" else "."
        return usual if has_three_decimals(cells, usual) and self._ungrouped else None

    @cached_property
    def _shown_mark(self) -> str | None:
        return decimal_mark(filter(None, chain.from_iterable(self.rows)))

    @cached_property
    def _ungrouped(self) -> bool:
        return any(leaves_thousands_ungrouped(self.cells(at)) for at in range(len(self.headers)))

    def overflow(self, row: int) -> str | None:
        """Why this row's cells do not line up with the header, if they do not."""
        if not any(self.rows[row][len(self.headers) :]):
            return None
        if self.name:
            stray = next(filter(None, self.rows[row][len(self.headers) :]))
            return (
                f"The value {stray[:20]!r} stands in a column without a header. "
                "Give the column a header, or clear the cell."
            )
        return (
            "The row has more values than the header has columns. If it uses decimal commas, "
            "save the file with semicolons between the columns."
        )

    def unreadable(self, row_index: int, column: int) -> str | None:
        """Why this cell has no value though it is not empty, if so."""
        line, cell = self.lines[row_index], self.rows[row_index][column]
        if cell in _ERRORS and (line, column) not in self.faults:
            where = f"Cell {column_letters(column)}{line}" if self.delimiter else "The cell"
            return f"{where} shows the error {cell}. Type the value, or leave it empty."
        return self.faults.get((line, column))

    def numbers(self, column: int) -> Floats:
        """A column as numbers, NaN where missing. The first bad cell raises."""
        mark = self.mark(column)
        if mark == "." and (clean := self._clean_numbers(column)) is not None:
            return clean
        values = np.full(len(self.rows), np.nan)
        for index, row in enumerate(self.rows):
            try:
                if len(row) > len(self.headers) and (problem := self.overflow(index)):
                    raise InputError(problem)
                if row[column].startswith(("#", "=", "Err:")) and (
                    problem := self.unreadable(index, column)
                ):
                    raise InputError(problem)
                if not is_missing(row[column]):
                    values[index] = parse_number(row[column], mark)
            except InputError as error:
                where = f"Line {self.lines[index]}, column {self.headers[column]!r}"
                raise InputError(f"{where}: {error}") from None
        return values

    def _clean_numbers(self, column: int) -> Floats | None:
        """The quick way, for a column of nothing but plain numbers."""
        cells = self.cells(column)
        widest = max(map(len, self.rows), default=0)
        if widest > len(self.headers) or not _DIGITS.fullmatch("".join(cells)):
            return None
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            return None


def read_bytes(path: Path, limit: int, count: int = -1) -> bytes:
    """A file's first `count` bytes, with plain errors for a missing, empty or oversized one."""
    try:
        if path.is_dir():
            raise InputError("This is a folder. Choose a file inside it.", "not_found")
        size = path.stat().st_size
        if size == 0:
            raise InputError("The file is empty. Copy or record it again.", "empty_file")
        if size > limit:
            raise InputError(
                f"The file is {size / 1e6:,.0f} MB and the limit is {limit / 1e6:,.0f} MB. "
                "Use a shorter or smaller one.",
                "too_large",
            )
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError("There is no such file. Check the name and folder.", "not_found") from None
    except OSError as error:
        raise InputError(
            f"The file cannot be opened ({error.strerror}). Check its permissions.", "not_found"
        ) from None


def read_table(
    source: Path | bytes, is_known: IsKnown, encoding: str | None = None, tab: str | None = None
) -> Table:
    """The tab with this name, or else the visible one with the most headers that `is_known`."""
    tables = read_tables(source, is_known, encoding)
    if tab is None:
        table = max(tables, key=lambda t: (t.known, bool(t.rows or t.problem), len(t.headers)))
        if not table.known:
            table = next((other for other in tables if other.problem), table)
    elif tables[0].delimiter and tab:
        raise InputError(f"This is a text file, so it has no tab {tab!r}. Leave the tab out.")
    else:
        table = look_up("tab", tab, {table.name: table for table in tables})
    if table.problem:
        raise table.problem
    return table


def read_tables(
    source: Path | bytes, is_known: IsKnown, encoding: str | None = None
) -> list[Table]:
    """Every visible tab that holds anything, in the workbook's order; text gives one table.

    A tab that cannot be read comes with its `problem`, which is raised if no tab can be read.
    """
    data = source if isinstance(source, bytes) else read_bytes(source, MAX_BYTES)
    if is_workbook(data):
        tables = [_tab_table(grid, is_known) for grid in read_grids(data)]
    else:
        tables = _text_tables(data, is_known, encoding)
    if not tables:
        raise InputError(
            "The file holds no rows, or only in hidden tabs. Check that it is the right one."
            if is_workbook(data)
            else "The file holds no rows. Check that it is the right one.",
            "empty_file",
        )
    problems = [table.problem for table in tables if table.problem]
    if len(problems) == len(tables):
        raise problems[0]
    return tables


def _text_tables(data: bytes, is_known: IsKnown, encoding: str | None) -> list[Table]:
    text, assumed = decode(data, encoding)
    delimiter = choose_delimiter(text, is_known)
    if not (rows := split_rows(text, delimiter)):
        return []
    table, mark = _table(Grid(rows), is_known), "." if delimiter == "," else None
    return [replace(table, default_mark=mark, assumed_encoding=assumed, delimiter=delimiter)]


def _tab_table(grid: Grid, is_known: IsKnown) -> Table:
    try:
        if grid.problem:
            raise grid.problem
        return _table(grid, is_known)
    except InputError as error:
        problem = InputError(f"Tab {grid.name!r}: {error}", error.code)
        known = best_row(grid.rows, is_known)[0][0]
        return Table([], [], [], "", ".", name=grid.name, known=known, problem=problem)


def _table(grid: Grid, is_known: IsKnown) -> Table:
    banners = grid.banners()
    headers, first, last = find_header(grid, is_known, banners)
    repeats = [cells for _, cells in grid.rows[first : last + 1] if any(map(has_letter, cells))]
    rest = grid.rows[last + 1 :]
    body = [
        (line, cells)
        for line, cells in rest
        if line not in banners
        and not (cells[0].startswith(("#", "```")) and _is_comment(cells))
        and cells not in repeats
    ]
    lines = [line for line, _ in body]
    rows = [cells for _, cells in body]
    if min(map(len, rows), default=len(headers)) < len(headers):
        check_empty_cells(len(rows) * len(headers) - sum(map(len, rows)))
        for cells in rows:
            cells += [""] * (len(headers) - len(cells))
    _fill_merges(grid, lines)
    return Table(
        headers=headers,
        rows=rows,
        lines=lines,
        preamble=" ".join(cell for _, cells in grid.rows[:first] for cell in cells if cell),
        default_mark=".",
        name=grid.name,
        known=sum(is_known(header_key(header)) for header in headers if has_letter(header)),
        faults=grid.faults,
        notes=[(line, "".join(cells)) for line, cells in rest if line in banners],
    )


def _is_comment(cells: list[str]) -> bool:
    return not any(cells[1:]) and cells[0] not in _ERRORS and cells[0] != "#N/A"


def _fill_merges(grid: Grid, lines: list[int]) -> None:
    """Those that start in a row of data. A label such as "Mean" is no value of its columns."""
    data = set(lines) if grid.merges else ()
    for merge in grid.merges:
        if merge.top in data:
            is_label = is_summary(grid.rows_in(merge)[0][1][merge.left])
            grid.fill(merge._replace(right=merge.left) if is_label else merge)
