"""Choose what separates the columns of a text table."""

import re
from collections import Counter

from ppg_core.tables.grid import NumberedRows
from ppg_core.tables.headers import HEADER_SEARCH_ROWS, IsKnown, best_row
from ppg_core.tables.text import DELIMITERS, candidate_delimiters, split_rows

_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?")
_has_delimiter = re.compile(f"[{DELIMITERS}]").search
_ONE_COLUMN = "\t"  # splits nothing in a file that has no delimiter


def choose_delimiter(text: str, is_known: IsKnown) -> str:
    """The one that reveals a header, or else even rows. Spaces only where nothing else splits."""
    heads = {d: split_rows(text, d, HEADER_SEARCH_ROWS) for d in candidate_delimiters(text)}
    spaced = heads.pop(" ", [])
    scores = {
        # A comma loses a tie, since it also stands in numbers and prose.
        delimiter: (best_row(rows, is_known)[0][0], _evenness(rows), delimiter != ",")
        for delimiter, rows in heads.items()
    }
    best = max(scores, key=scores.__getitem__, default=_ONE_COLUMN)
    has_header = best in scores and scores[best][0] > 1
    return " " if spaced and not has_header and _is_spaced(spaced, is_known) else best


def _evenness(rows: NumberedRows) -> float:
    """The share of rows that have the commonest number of columns, above one."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return max(widths.values(), default=0) / max(len(rows), 1)


def _is_spaced(rows: NumberedRows, is_known: IsKnown) -> bool:
    """Whether spaces alone split the header and most of the last rows, below any title."""

    def is_split(cells: list[str]) -> bool:
        joined = (_has_delimiter(cell) and not _DECIMAL_COMMA.fullmatch(cell) for cell in cells)
        return sum(map(bool, cells)) > 1 and not any(joined)

    (known, _), at = best_row(rows, is_known)
    last = rows[len(rows) // 2 :]
    mostly = sum(is_split(cells) for _, cells in last) > len(last) / 2
    return mostly and (not known or rows[at][1][0].startswith("#") or is_split(rows[at][1]))
