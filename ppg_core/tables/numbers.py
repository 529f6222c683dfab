"""Numbers as people spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from ppg_core.errors import InputError
from ppg_core.wording import phrase

_MISSING = frozenset(
    {"", "/", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
    | {"missing", "unknown"}
)
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# 1,234 and 1.234 are a thousand and more in some countries and a little over one in others.
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}(?P<group>[., '’])[0-9]{3}(?:(?P=group)[0-9]{3})*)"
    r"(?:(?!(?P=group))(?P<mark>[.,])([0-9]+))?"
)
# Fewer long numbers than this may be years or codes, which nobody groups.
_MANY_LONG_NUMBERS = 30


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if ("." not in cell and "," not in cell) or _AMBIGUOUS.fullmatch(cell):
            continue
        if grouped := _GROUPED.fullmatch(cell):
            return grouped["mark"] or ("," if grouped["group"] == "." else ".")
        if _PLAIN.fullmatch(cell.replace(",", ".")):
            return "," if "," in cell else "."
    return None


def has_three_decimals(cells: Iterable[str], mark: str) -> bool:
    """Whether every value is written like 123.456, as a program writes decimals."""
    return all(is_missing(cell) or (mark in cell and _AMBIGUOUS.fullmatch(cell)) for cell in cells)


def leaves_thousands_ungrouped(cells: Sequence[str]) -> bool:
    """Whether a column shows that its writer puts nothing between thousands."""
    whole = {cell for cell in cells if cell.isdecimal() and not cell.startswith("0")}
    long = sum(len(cell) > 3 for cell in whole)
    return long >= _MANY_LONG_NUMBERS or 1 < long < len(whole)


def parse_number(cell: str, mark: str | None = None) -> float:
    """Read one number. `mark` is the decimal mark that its neighbours use, where known."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    text = text.strip().removeprefix("'")
    if _AMBIGUOUS.fullmatch(text):
        if mark is None:
            raise InputError(
                phrase(
                    "The number {cell!r} is unclear, because its comma or point could mark either "
                    "decimals or thousands. Write it without a thousands separator, or with more "
                    "or fewer than three decimal places.",
                    cell=cell,
                )
            )
        if mark not in text:
            text = text[:-4] + text[-3:]
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped['group'], '')}.{grouped[4] or 0}"
    text = text.replace(",", ".")
    if _PLAIN.fullmatch(text) and math.isfinite(value := float(text)):
        return value
    raise InputError(
        phrase("{cell!r} is not a number. Correct it, or leave the cell empty.", cell=cell[:40])
    )
