"""Tell a quoted cell of several lines from a stray quotation mark that swallows rows."""

import re
from collections.abc import Sequence

from ppg_core.errors import InputError
from ppg_core.wording import phrase

# A line with this share of a row's delimiters is taken for a row. Hand-typed rows leave out
# their last empty cells, so it is under 1; a sound cell's two ends share one row, so over 1/2.
ROW_SHARE = 2 / 3


def open_quote(line: int) -> InputError:
    return InputError(
        phrase(
            'Line {line} has a quotation mark (") that is not closed in the same row, so the rows '
            "after it would be lost. Add the closing quotation mark, or remove the opening one.",
            line=line,
        )
    )


def check_quotes(
    cells: list[str], line: int, lines: Sequence[str], delimiter: str, width: int
) -> None:
    """Check the row that starts on `line`, among rows of `width` cells."""
    needed = max(1, ROW_SHARE * (max(width, len(cells)) - 1))
    between = _between_cells(delimiter, lines[line - 2] if line > 1 else "")
    for column, cell in enumerate(cells):
        if "\n" not in cell:
            continue
        counts = [len(between.findall(part)) for part in cell.split("\n")]
        source = "\n".join(lines[line - 1 : line - 1 + len(counts)])
        quoted = '"' + cell.rstrip(" \t").replace('"', '""')
        ends_at_mark = source.partition(quoted)[2].lstrip(" \t").startswith('"')
        opening, closing = column + counts[0], counts[-1] + len(cells) - column - 1
        holds_rows = opening >= needed and closing >= needed
        inner_rows = sum(count >= needed for count in counts[1:-1])
        if not ends_at_mark or holds_rows or (inner_rows and max(opening, closing) >= needed):
            raise open_quote(line)
        line += len(counts) - 1


def _between_cells(delimiter: str, row_above: str) -> re.Pattern[str]:
    """Prose has a space after a comma. Most files have none between cells."""
    padded = 0 < row_above.count(delimiter) == row_above.count(f"{delimiter} ")
    return re.compile(re.escape(delimiter) + ("" if padded else "(?! )"))
