"""The same small workbook in each format."""

import io
import zipfile
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import cache
from xml.sax.saxutils import escape

import openpyxl
import xlwt
from openpyxl.utils.cell import range_boundaries

_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style")
)


@dataclass
class Shown:
    value: float
    number_format: str
    text: str


@dataclass
class Sheet:
    rows: list
    merges: list = field(default_factory=list)
    name: str = "Data"
    hidden: bool = False

    def cells(self):
        for row, values in enumerate(self.rows):
            yield from ((row, at, value) for at, value in enumerate(values) if value is not None)


def xlsx(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for sheet in sheets:
        tab = book.create_sheet(sheet.name)
        tab.sheet_state = "hidden" if sheet.hidden else "visible"
        for row, column, value in sheet.cells():
            cell = tab.cell(row + 1, column + 1, getattr(value, "value", value))
            if isinstance(value, Shown):
                cell.number_format = value.number_format
        for merge in sheet.merges:
            tab.merged_cells.add(merge)
    book.save(file := io.BytesIO())
    return file.getvalue()


@cache
def _xls_style(number_format):
    return xlwt.easyxf(num_format_str=number_format)


def xls(*sheets):
    book, formats = xlwt.Workbook(), {datetime: "yyyy-mm-dd hh:mm", time: "hh:mm"}
    for sheet in sheets:
        tab = book.add_sheet(sheet.name)
        tab.visibility = int(sheet.hidden)
        for row, column, value in sheet.cells():
            code = getattr(value, "number_format", formats.get(type(value), "General"))
            if value == "#DIV/0!":
                tab.row(row).set_cell_error(column, value)
            else:
                style = _xls_style(code)
                tab.write(row, column, getattr(value, "value", value), style)
        for left, top, right, bottom in map(range_boundaries, sheet.merges):
            tab.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(*sheets):
    tables = ""
    for sheet in sheets:
        spans = {
            (top - 1, left - 1): f'table:number-rows-spanned="{bottom - top + 1}" '
            f'table:number-columns-spanned="{right - left + 1}"'
            for left, top, right, bottom in map(range_boundaries, sheet.merges)
        }
        style = "hidden" if sheet.hidden else "shown"
        tables += f'<table:table table:name="{sheet.name}" table:style-name="{style}">'
        for row, values in enumerate(sheet.rows):
            cells = (ods_cell(value, spans.get((row, at), "")) for at, value in enumerate(values))
            tables += ods_row("".join(cells))
        tables += "</table:table>"
    return ods_of(tables)


def ods_row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def ods_cell(value, attributes=""):
    if value is None:
        return f"<table:table-cell {attributes}/>"
    if isinstance(value, str) and value.startswith("="):
        return f'<table:table-cell table:formula="of:{value}" {attributes}/>'
    if value == "#DIV/0!":
        attributes += ' table:formula="of:=1/0"'
    elif isinstance(value, datetime):
        attributes += f' office:value-type="date" office:date-value="{value.isoformat()}"'
    elif isinstance(value, time):
        attributes += f' office:value-type="time" office:time-value="PT{value:%HH%MM%SS}"'
    elif not isinstance(value, str):
        attributes += f' office:value-type="float" office:value="{getattr(value, "value", value)}"'
    text = escape(str(getattr(value, "text", value)))
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def ods_of(tables):
    content = (
        f"<office:document-content {_SPACES}><office:automatic-styles>"
        '<style:style style:name="hidden"><style:table-properties table:display="false"/>'
        "</style:style></office:automatic-styles><office:body>"
        f"<office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"content.xml": content})


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def edited(data, old, new, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old.encode() in parts[part]
    return zipped(parts | {part: parts[part].replace(old.encode(), new.encode())})
