"""Open a workbook by its content, whatever its name."""

import io
import warnings
import zipfile

from ppg_core.errors import InputError
from ppg_core.tables.grid import Grid, check_empty_cells
from ppg_core.tables.workbook.tab import Tab, damaged

MAX_UNPACKED_BYTES = 300_000_000
# Real sheets unpack to 5 to 60 times their size. A small one is read whatever its ratio.
MAX_EXPANSION = 200
ALWAYS_UNPACKED_BYTES = 5_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_grids(data: bytes) -> list[Grid]:
    """The visible tabs that hold anything. One that cannot be read carries its problem."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            tabs = _read_tabs(data)
    except InputError:
        raise
    except Exception as error:  # the libraries raise many types on damaged files
        raise damaged() from error
    grids, empty_cells = [], 0
    for tab in tabs:
        try:
            if tab.problem:
                raise tab.problem
            if tab.cells:
                check_empty_cells(total := empty_cells + tab.empty_cells())
                grids.append(tab.grid())
                empty_cells = total
        except InputError as error:
            grids.append(Grid([], tab.name, problem=error))
    return grids


def _read_tabs(data: bytes) -> list[Tab]:
    # The readers' libraries are slow to import, and most files are CSV.
    if data.startswith(_OLD_EXCEL):
        from ppg_core.tables.workbook.xls import read_xls

        return read_xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limit = min(MAX_UNPACKED_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * len(data)))
        if unpacked > limit:
            raise InputError(
                "The workbook contains too much data to read. Split it into smaller workbooks, or "
                "save it as CSV.",
                "too_large",
            )
        if "[Content_Types].xml" not in archive.namelist():
            from ppg_core.tables.workbook.ods import read_ods

            return read_ods(archive)
    from ppg_core.tables.workbook.xlsx import read_xlsx

    return read_xlsx(data)
