"""Dates and times as people spell them. One that can be read two ways is never guessed."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from ppg_core.clock import stamp
from ppg_core.errors import InputError
from ppg_core.wording import phrase

DAY_FIRST, MONTH_FIRST = ORDERS = ("day-first", "month-first")
# How months begin in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt out ott",
    "nov",
    "dec dez dic",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_TIME = re.compile(
    r"(?:^|[\st,]+)(?:at )?(\d{1,2})[:h](\d{2})(?::(\d{2})(?:[.,]\d+)?)?\s*([ap])?(?(4)\.?\s?m\.?)"
    r"\s*(z|utc|gmt|[+-]\d{2}(?::?\d{2})?)?$"
)
_NUMERIC = re.compile(r"(\d{1,2})\s?([./-])\s?(\d{1,2})\s?\2\s?(\d{4}|\d{2})\.?")
_YEAR_FIRST = re.compile(
    r"(\d{4})(?:\s?[./年년-]\s?(\d{1,2})\s?[./月월-]\s?(\d{1,2})[.日일]?|(\d\d)(\d\d))"
)
_SERIAL = re.compile(r"[345]\d{4}([.,]\d+)?")  # days since 1899, as Excel counts
_YEARS = (1990, 2100)


class AmbiguousDateError(InputError):
    """Both day first and month first give a date."""


def date_order(cells: Iterable[str]) -> str | None:
    """The order that these cells show, if some show one and none the other."""
    shown = set()
    for cell in cells:
        if found := _NUMERIC.fullmatch(_split(cell)[0]):
            shown |= {
                order for order, n in zip(ORDERS, found.group(1, 3), strict=True) if int(n) > 12
            }
    return shown.pop() if len(shown) == 1 else None


def parse_moment(cell: str, zone: tzinfo, order: str | None = None) -> str:
    """Read a date or time in the form that `clock` stores. Without an offset, it is in `zone`."""
    day_text, clock = _split(cell)
    try:
        if _SERIAL.fullmatch(day_text) and not clock:
            seconds = round(float(day_text.replace(",", ".")) * 86400)
            moment = datetime(1899, 12, 30, tzinfo=zone) + timedelta(seconds=seconds)
            return _checked(moment, cell) if seconds % 86400 else moment.date().isoformat()
        day = _day(day_text, order, cell)
        if not _YEARS[0] <= day.year <= _YEARS[1]:
            raise ValueError(cell)
        return (
            _checked(datetime.combine(day, _clock(clock, zone)), cell) if clock else day.isoformat()
        )
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(
            phrase(
                "{cell!r} is not a date that PPG Desk can read. Write it in the form 2026-03-24 "
                "or 2026-03-24 14:30.",
                cell=cell[:40],
            )
        ) from None


def _split(cell: str) -> tuple[str, re.Match[str] | None]:
    text = unicodedata.normalize("NFKC", cell).lower().strip().removeprefix("'")
    clock = _TIME.search(text)
    return (text[: clock.start()] if clock else text), clock


def _day(text: str, order: str | None, cell: str) -> date:
    if found := _YEAR_FIRST.fullmatch(text):
        return date(*(int(part) for part in found.groups() if part))
    if found := _NUMERIC.fullmatch(text):
        day, month, year = map(int, found.group(1, 3, 4))
        # With dots the day comes first everywhere; slashes and dashes are used both ways.
        order = order or (DAY_FIRST if found[2] == "." or day == month else date_order([text]))
        if order is None and max(day, month) <= 12:
            raise AmbiguousDateError(
                phrase(
                    "In the date {cell!r}, does the day or the month come first?",
                    cell=cell[:40],
                )
            )
        return date(_year(year), *((day, month) if order == MONTH_FIRST else (month, day)))
    letters = (
        unicodedata.normalize("NFKD", _WEEKDAY.sub("", text)).encode("ascii", "ignore").decode()
    )
    (month,) = {
        number
        for word in re.findall("[a-z]{3,}", letters)
        for number, starts in enumerate(_MONTHS, 1)
        if word.startswith(tuple(starts.split()))
    }
    day, year = map(int, re.findall(r"\d+", letters))
    return date(day, month, year) if day > 31 else date(_year(year), month, day)


def _year(year: int) -> int:
    return year if year > 99 else year + (1900 if year >= 90 else 2000)


def _clock(found: re.Match[str], zone: tzinfo) -> time:
    hour, minute, second = (int(part or 0) for part in found.group(1, 2, 3))
    if found[4]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (found[4] == "p")
    if offset := found[5]:
        digits = re.sub(r"\D", "", offset).ljust(4, "0")
        shift = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        zone = timezone(-shift if offset[0] == "-" else shift) if shift else UTC
    return time(hour, minute, second, tzinfo=zone)


def _checked(moment: datetime, cell: str) -> str:
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise InputError(
            phrase(
                "The time {cell!r} is unclear, because the clocks changed for daylight saving at "
                "that time. Add its offset from UTC, such as +02:00.",
                cell=cell[:40],
            )
        )
    return stamp(moment)
