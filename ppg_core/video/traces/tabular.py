"""Traces saved as text or in a workbook, with a header or without, in columns or in rows."""

import io
from dataclasses import replace

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.tables.excel import is_workbook
from ppg_core.tables.names import participant_rank
from ppg_core.tables.numbers import is_missing
from ppg_core.tables.table import Table, header_key, read_table, read_tables
from ppg_core.tables.text import decode
from ppg_core.video.trace import SIMULATED_TAG
from ppg_core.video.traces import names
from ppg_core.video.traces.clocks import clock_seconds, is_clock
from ppg_core.video.traces.columns import MIN_SAMPLES, Columns, quoted
from ppg_core.video.traces.headerless import HEAD_LINES, STATED_RATE, bare_table, is_value, upright
from ppg_core.wording import phrase

_LONG_BYTES = 400_000  # from here on, reading cell by cell is felt
_UNIX_TIME_S = (1e9, 4e9)


def table_columns(data: bytes) -> Columns:
    long = len(data) > _LONG_BYTES and not is_workbook(data)
    columns = (long and _plain_columns(data)) or _columns(_table(data))
    return _without_empatica_head(columns) if list(columns.names) == [""] else columns


def _plain_columns(data: bytes) -> Columns | None:
    """The quick way through a long file of nothing but plain numbers, checked on its first rows."""
    try:
        head = _table(data[: data.rindex(b"\n", 0, _LONG_BYTES // 4)])
        if len(head.rows) < MIN_SAMPLES or any(participant_rank(key) for key in head.keys):
            return None
        columns, above = _columns(head), head.lines[0] - 1
        between = head.delimiter.strip(" ") or None
        values = np.loadtxt(
            io.BytesIO(data), delimiter=between, skiprows=above, comments=None, ndmin=2
        )
        first = np.column_stack([columns.read(at) for at in range(len(head.headers))])
    except ValueError:
        return None
    lines = range(above + 1, data.rstrip().count(b"\n") + 2)
    if len(lines) != len(values) or not np.array_equal(first, values[: len(first)], equal_nan=True):
        return None
    return replace(columns, read=lambda at: values[:, at], lines=lines)


def _table(data: bytes) -> Table:
    if not is_workbook(data) and (bare := bare_table(decode(data)[0])):
        return bare
    tables = read_tables(data, names.is_known)
    if problem := next((table.problem for table in tables if table.known and table.problem), None):
        raise problem
    fitting = [table for table in tables if names.has_pulse(table.headers) and table.rows]
    if len(fitting) > 1:
        raise InputError(
            phrase(
                "More than one tab contains a trace: {tabs}. Save each recording in its own file.",
                tabs=quoted([table.name for table in fitting]),
            ),
            "unclear_trace",
        )
    table = fitting[0] if fitting else max(tables, key=lambda table: len(table.rows))
    if table.preamble and all(map(is_value, table.headers)):  # names that are all unknown
        named = read_table(data, lambda key: True, tab=table.name or None)
        table = named if len(named.headers) == len(table.headers) else table
    if all(map(is_value, table.headers)):
        rows, lines = [table.headers, *table.rows], [(table.lines or [2])[0] - 1, *table.lines]
        table = upright(rows, lines, table.preamble, table.default_mark)
    return table


def _columns(table: Table) -> Columns:
    _refuse_sheet(table)
    clocks = frozenset(
        at
        for at in range(len(table.headers))
        if any(is_clock(row[at]) for row in table.rows[:HEAD_LINES])
    )

    def read(at: int) -> Floats:
        return clock_seconds(table.cells(at), table.lines) if at in clocks else _numbers(table, at)

    found = list(table.headers)
    if any(found):
        # The added word marks a column of clock times for `names.is_time`.
        found = [
            f"{name} time".strip()  # not a message
            if at in clocks and not names.is_time(name)
            else name
            for at, name in enumerate(found)
        ]
    else:
        table = replace(table, headers=[str(at + 1) for at in range(len(found))])
    simulated = SIMULATED_TAG in table.preamble
    return Columns(found, read, _stated_rate(table), table.lines, clocks, simulated)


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
                phrase(
                    "The column {name!r} changes from row to row, so this file looks like a list "
                    "of several recordings or participants. Save each recording in its own file, "
                    "or import this file as a sheet.",
                    name=header,
                ),
                "not_trace",
            )


def _stated_rate(table: Table) -> float | None:
    for at, header in enumerate(table.headers):
        if names.is_rate(header) and len(set(table.cells(at)) - {""}) == 1:
            stated = table.numbers(at)
            if np.isfinite(stated).any():
                return float(np.nanmax(stated))
    found = STATED_RATE.search(table.preamble)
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
