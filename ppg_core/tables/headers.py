"""Find a table's header, which may take two rows and a row of units."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from typing import NamedTuple

from ppg_core.errors import InputError
from ppg_core.tables.grid import Grid, Merge, NumberedRows
from ppg_core.tables.numbers import is_missing
from ppg_core.tables.units import unit_key
from ppg_core.wording import phrase

HEADER_SEARCH_ROWS = 30
IsKnown = Callable[[str], bool]
has_letter = re.compile(r"[^\W\d]").search
# A comment, or the name of a fact about the whole file, as in "Operator:".
_REMARK = re.compile(r"#.|[^:]*:(\s|$)")


class Header(NamedTuple):
    names: list[str]
    first: int  # the positions of its first and last rows
    last: int


def header_key(header: str) -> str:
    """A header without its case and punctuation: `Height (cm)` gives `height_cm`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", header).lower()).strip("_")


def best_row(
    rows: NumberedRows, is_known: IsKnown, titles: Collection[int] = ()
) -> tuple[tuple[int, int], int]:
    """The (known names, filled cells) of the early row with the most, and its position."""
    scores = [
        (
            len({key for key in map(header_key, filter(has_letter, cells)) if is_known(key)}),
            sum(map(bool, cells)),
        )
        if line not in titles
        else (0, 0)
        for line, cells in rows[:HEADER_SEARCH_ROWS]
    ]
    best = max(scores, default=(0, 0))
    return best, scores.index(best) if scores else 0


def find_header(grid: Grid, is_known: IsKnown, titles: Collection[int]) -> Header:
    rows = grid.rows
    first = last = best_row(rows, is_known, titles)[1]
    line, cells = rows[first]
    names = _trimmed(_across(cells, [merge for merge in grid.merges if merge.top == line]))
    if not any(map(has_letter, names)):
        return Header(names, first, last)
    if first and (pair := _Pair(grid, first - 1, is_known)).upper_heads_lower():
        names, first = pair.names(), first - 1
    elif last + 1 < len(rows) and (pair := _Pair(grid, last, is_known)).lower_continues_upper():
        names, last = pair.names(), last + 1
    if last + 1 < len(rows) and (joined := _with_units(names, *rows[last + 1])):
        names, last = joined, last + 1
    return Header(names, first, last)


class _Pair:
    """Two neighbouring rows, which may be one header."""

    def __init__(self, grid: Grid, at: int, is_known: IsKnown) -> None:
        (top, upper), (self._line, lower) = grid.rows[at : at + 2]
        self._is_known = is_known
        self._adjacent = self._line == top + 1 + "".join(upper).count("\n")
        width = max(len(_trimmed(upper)), len(_trimmed(lower)))
        self._upper, self._lower = ((row + [""] * width)[:width] for row in (upper, lower))
        self._next = grid.rows[at + 2][1] if at + 2 < len(grid.rows) else []
        merges = [merge for merge in grid.merges if merge.top == top]
        # A header's cell may reach a row of units too. A taller one is a note beside the table.
        self._tied = any(0 <= merge.bottom - self._line <= 1 for merge in merges)
        self._merged = any(merge.right > merge.left for merge in merges)
        self._over = self._spread(merges)
        spans = Counter(filter(None, self._over))
        self._grouped = [spans[label] > 1 for label in self._over]

    def _spread(self, merges: list[Merge]) -> list[str]:
        """The upper label of each column. Unmerged, a label reaches over the blanks after it."""
        over = _across(self._upper, merges)
        for column in range(1, 0 if self._merged else len(over)):
            if not over[column] and self._lower[column] and self._lower[column - 1]:
                over[column] = over[column - 1]
        return over

    def _known(self, text: str) -> bool:
        return bool(has_letter(text)) and self._is_known(header_key(text))

    def upper_heads_lower(self) -> bool:
        """Whether the row above a header names its groups, and is no title or remark."""
        labels = [cell for cell in self._upper if cell]
        if self._tied and len(labels) > 1:
            return True
        if not self._adjacent or any(_REMARK.match(c) or not has_letter(c) for c in labels):
            return False
        columns = [at for at, cell in enumerate(self._lower) if cell]
        if len(set(labels)) == 1 and all(self._over[at] for at in columns):
            return False
        if len(labels) > 1 and self._merged:
            return True
        counts = Counter(self._lower)
        return any(
            self._known(over)
            if not cell
            else counts[cell] > 1
            or (grouped and self._known(over))
            or (not self._known(cell) and self._known(f"{over} {cell}"))
            for over, cell, grouped in zip(self._over, self._lower, self._grouped, strict=True)
            if over
        )

    def lower_continues_upper(self) -> bool:
        """Whether the row below a header names the columns of its groups, and is no data."""
        filled = {at: cell for at, cell in enumerate(self._lower) if cell}
        values = [cell for cell in filled.values() if not has_letter(cell)]
        if self._tied and not values:
            return True
        in_groups = [cell for at, cell in filled.items() if self._grouped[at] or not self._over[at]]
        if len(in_groups) < 2:
            return False
        named = {
            at
            for at, cell in filled.items()
            if cell == self._upper[at] or unit_key(cell) or self._known(cell)
        }
        if not values and len(named) > len(filled) / 2:
            return True
        if any(self._over[at] and not self._grouped[at] for at in filled.keys() - named):
            return False
        # Data names its participant or time; a header leaves that column to the row above.
        leaves_a_column = any(
            over and below and cell in ("", over)
            for over, cell, below in zip(self._over, self._lower, self._next, strict=False)
        )
        return leaves_a_column and (not values or self._are_time_points(values))

    def _are_time_points(self, values: list[str]) -> bool:
        whole = len(values) > 1 and all(value.removeprefix("-").isdecimal() for value in values)
        # Two numbers alone could be the halves of one with a decimal comma.
        return whole and (self._merged or len(values) > 2 or values[0] == "0")

    def names(self) -> list[str]:
        alone = Counter(
            header_key(cell or over) for over, cell in zip(self._over, self._lower, strict=True)
        )
        names = []
        for over, cell in zip(self._over, self._lower, strict=True):
            both = f"{over} {cell}"
            if not over or not cell or over == cell:
                names.append(cell or over)
            elif unit_key(cell):
                names.append(_with_unit(over, cell, self._line))
            elif self._known(cell) and alone[header_key(cell)] == 1:
                # Under "Glucose", "Time" is the glucose's time and not the row's.
                names.append(both if self._known(over) and self._known(both) else cell)
            else:
                names.append(both)
        return names


def _across(cells: list[str], merges: list[Merge]) -> list[str]:
    """The row with each merged cell's text in all its columns."""
    filled = list(cells)
    for merge in merges:
        for column in range(merge.left, min(merge.right + 1, len(cells))):
            filled[column] = cells[merge.left]
    return filled


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _with_units(names: list[str], line: int, cells: list[str]) -> list[str] | None:
    """The names joined to the row below them, if that row holds only units or dashes."""
    if not "".join(cells).strip("-–—"):
        return names
    units = {at: cell for at, cell in enumerate(cells) if not is_missing(cell)}
    if not units or max(units) >= len(names) or not all(map(unit_key, units.values())):
        return None
    return [_with_unit(n, units[at], line) if at in units else n for at, n in enumerate(names)]


def _with_unit(name: str, unit: str, line: int) -> str:
    words = header_key(name).split("_")
    endings = ("_".join(words[-count:]) for count in (2, 1) if len(words) > count)
    stated = next(filter(None, map(unit_key, endings)), None)
    if stated is None:
        return f"{name} ({unit.strip('()[]')})"
    if stated != unit_key(unit):
        raise InputError(
            phrase(
                "Line {line} gives the unit {unit!r} for the column {name!r}, but the column's "
                "header has a different unit. Correct one of the two units.",
                line=line,
                unit=unit,
                name=name,
            )
        )
    return name
