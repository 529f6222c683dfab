"""Time and memory of the table reader, on small files that name vast sheets and on large ones.

Run with `python -m benchmarks.tables`. Each file is read in a new process, imports included.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import report, target
from ppg_core.wording import phrase
from tests.tables.books import Sheet, edited, ods, ods_cell, ods_of, ods_row, xls, xlsx

LIMIT_S, LIMIT_MB = 2, 400
USUAL_ROWS = 5_000
# Ten times the rows may cost this much more: ten, and a margin for a busy machine.
LINEAR_FACTOR = 15
HEADER = ["code", "value", "age", "note"]
_READ = """
import resource, sys
from pathlib import Path
from ppg_core.errors import InputError
from ppg_core.tables.table import read_table
try:
    answer = f"{len(read_table(Path(sys.argv[1]), {'code', 'value'}.__contains__).rows):,} rows"
except InputError:
    answer = "refused"
status = Path("/proc/self/status")
if status.exists():  # Linux counts the parent's memory in ru_maxrss
    peak = int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / 1e6, answer)
"""


def measure(data: bytes) -> tuple[float, float, str]:
    """Seconds, peak megabytes, and the answer."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "table").write_bytes(data)
        start = time.perf_counter()
        output = subprocess.check_output([sys.executable, "-c", _READ, path], text=True)
        peak, answer = output.strip().split(" ", 1)
        return time.perf_counter() - start, float(peak), answer


def vast_files() -> Iterator[tuple[str, bytes]]:
    small = xlsx(Sheet([HEADER, ["A", 1]]))

    def with_rows(cells: str) -> bytes:
        rows = (f'<row r="{n}">{cells.format(n)}</row>' for n in range(3, USUAL_ROWS))
        return edited(small, "</sheetData>", "".join(rows) + "</sheetData>")

    def repeated(value: int | None) -> bytes:
        rest = ods_row(ods_cell(value, 'table:number-columns-repeated="16384"'), 1_048_575)
        header = ods_row("".join(map(ods_cell, HEADER)))
        return ods_of(f'<table:table table:name="a">{header}{rest}</table:table>')

    first = '<c r="A{0}"><v>1</v></c>'
    yield "xlsx, a format in XFD on each row", with_rows(first + '<c r="XFD{0}" s="0"/>')
    yield "xlsx, a value in XFD on each row", with_rows(first + '<c r="XFD{0}"><v>1</v></c>')
    far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    yield "xlsx, a value in the last cell", edited(small, "</sheetData>", far)
    merge = '</sheetData><mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>'
    yield "xlsx, one merge over the sheet", edited(with_rows(first), "</sheetData>", merge)
    yield "xlsx, a million empty cells", with_rows("<c/>" * 200)
    diagonal = "".join(ods_row(_gap(n) + ods_cell(n)) for n in range(1, USUAL_ROWS))
    yield "ods, a diagonal", ods_of(f'<table:table table:name="a">{diagonal}</table:table>')
    yield "ods, an empty cell repeated over the sheet", repeated(None)
    yield "ods, a value repeated over the sheet", repeated(1)
    yield "ods, one merge over the sheet", ods(Sheet([HEADER, ["A", 1]], ["B2:XFD1048576"]))
    yield "xls, one merge over the sheet", xls(Sheet([HEADER, ["A", 1]], ["B2:IV65536"]))


def _gap(columns: int) -> str:
    return ods_cell(None, f'table:number-columns-repeated="{columns}"')


def csv(sheet: Sheet) -> bytes:
    return "\n".join(",".join(map(str, row)) for row in sheet.rows).encode()


def ordinary(rows: int) -> Sheet:
    return Sheet([HEADER, *([f"P{n}", n % 997 / 10, n % 80, "ok"] for n in range(rows))])


def main() -> None:
    vast, growth = [], []
    for what, data in vast_files():
        took, peak, answer = measure(data)
        measured = f"{took:.2f} s, {peak:.0f} MB, {answer}"
        wanted, met = f"{LIMIT_S} s, {LIMIT_MB} MB", took <= LIMIT_S and peak <= LIMIT_MB
        vast.append(target(f"{what} ({len(data) / 1e3:.0f} kB)", measured, wanted, met))
    for save in (csv, xlsx, xls, ods):
        usual, large = (measure(save(ordinary(n))) for n in (USUAL_ROWS, 10 * USUAL_ROWS))
        what = phrase(
            "{kind}, {usual} then {large}", kind=save.__name__, usual=usual[2], large=large[2]
        )
        measured = phrase(
            "{usual_s:.2f} then {large_s:.2f} s, {usual_mb:.0f} then {large_mb:.0f} MB",
            usual_s=usual[0],
            large_s=large[0],
            usual_mb=usual[1],
            large_mb=large[1],
        )
        met = large[0] <= LINEAR_FACTOR * usual[0] and large[1] <= LINEAR_FACTOR * usual[1]
        growth.append(target(what, measured, "linear", met))
    report(vast, growth)


if __name__ == "__main__":
    main()
