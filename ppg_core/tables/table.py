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
from ppg_core.wording import listed, phrase, sentences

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
        """Find the one column whose key is among `names`."""
        found = [index for index, key in enumerate(self.keys) if key in names]
        if len(found) > 1:
            both = listed([repr(self.headers[index]) for index in found])
            raise InputError(
                phrase(
                    "The columns {columns} have the same meaning. Keep one, and remove or rename "
                    "the rest.",
                    columns=both,
                )
            )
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
        """Say why this row's cells do not line up with the header, or return None if they do."""
        if not any(self.rows[row][len(self.headers) :]):
            return None
        if self.name:
            stray = next(filter(None, self.rows[row][len(self.headers) :]))
            return phrase(
                "The value {value!r} is in a column without a header. Give the column a header, "
                "or clear the cell.",
                value=stray[:20],
            )
        return (
            "This row has more values than the header has columns. If the numbers have decimal "
            "commas, save the file with semicolons between the columns."
        )

    def unreadable(self, row_index: int, column: int) -> str | None:
        """Say why a filled cell has no usable value, or return None if it has one."""
        line, cell = self.lines[row_index], self.rows[row_index][column]
        if cell in _ERRORS and (line, column) not in self.faults:
            template = (
                "Cell {cell} shows the error {error}. Type the value, or leave the cell empty."
                if self.delimiter
                else "The cell shows the error {error}. Type the value, or leave the cell empty."
            )
            return phrase(template, cell=f"{column_letters(column)}{line}", error=cell)
        return self.faults.get((line, column))

    def numbers(self, column: int) -> Floats:
        """Read a column as numbers, with NaN where one is missing. A bad cell raises an error."""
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
                where = phrase(
                    "Line {line}, column {name!r}:",
                    line=self.lines[index],
                    name=self.headers[column],
                )
                raise InputError(sentences(where, str(error))) from None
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
    """Read a file's first `count` bytes. A missing, empty or oversized file raises an error."""
    try:
        if path.is_dir():
            raise InputError("This is a folder, not a file. Choose a file inside it.", "not_found")
        size = path.stat().st_size
        if size == 0:
            raise InputError("The file is empty. Copy it again, or make a new one.", "empty_file")
        if size > limit:
            raise InputError(
                phrase(
                    "The file is {size:,.0f} MB, and the limit is {limit:,.0f} MB. Use a smaller "
                    "file.",
                    size=size / 1e6,
                    limit=limit / 1e6,
                ),
                "too_large",
            )
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(
            "There is no such file. Check the file name and the folder.", "not_found"
        ) from None
    except OSError as error:
        raise InputError(
            phrase(
                "The file cannot be opened ({system_error}). Check that you have permission to "
                "read it.",
                system_error=error.strerror,
            ),
            "not_found",
        ) from None


def read_table(
    source: Path | bytes, is_known: IsKnown, encoding: str | None = None, tab: str | None = None
) -> Table:
    """Read the named tab, or else the visible tab with the most headers that `is_known`."""
    tables = read_tables(source, is_known, encoding)
    if tab is None:
        table = max(tables, key=lambda t: (t.known, bool(t.rows or t.problem), len(t.headers)))
        if not table.known:
            table = next((other for other in tables if other.problem), table)
    elif tables[0].delimiter and tab:
        raise InputError(
            phrase(
                "This is a text file, so it has no tab called {tab!r}. Try again without naming a "
                "tab.",
                tab=tab,
            )
        )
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
            "The workbook has no rows in its visible tabs. Hidden tabs are not read. Check that "
            "you chose the right file."
            if is_workbook(data)
            else "The file has no rows. Check that you chose the right file.",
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
        problem = InputError(
            sentences(phrase("Tab {name!r}:", name=grid.name), str(error)), error.code
        )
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
