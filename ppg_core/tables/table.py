"""Find the table in a file, wherever its header is and however it was saved."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError, look_up
from ppg_core.tables.excel import read_sheets
from ppg_core.tables.numbers import decimal_mark, is_missing, parse_number
from ppg_core.tables.text import NumberedRows, candidate_delimiters, decode, split_rows

MAX_BYTES = 50_000_000
HEADER_SEARCH_ROWS = 30
_has_letter = re.compile(r"[^\W\d]").search
_DIGITS = re.compile(r"[0-9.-]*")
_UNIT = re.compile(r"[mnuμ]?s|sec|c?m|in|kg|lbs?|y|yrs?|years|bpm|mmhg|(m?g|mmol)_d?l")
_SUMMARIES = {"total", "totals", "grand_total", "sum", "mean", "average", "median", "sd"}


def header_key(header: str) -> str:
    """A header without its case and punctuation: `Height (cm)` gives `height_cm`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", header).lower()).strip("_")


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
        return (
            decimal_mark(self.cells(column))
            or decimal_mark(cell for row in self.rows for cell in row)
            or self.default_mark
        )

    def overflow(self, row: int) -> str | None:
        """Why this row's cells do not line up with the header, if they do not."""
        if not any(self.rows[row][len(self.headers) :]):
            return None
        return (
            "The row has more values than the header has columns. If it uses decimal commas, "
            "save the file with semicolons between the columns."
        )

    def unreadable(self, row_index: int, column: int) -> str | None:
        """Why this cell has no value though it is not empty, if so."""
        return self.faults.get((self.lines[row_index], column))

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
    source: Path | bytes,
    is_known: Callable[[str], bool],
    encoding: str | None = None,
    tab: str | None = None,
) -> Table:
    """The tab with this name, or else the visible one with the most headers that `is_known`."""
    tables = read_tables(source, is_known, encoding)
    if tab is not None:
        return look_up("tab", tab, {table.name: table for table in tables})
    return max(tables, key=lambda table: (table.known, len(table.headers)))


def read_tables(
    source: Path | bytes, is_known: Callable[[str], bool], encoding: str | None = None
) -> list[Table]:
    """Every visible tab that holds anything, in the workbook's order."""
    data = source if isinstance(source, bytes) else read_bytes(source, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "This is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV.",
            "not_table",
        )

    def score(rows: NumberedRows) -> tuple[int, int]:
        return _find_header(rows, is_known)[0]

    if data.startswith(b"PK\x03\x04"):
        sheets = [sheet for sheet in read_sheets(data) if sheet[1]] or [("", [])]
        return [_table(rows, is_known, ".", False, name) for name, rows in sheets]
    text, assumed = decode(data, encoding)
    heads = {d: split_rows(text, d, HEADER_SEARCH_ROWS) for d in candidate_delimiters(text)}
    delimiter = max(heads, key=lambda d: (score(heads[d])[0] > 1, d != " ", score(heads[d])))
    mark = "." if delimiter == "," else None
    return [_table(split_rows(text, delimiter), is_known, mark, assumed, "")]


def _table(
    rows: NumberedRows, is_known: Callable[[str], bool], mark: str | None, assumed: bool, name: str
) -> Table:
    if not rows:
        raise InputError("The file holds no rows. Check that it is the right one.", "empty_file")
    at = _find_header(rows, is_known)[1]
    headers = rows[at][1]
    while not headers[-1]:
        headers.pop()
    body = [
        (line, cells)
        for line, cells in rows[at + 1 :]
        if cells != headers and not (cells[0].startswith("#") and not any(cells[1:]))
    ]
    if body and (joined := _with_units(headers, *body[0])):
        headers, body = joined, body[1:]
    return Table(
        headers=headers,
        rows=[cells + [""] * (len(headers) - len(cells)) for _, cells in body],
        lines=[line for line, _ in body],
        preamble=" ".join(cell for _, cells in rows[:at] for cell in cells),
        default_mark=mark,
        assumed_encoding=assumed,
        name=name,
        known=sum(is_known(header_key(header)) for header in headers if header),
    )


def _with_units(headers: list[str], line: int, cells: list[str]) -> list[str] | None:
    """The headers joined to the row below them, if that row holds only units."""
    units = {at: header_key(cell) for at, cell in enumerate(cells) if not is_missing(cell)}
    if not units or max(units) >= len(headers) or not all(map(_UNIT.fullmatch, units.values())):
        return None
    joined = list(headers)
    for at, unit in units.items():
        words = header_key(headers[at]).split("_")
        endings = ("_".join(words[-count:]) for count in (2, 1) if len(words) > count)
        stated = next(filter(_UNIT.fullmatch, endings), None)
        if stated is None:
            joined[at] += f" ({cells[at].strip('()[]')})"
        elif stated != unit:
            raise InputError(
                f"Line {line} gives the unit {cells[at]!r} for the column {headers[at]!r}. "
                "Correct one of them."
            )
    return joined


def _find_header(
    rows: NumberedRows, is_known: Callable[[str], bool]
) -> tuple[tuple[int, int], int]:
    """The best row's (known names, filled cells), and its position."""
    scores = [
        (
            len({key for key in map(header_key, filter(_has_letter, cells)) if is_known(key)}),
            sum(map(bool, cells)),
        )
        for _, cells in rows[:HEADER_SEARCH_ROWS]
    ]
    best = max(scores, default=(0, 0))
    return best, scores.index(best) if scores else 0
