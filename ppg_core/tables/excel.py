"""Sheets of an Excel workbook as rows of text, spelled as a clean CSV would spell them."""

import io
import warnings
import zipfile
from datetime import date, time
from typing import Any

from ppg_core.errors import InputError
from ppg_core.tables.text import NumberedRows

MAX_UNPACKED_BYTES = 300_000_000


def read_sheets(data: bytes) -> list[tuple[str, NumberedRows]]:
    import openpyxl  # slow to import, and most files are CSV

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError("The workbook is too large. Split it into smaller ones.", "too_large")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return [
                (tab.title, _rows(tab)) for tab in book.worksheets if tab.sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many types on damaged files
        raise InputError(
            "This is not a readable Excel workbook. Save it again as .xlsx or CSV.", "not_table"
        ) from error


def _rows(sheet: Any) -> NumberedRows:
    sheet.reset_dimensions()  # some writers state a wrong size, which would hide rows
    rows = ([_text(cell) for cell in row] for row in sheet.iter_rows())
    return [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int) and set(cell.number_format or "") == {"0"}:
        return str(value).zfill(len(cell.number_format))  # a code displayed as 007
    return str(value).strip()
