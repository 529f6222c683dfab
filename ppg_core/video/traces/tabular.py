"""Traces saved as text or in a workbook, with a header or without, in columns or in rows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, zip_longest

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.tables.names import participant_rank
from ppg_core.tables.numbers import is_missing
from ppg_core.tables.table import Table, header_key, read_tables
from ppg_core.tables.text import decode
from ppg_core.video.trace import SIMULATED_TAG
from ppg_core.video.traces import names
from ppg_core.video.traces.clocks import clock_seconds, is_clock
from ppg_core.video.traces.columns import MIN_SAMPLES, Columns, listed

WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_HEAD_LINES = 30
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|frame[ _]?rate|fs|fps)\b(?: ?[(\[]hz[)\]])?[\s:=,;\"]+"
    r"(\d+(?:\.\d+)?)(?![\d.]|,\d|\s*k)",
    re.IGNORECASE,
)
_UNIX_TIME_S = (1e9, 4e9)


def table_columns(data: bytes) -> Columns:
    if not data.startswith(WORKBOOKS) and (bare := _bare_table(decode(data)[0])):
        return _columns(bare)
    tables = read_tables(data, names.is_known)
    fitting = [table for table in tables if _names_a_pulse(table.headers) and table.rows]
    if len(fitting) > 1:
        raise InputError(
            f"The tabs {listed([table.name for table in fitting])} each hold a trace. Save each "
            "recording as a file of its own.",
            "unclear_trace",
        )
    table = fitting[0] if fitting else max(tables, key=lambda table: len(table.rows))
    if all(map(_is_value, table.headers)):
        rows, lines = [table.headers, *table.rows], [(table.lines or [2])[0] - 1, *table.lines]
        table = _upright(rows, lines, table.preamble, table.default_mark)
    return _columns(table)


def _names_a_pulse(headers: Sequence[str]) -> bool:
    return any(names.pulse_rank(name) and not names.is_vague(name) for name in headers)


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or is_missing(cell) or is_clock(cell)


def _bare_table(text: str) -> Table | None:
    """Numbers with nothing above them but a title or comments, or else None."""
    above: list[str] = []
    for line in islice(re.finditer(r"[^\r\n]+", text), _HEAD_LINES):
        delimiter = _delimiter(line[0])
        cells = _cells(line[0], delimiter)
        labelled = len(cells) > MIN_SAMPLES and not line[0].startswith("#")
        if any(cells) and all(map(_is_value, cells[labelled:])):
            break
        above.append(line[0])
    else:
        return None
    if any(_is_header(title, len(cells)) for title in above):
        return None
    numbered = [
        (number, row)
        for number, row in enumerate(text.splitlines(), 1)
        if row and not row.startswith(("#", "%"))
    ]
    numbered = numbered[sum(not title.startswith(("#", "%")) for title in above) :]
    delimiter = _delimiter(numbered[min(2, len(numbered) - 1)][1])
    split = [(n, cells) for n, row in numbered if any(cells := _cells(row, delimiter))]
    if not split:
        return None
    lines, rows = (list(part) for part in zip(*split, strict=True))
    return _upright(rows, lines, " ".join(above), "." if delimiter in (",", None) else None)


def _is_header(line: str, width: int) -> bool:
    """Only a comment, a stated rate or a sentence is a title. Anything else may name columns."""
    cells = [cell for cell in re.split(r"[,;\t|]", line.lstrip("#% ")) if cell.strip(' "')]
    if not cells or _STATED_RATE.search(line) or line.lower().startswith("sep="):
        return False
    parts = cells if len(cells) > 1 or width == 1 else cells[0].split()
    if line.startswith(("#", "%")):
        return len(parts) == width and _names_a_pulse(parts)
    return len(cells) > 1 or len(line.split()) < 4 or any(map(names.is_time, line.split()[:1]))


def _delimiter(line: str) -> str | None:
    """None for runs of spaces."""
    line = line.strip()
    if found := next((mark for mark in "\t;|" if mark in line), None):
        return found
    spaced = re.search(r"\d +[\d+-]", line) and ", " not in line and ":" not in line
    return None if spaced else ","


def _cells(line: str, delimiter: str | None) -> list[str]:
    cells = [cell.strip(" \t\"'[]\xa0") for cell in line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _upright(rows: list[list[str]], lines: list[int], preamble: str, mark: str | None) -> Table:
    """A row a sample, whichever way the file runs."""
    width, headers = max(map(len, rows)), []
    if width > max(len(rows), MIN_SAMPLES):
        if len(rows) > MIN_SAMPLES:
            raise InputError(
                f"A table of {len(rows):,} by {width:,} numbers is not one trace. Save one "
                "recording a file.",
                "not_trace",
            )
        rows, width = [list(row) for row in zip_longest(*rows, fillvalue="")], len(rows)
        lines = [lines[0]] * len(rows)
        if not all(map(_is_value, rows[0])):
            headers, rows, lines = rows[0], rows[1:], lines[1:]
    elif _numbers_the_columns(rows):
        rows, lines = rows[1:], lines[1:]
    rows = [row if len(row) == width else row + [""] * (width - len(row)) for row in rows]
    return Table(headers or [""] * width, rows, lines, preamble, mark)


def _numbers_the_columns(rows: list[list[str]]) -> bool:
    """pandas heads unnamed columns 0, 1, 2."""
    first = rows[0][not rows[0][0] :]
    return (
        len(rows) > MIN_SAMPLES
        and first == [str(at) for at in range(len(first))]
        and (not any(row[-1] == first[-1] for row in rows[1:]))
    )


def _columns(table: Table) -> Columns:
    _refuse_sheet(table)
    clocks = frozenset(
        at
        for at in range(len(table.headers))
        if any(is_clock(row[at]) for row in table.rows[:_HEAD_LINES])
    )

    def read(at: int) -> Floats:
        return clock_seconds(table.cells(at), table.lines) if at in clocks else _numbers(table, at)

    found = list(table.headers)
    if any(found):
        found = [
            f"{name} time".strip() if at in clocks and not names.is_time(name) else name
            for at, name in enumerate(found)
        ]
    else:
        table = replace(table, headers=[str(at + 1) for at in range(len(found))])
    simulated = SIMULATED_TAG in table.preamble
    columns = Columns(found, read, _stated_rate(table), table.lines, clocks, simulated)
    return _without_empatica_head(columns) if found == [""] else columns


def _numbers(table: Table, at: int) -> Floats:
    """204.931 may be thousands, but if every value has the mark, that only changes the scale."""
    if table.default_mark is None:
        cells = [cell for cell in table.cells(at) if not is_missing(cell)]
        for mark in ".,":
            if all(cell.count(mark) == 1 for cell in cells):
                return replace(table, default_mark=mark).numbers(at)
    return table.numbers(at)


def _refuse_sheet(table: Table) -> None:
    timed = any(map(names.is_time, table.headers))
    for at, header in enumerate(table.headers):
        key = header_key(header)
        listing = participant_rank(key) == 2 or (not timed and key in ("file", "filename", "video"))
        if listing and len(set(table.cells(at)) - {""}) > 1:
            raise InputError(
                f"The column {header!r} changes from row to row, so this is a list of several "
                "recordings or people. Save one recording a file, or import it as a sheet.",
                "not_trace",
            )


def _stated_rate(table: Table) -> float | None:
    for at, header in enumerate(table.headers):
        if names.is_rate(header) and len(set(table.cells(at)) - {""}) == 1:
            stated = table.numbers(at)
            if np.isfinite(stated).any():
                return float(np.nanmax(stated))
    found = _STATED_RATE.search(table.preamble)
    return float(found[1]) if found else None


def _without_empatica_head(columns: Columns) -> Columns:
    """Empatica's wristbands write the starting time and the rate above the values."""
    values = columns.read(0)
    if (
        len(values) > MIN_SAMPLES
        and _UNIX_TIME_S[0] < values[0] < _UNIX_TIME_S[1]
        and not (np.abs(values[1:]) > values[0] / 1000).any()
    ):
        lines = columns.lines and columns.lines[2:]
        return replace(columns, read=lambda _: values[2:], rate_hz=float(values[1]), lines=lines)
    return replace(columns, read=lambda _: values)
