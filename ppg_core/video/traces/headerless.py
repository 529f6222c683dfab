"""Tables of bare numbers, which run down the file or across it."""

import re
from dataclasses import replace
from itertools import islice, zip_longest

from ppg_core.errors import InputError
from ppg_core.tables.numbers import is_missing
from ppg_core.tables.table import Table
from ppg_core.video.traces import names
from ppg_core.video.traces.clocks import is_clock
from ppg_core.video.traces.columns import MIN_SAMPLES
from ppg_core.wording import phrase

HEAD_LINES = 30
_SENTENCE_WORDS = 4  # fewer above a single column are its name
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|frame[ _]?rate|fs|fps)\b(?: ?[(\[]hz[)\]])?[\s:=,;\"]+"
    r"(\d+(?:\.\d+)?)(?![\d.]|,\d|\s*k)",
    re.IGNORECASE,
)


def is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or is_missing(cell) or is_clock(cell)


def bare_table(text: str) -> Table | None:
    """Numbers with nothing above them but a title or comments, or else None."""
    above: list[str] = []
    for line in islice(re.finditer(r"[^\r\n]+", text), HEAD_LINES):
        delimiter = _delimiter(line[0])
        cells = _cells(line[0], delimiter)
        labelled = len(cells) > MIN_SAMPLES and not line[0].startswith("#")
        if any(cells) and all(map(is_value, cells[labelled:])):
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
    table = upright(rows, lines, " ".join(above), "." if delimiter in (",", None) else None)
    return replace(table, delimiter=delimiter or " ")


def _is_header(line: str, width: int) -> bool:
    """Only a comment, a stated rate or a sentence is a title. Anything else may name columns."""
    cells = [cell for cell in re.split(r"[,;\t|]", line.lstrip("#% ")) if cell.strip(' "')]
    if not cells or STATED_RATE.search(line) or line.lower().startswith("sep="):
        return False
    parts = cells if len(cells) > 1 or width == 1 else cells[0].split()
    if line.startswith(("#", "%")):
        return len(parts) == width and names.has_pulse(parts)
    if width == 1:
        return len(cells) > 1 or len(line.split()) < _SENTENCE_WORDS or names.is_other_signal(line)
    return len(cells) > 1 or len(parts) == width or any(map(names.is_time, parts[:1]))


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


def upright(rows: list[list[str]], lines: list[int], preamble: str, mark: str | None) -> Table:
    """Make a table with one row for each sample, whichever way the file runs."""
    width, headers = max(map(len, rows)), []
    if width > max(len(rows), MIN_SAMPLES):
        if len(rows) > MIN_SAMPLES:
            raise InputError(
                phrase(
                    "This table of {rows:,} by {columns:,} numbers does not look like one trace. "
                    "Save each recording in its own file.",
                    rows=len(rows),
                    columns=width,
                ),
                "not_trace",
            )
        rows, width = [list(row) for row in zip_longest(*rows, fillvalue="")], len(rows)
        lines = [lines[0]] * len(rows)
        if not all(map(is_value, rows[0])):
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
