"""A cell's text under its number format: codes as shown, measurements in full."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel

from ppg_core.tables.units import unit_key

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|.', re.IGNORECASE | re.DOTALL)
_DIGIT_PLACES = {"0": "0", "#": "", "?": "", "@": "", "general": ""}  # and what pads each
# Decimals, thousands, percentages, exponents and conditions belong to quantities.
_QUANTITY = re.compile(r"[.,%]|\[[<>=].*")
_ORNAMENT = " \xa0$€£¥₹()+-"
_EXACT_BELOW = 1e15  # a spreadsheet keeps 15 digits


def number_text(value: float, number_format: str, epoch: datetime) -> str:
    """Raises ValueError or OverflowError for a date that no calendar has."""
    if _is_date(number_format):
        moment = from_excel(value, epoch, timedelta=is_timedelta_format(number_format))
        return str(moment) if isinstance(moment, timedelta) else moment.isoformat()
    return code_text(value, number_format)


def code_text(value: float, number_format: str) -> str:
    """1 under `"P"000` gives P001. Under a format that makes no code, the whole value."""
    if isinstance(value, float) and not (value.is_integer() and abs(value) < _EXACT_BELOW):
        return repr(value)
    digits = str(int(value))
    if value < 0 or not (parts := _code_parts(number_format)):
        return digits
    first = next(at for at, (is_place, _) in enumerate(parts) if is_place)
    shown = ""
    for at, (is_place, text) in reversed(list(enumerate(parts))):
        if is_place:
            keep = 0 if at == first else -1
            text, digits = digits[keep:] or text, digits[:keep]
        shown = text + shown
    return shown


def string_text(text: str, number_format: str) -> str:
    """Text under a format such as `"P"@`."""
    parts = _code_parts(number_format) if text and "@" in number_format else ()
    if ";" in number_format or not parts:
        return text
    return "".join(text if is_place else literal for is_place, literal in parts)


_is_date = lru_cache(maxsize=1024)(is_date_format)


@lru_cache(maxsize=1024)
def _code_parts(number_format: str) -> tuple[tuple[bool, str], ...]:
    """Digit places with their padding, and literals. Nothing if the format is a quantity's."""
    parts: list[tuple[bool, str]] = []
    for token in _TOKEN.findall(number_format):
        if token == ";":
            break
        if _QUANTITY.fullmatch(token) or (token in "Ee" and any(place for place, _ in parts)):
            return ()
        if token.lower() in _DIGIT_PLACES:
            parts.append((True, _DIGIT_PLACES[token.lower()]))
        elif token[0] not in "[_*":
            parts.append((False, token[1:-1] if token[0] == '"' else token.removeprefix("\\")))
    places = [at for at, (is_place, _) in enumerate(parts) if is_place]
    if not places:
        return ()
    before = "".join(text for _, text in parts[: places[0]]).strip(_ORNAMENT)
    after = "".join(text for _, text in parts[places[-1] + 1 :])
    if unit_key(after.strip()) or (not before and re.match(r" +\S\S|[^/]+/", after)):
        return ()
    if not before and not after.strip(_ORNAMENT):
        parts = parts[places[0] : places[-1] + 1]
    return tuple(parts) if len(parts) > 1 else ()
