"""The visible tabs of an Excel 97–2003 workbook."""

import io
from datetime import datetime
from itertools import compress, count
from typing import Any

import xlrd
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from ppg_core.tables.grid import Merge
from ppg_core.tables.workbook.shown import number_text, string_text
from ppg_core.tables.workbook.tab import Tab, locked

# Excel 2007 and later keep a protected .xlsx under this name in the old container.
_ENCRYPTED_PART = "EncryptedPackage".encode("utf-16-le")


def read_xls(data: bytes) -> list[Tab]:
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            logfile=io.StringIO(),
        )
    except Exception as error:  # xlrd raises many types, and none for passwords alone
        if "encrypted" in str(error) or _ENCRYPTED_PART in data:
            raise locked() from None
        raise
    codes = {key: entry.format_str or "" for key, entry in book.format_map.items()}
    formats = [codes.get(style.format_key, "") for style in book.xf_list]
    tabs = []
    with book:
        for index in range(book.nsheets):
            if not (sheet := book.sheet_by_index(index)).visibility:
                tabs.append(_tab(sheet, formats, MAC_EPOCH if book.datemode else WINDOWS_EPOCH))
            book.unload_sheet(index)
    return tabs


def _tab(sheet: Any, formats: list[str], epoch: datetime) -> Tab:
    tab = Tab(sheet.name)
    for top, below, left, beyond in sheet.merged_cells:
        tab.merges.append(Merge(top + 1, below, left, beyond - 1))
    for row in range(sheet.nrows):
        kinds = sheet.row_types(row)
        for column in compress(count(), kinds):
            kind, value, place = kinds[column], sheet.cell_value(row, column), (row + 1, column)
            number_format = formats[sheet.cell_xf_index(row, column)]
            if kind == xlrd.XL_CELL_ERROR:
                tab.put_error(*place, xlrd.error_text_from_code.get(value, ""))
            elif kind == xlrd.XL_CELL_BOOLEAN:
                tab.put(*place, str(bool(value)))
            elif isinstance(value, str):
                tab.put(*place, string_text(value, number_format))
            else:
                try:
                    tab.put(*place, number_text(value, number_format, epoch))
                except (OverflowError, ValueError):
                    tab.put_error(*place, "#VALUE!")
    return tab
