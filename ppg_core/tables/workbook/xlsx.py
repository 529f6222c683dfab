"""The visible tabs of an .xlsx workbook.

openpyxl reads the workbook, its strings and its styles. The cells are streamed here, since it
pads each row to its last formatted cell, and tells a bare formula from an empty cell only in a
second pass.
"""

import io
from collections.abc import Sequence
from datetime import datetime
from xml.parsers.expat import ExpatError

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.xml.constants import ARC_STYLE, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring

from ppg_core.tables.grid import Merge
from ppg_core.tables.workbook.markup import stream
from ppg_core.tables.workbook.shown import number_text, string_text
from ppg_core.tables.workbook.tab import Tab, damaged

_ROW, _CELL, _VALUE, _FORMULA, _TEXT, _PHONETIC, _MERGE = (
    f"{SHEET_MAIN_NS} {name}" for name in ("row", "c", "v", "f", "t", "rPh", "mergeCell")
)
_LAST_LINE, _LAST_COLUMN = 1_048_576, 16_384


def read_xlsx(data: bytes) -> list[Tab]:
    book = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
    with book.archive:
        book.read_manifest()
        book.read_strings()
        book.read_workbook()
        formats = _formats(book.archive.read(ARC_STYLE)) if ARC_STYLE in book.valid_files else []
        tabs = []
        for sheet, link in book.parser.find_sheets():
            if sheet.state in ("hidden", "veryHidden") or "chartsheet" in link.Type:
                continue
            tabs.append(tab := Tab(sheet.name))
            try:
                with book.archive.open(link.target) as file:
                    stream(file, _Cells(tab, book.shared_strings, formats, book.wb.epoch))
            except (ExpatError, LookupError, ValueError):
                tab.problem = damaged()
    return tabs


def _formats(styles: bytes) -> list[str]:
    """The number format of each cell style."""
    root, codes = fromstring(styles), dict(BUILTIN_FORMATS)
    for custom in root.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(custom.get("numFmtId"))] = custom.get("formatCode", "")
    return [codes.get(int(xf.get("numFmtId", 0)), "") for xf in root.iterfind("{*}cellXfs/{*}xf")]


class _Cells:
    def __init__(
        self, tab: Tab, strings: Sequence[str], formats: list[str], epoch: datetime
    ) -> None:
        self._tab, self._strings, self._epoch = tab, strings, epoch
        self._formats = {str(style): code for style, code in enumerate(formats)}
        self._line = self._column = 0
        self._cell: dict[str, str] = {}
        self._parts: dict[str, list[str]] = {}
        self._open: list[str] | None = None
        self._phonetic = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == _CELL:
            self._cell, self._parts = attributes, {}
            if "r" in attributes:
                self._column = column_index_from_string(attributes["r"].rstrip("0123456789")) - 1
            else:
                self._column += 1
        elif name in (_VALUE, _FORMULA, _TEXT) and not self._phonetic:
            self._open = self._parts.setdefault(name, [])
        elif name == _ROW:
            self._line, self._column = int(float(attributes.get("r", self._line + 1))), -1
        elif name == _PHONETIC:
            self._phonetic = True
        elif name == _MERGE:
            left, top, right, bottom = range_boundaries(attributes["ref"])
            columns = (left or 1) - 1, (right or _LAST_COLUMN) - 1
            self._tab.merges.append(Merge(top or 1, bottom or _LAST_LINE, *columns))

    def text(self, text: str) -> None:
        if self._open is not None:
            self._open.append(text)

    def end(self, name: str) -> None:
        self._open = None
        if name == _CELL and self._parts:
            self._put()
        elif name == _PHONETIC:
            self._phonetic = False

    def _put(self) -> None:
        parts, kind, place = self._parts, self._cell.get("t", "n"), (self._line, self._column)
        value = "".join(parts.get(_TEXT) or parts.get(_VALUE, ()))
        number_format = self._formats.get(self._cell.get("s", "0"), "")
        if kind == "e":
            self._tab.put_error(*place, value)
        elif not value:
            gave_empty_text = kind == "str" and _VALUE in parts
            if _FORMULA in parts and not gave_empty_text:
                self._tab.put_bare_formula(*place, "".join(parts[_FORMULA]))
        elif kind == "n":
            try:
                number = int(value) if value.isdecimal() else float(value)
                self._tab.put(*place, number_text(number, number_format, self._epoch))
            except (OverflowError, ValueError):
                self._tab.put_error(*place, "#VALUE!")
        elif kind == "b":
            self._tab.put(*place, str(value in ("1", "true")))
        else:
            text = self._strings[int(value)] if kind == "s" else value
            self._tab.put(*place, string_text(text, number_format))
