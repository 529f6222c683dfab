"""Clock times, with or without a date, as seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, date

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.tables.numbers import is_missing
from ppg_core.wording import phrase

_DAY_S = 86400
_CLOCK = re.compile(
    r"['\[]*(?:(?P<day>[^:]*\d)(?:T|,? +|_))??(?:(?P<h>\d{1,2}):)?(?P<m>\d{1,2}):(?P<s>\d{1,2})"
    r"(?:[.,](?P<part>\d+)|:(?P<ms>\d{3}))? ?(?P<half>[AP]M)? ?"
    r"(?:Z|UTC|GMT|(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?(?: (?P<after>[\d/.-]{8,10}))?[]']*",
    re.IGNORECASE,
)


def is_clock(cell: str) -> bool:
    return ":" in cell and len(cell) < 60 and bool(_CLOCK.fullmatch(cell))


def clock_seconds(cells: Sequence[str], lines: Sequence[int]) -> Floats:
    """Convert clock times to seconds. Without a date, they may pass midnight, or mm:ss the hour."""
    seconds, days, turn_s = np.full(len(cells), np.nan), [""] * len(cells), 3600
    for at, cell in enumerate(cells):
        if found := len(cell) < 60 and _CLOCK.fullmatch(cell):
            seconds[at], days[at] = _since_midnight(found), found["day"] or found["after"] or ""
            turn_s = _DAY_S if found["h"] else turn_s
            if found["day"] and not found["h"]:  # beside a date, 14:59 has no seconds
                seconds[at] *= 60
        elif not is_missing(cell):
            raise InputError(
                phrase(
                    "Line {line}: {cell!r} cannot be read as a time. Write it in the form "
                    "14:59:54.020, or as a number of seconds.",
                    line=lines[at],
                    cell=cell[:40],
                )
            )
    if len(dates := set(days) - {""}) > 1:
        numbers = _day_numbers(dates)
        return seconds + _DAY_S * np.array([numbers.get(day, np.nan) for day in days])
    if not dates:
        known = np.flatnonzero(np.isfinite(seconds))
        seconds[known[1:]] += turn_s * np.cumsum(np.diff(seconds[known]) < -0.9 * turn_s)
    return seconds


def _since_midnight(found: re.Match[str]) -> float:
    hour = int(found["h"] or 0)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].upper() == "PM")
    ahead_min = int(found["zh"] or 0) * 60 + int(found["zm"] or 0)
    minutes = hour * 60 + int(found["m"]) - (-ahead_min if found["sign"] == "-" else ahead_min)
    return minutes * 60 + float(f"{found['s']}.{found['part'] or found['ms'] or 0}")


def _day_numbers(days: set[str]) -> dict[str, int]:
    """A trace is short, so of the two orders of day and month the one that spans less is right."""
    from ppg_core.tables.dates import DAY_FIRST, MONTH_FIRST, parse_moment  # slow, and seldom used

    readings, problem = [], None
    for order in (DAY_FIRST, MONTH_FIRST):
        try:
            found = {d: date.fromisoformat(parse_moment(d, UTC, order)[:10]) for d in days}
            first = min(found.values())
            readings.append({d: (day - first).days for d, day in found.items()})
        except InputError as error:
            problem = error
    if problem and not readings:
        raise problem
    return min(readings, key=lambda numbers: max(numbers.values()))
