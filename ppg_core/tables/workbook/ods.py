"""The visible tabs of an OpenDocument spreadsheet.

Streamed here, since the libraries for it build every cell between the first and the last, and
a file of 2 kB can name seventeen billion.
"""

import re
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import product
from typing import NamedTuple

from ppg_core.errors import InputError
from ppg_core.tables.grid import Merge
from ppg_core.tables.workbook.markup import stream
from ppg_core.tables.workbook.shown import code_text
from ppg_core.tables.workbook.tab import Tab, damaged, locked
from ppg_core.wording import phrase

# Equal neighbours are saved once, with a count. Real data has thousands of such copies.
MAX_COPIES = 200_000
_MAX_SPACES = 100  # in one run, which is also saved as a count

_OFFICE, _TABLE, _TEXT, _STYLE, _DRAWING = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 "
    for name in ("office", "table", "text", "style", "drawing")
)
_CALC_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
_CELL, _COVERED, _ROW = (_TABLE + n for n in ("table-cell", "covered-table-cell", "table-row"))
_ASIDES = (_OFFICE + "annotation", _DRAWING, _TABLE + "dde-links")
_PARAGRAPH = _TEXT + "p"
_BREAKS = {_TEXT + "line-break": "\n", _TEXT + "tab": "\t", _TEXT + "s": " "}
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_SEPARATED_DIGITS = re.compile(r"\d[.,'’\s]\d")


def read_ods(archive: zipfile.ZipFile) -> list[Tab]:
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise locked()
    with archive.open("content.xml") as file:
        stream(file, content := _Content())
    if not content.is_spreadsheet:
        raise damaged()
    return content.tabs


class _Cell(NamedTuple):
    columns: range
    attributes: dict[str, str]
    paragraphs: list[list[str]]


class _Content:
    def __init__(self) -> None:
        self.tabs: list[Tab] = []
        self.is_spreadsheet = False
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._skipped_depth = self._copies = self._column = 0
        self._lines = range(1)
        self._cell: _Cell | None = None
        self._in_paragraph = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self._skipped_depth or name.startswith(_ASIDES):
            self._skipped_depth += 1
        elif name in (_CELL, _COVERED):
            first = self._column
            self._column += _count(attributes, "number-columns-repeated")
            self._cell = _Cell(range(first, self._column), attributes, [])
        elif name == _PARAGRAPH and self._cell:
            self._cell.paragraphs.append([])
            self._in_paragraph = True
        elif name == _ROW:
            first, self._column = self._lines.stop, 0
            self._lines = range(first, first + _count(attributes, "number-rows-repeated"))
        elif name in _BREAKS:
            self.text(_BREAKS[name] * min(int(attributes.get(_TEXT + "c", 1)), _MAX_SPACES))
        elif name == _TABLE + "table":
            if attributes.get(_TABLE + "style-name") in self._hidden_styles:
                self._skipped_depth = 1
            else:
                self.tabs.append(Tab(attributes.get(_TABLE + "name", "")))
                self._lines = range(1)
        elif name == _STYLE + "style":
            self._style = attributes.get(_STYLE + "name", "")
        elif name == _STYLE + "table-properties" and attributes.get(_TABLE + "display") == "false":
            self._hidden_styles.add(self._style)
        elif name == _OFFICE + "spreadsheet":
            self.is_spreadsheet = True

    def text(self, text: str) -> None:
        if self._cell and self._in_paragraph and not self._skipped_depth:
            self._cell.paragraphs[-1].append(text)

    def end(self, name: str) -> None:
        if self._skipped_depth:
            self._skipped_depth -= 1
        elif name == _PARAGRAPH:
            self._in_paragraph = False
        elif name == _CELL and self._cell and not self.tabs[-1].problem:
            try:
                self._put(self.tabs[-1], self._cell)
            except InputError as error:
                self.tabs[-1].problem = error

    def _put(self, tab: Tab, cell: _Cell) -> None:
        attributes, shown = cell.attributes, "\n".join(map("".join, cell.paragraphs)).strip()
        formula = attributes.get(_TABLE + "formula", "")
        put: Callable[[Tab, int, int, str], None]
        if attributes.get(_CALC_TYPE) == "error" or (formula and _ERROR.fullmatch(shown)):
            put, text = Tab.put_error, shown
        elif formula and not cell.paragraphs and _OFFICE + "value-type" not in attributes:
            put, text = Tab.put_bare_formula, formula.partition("=")[2]
        elif text := _value(attributes, shown):
            put = Tab.put
        else:
            return
        copies = len(self._lines) * len(cell.columns) - 1
        if self._copies + copies > MAX_COPIES:
            raise InputError(
                phrase(
                    "The value {value!r} on line {line} is repeated in too many cells. Clear the "
                    "cells that are outside the table, or save the table as CSV.",
                    value=text[:20],
                    line=self._lines.start,
                ),
                "too_large",
            )
        self._copies += copies
        down, across = (_count(attributes, f"number-{n}-spanned") - 1 for n in ("rows", "columns"))
        for line, column in product(self._lines, cell.columns):
            put(tab, line, column, text)
            if down or across:
                tab.merges.append(Merge(line, line + down, column, column + across))


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes.get(_TABLE + name, 1)))


def _value(attributes: dict[str, str], shown: str) -> str:
    kind = attributes.get(_OFFICE + "value-type")
    try:
        if kind in ("float", "percentage", "currency"):
            number = float(attributes[_OFFICE + "value"])
            return code_text(number, _format(number, shown) if kind == "float" else "")
        if kind == "date":
            return datetime.fromisoformat(attributes[_OFFICE + "date-value"]).isoformat()
        if kind == "time" and (parts := _DURATION.fullmatch(attributes[_OFFICE + "time-value"])):
            days, hours, minutes, seconds = map(float, parts.groups("0"))
            span = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
            return str(span) if span.days else (datetime.min + span).time().isoformat()  # noqa: DTZ901
        if kind == "boolean":
            return str(attributes[_OFFICE + "boolean-value"] == "true")
    except (KeyError, OverflowError, ValueError):
        return shown
    return shown or attributes.get(_OFFICE + "string-value", "")


def _format(number: float, shown: str) -> str:
    """The Excel format that would show a whole number in this way."""
    if not number.is_integer() or _SEPARATED_DIGITS.search(shown):
        return ""
    digits = str(int(number))
    if (found := re.search(rf"0*{digits}(?=\D*$)", shown)) is not None:
        before, after = shown[: found.start()], shown[found.end() :]
        return f'"{before}"{"0" * len(found[0])}"{after}"'
    if re.sub(r"\D", "", shown).lstrip("0") == digits:
        return "".join("0" if letter.isdecimal() else f"\\{letter}" for letter in shown)
    return ""
