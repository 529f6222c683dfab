"""Give a glucometer's or a CGM's readings, which have only times, to participants."""

import re
import statistics
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from ppg_core.analytes import ANALYTES
from ppg_core.clock import minutes, span_in_words, stamp
from ppg_core.errors import InputError
from ppg_core.exchange.importing.plan import Plan, Remark, Row, spelled
from ppg_core.store import text
from ppg_core.study.timeline import Timeline
from ppg_core.wording import counted

BY_TIME = "time"


class _Filmed(NamedTuple):
    minute: float
    code: str


def assign_readings(plan: Plan, timelines: list[Timeline]) -> None:
    """Each recording gets the reading nearest to it. A meter's other readings are left out."""
    code, shift = plan.answers.get("participant"), _clock_shift(plan)
    if code is not None:
        timelines = [t for t in timelines if text.key(t.participant.code) == text.key(code.strip())]
        if not timelines:
            raise InputError(f"The study has no participant {code}. Check the code.")
    recordings = ((t, r) for t in timelines for r in t.recordings if r.trace and not r.reported)
    filmed = sorted(
        _Filmed(r.minute, t.participant.code) for t, r in recordings if r.minute is not None
    )
    timed = [row for row in (_shifted(row, shift) for row in plan.rows) if _minute(row) is not None]
    plan.gaps = _gaps(timed, filmed)
    total, plan.rows, plan.is_from_meter = len(plan.rows), [], False
    if code is None and "match" not in plan.answers:
        plan.ask(
            "match",
            f"These readings have times, and no participant. {plan.gaps} Should each go to whoever "
            "alone was recorded near it, or are they all one participant's?",
            (BY_TIME,),
        )
        return
    if code is None:
        spelled("match", plan.answers["match"], (BY_TIME,))
    claims, shared = defaultdict(list), 0
    for row in timed:
        minute = _minute(row) or 0
        limit_min = min(ANALYTES[r.analyte].max_delay_min for r in row.references)
        near = filmed[
            bisect_left(filmed, (minute - limit_min,)) : bisect_right(
                filmed, minute + limit_min, key=lambda f: f.minute
            )
        ]
        if len(people := sorted({one.code for one in near})) > 1:
            shared += 1
            plan.problems.append(
                row.remark(
                    f"{' and '.join(people[:4])} were recorded near this reading, so it goes to "
                    "neither. Enter it on Collect, or add a participant column."
                )
            )
        for one in near if len(people) == 1 else []:
            for kind in {(r.analyte, r.method) for r in row.references}:
                claims[one, kind].append((round(60 * abs(minute - one.minute)), row))
    chosen: dict[int, Row] = {}
    for (one, _), gaps in claims.items():
        least_s = min(gap_s for gap_s, _ in gaps)
        chosen |= {id(row): replace(row, code=one.code) for gap_s, row in gaps if gap_s == least_s}
    plan.rows = list(chosen.values())
    if unused := total - shared - len(chosen):
        plan.left_out += unused
        plan.warn(f"Readings that are the nearest to no recording are left out: {unused:,}.")
    if not chosen and not shared:
        plan.problems.append(Remark(None, "", f"No reading lies near a recording. {plan.gaps}"))


def _clock_shift(plan: Plan) -> timedelta:
    if not re.fullmatch(r"[+-]?\d{1,7}", said := plan.answers.get("clock", "0")):
        raise InputError(f"The clock's answer is the minutes to add, such as -60, not {said!r}.")
    return timedelta(minutes=int(said))


def _shifted(row: Row, shift: timedelta) -> Row:
    if not shift or _minute(row) is None:
        return row
    blood = {
        replace(
            draw, taken_at=draw.taken_at and stamp(datetime.fromisoformat(draw.taken_at) + shift)
        ): values
        for draw, values in row.blood.items()
    }
    return replace(row, blood=blood)


def _minute(row: Row) -> float | None:
    return next((minutes(draw.taken_at) for draw in row.blood), None)


def _gaps(rows: list[Row], filmed: list[_Filmed]) -> str:
    """From whichever are fewer to the others, since a CGM reads all day."""
    taken, made = sorted(_minute(row) or 0 for row in rows), [one.minute for one in filmed]
    if not (taken and made):
        return f"No {'recording' if taken else 'reading'} has a time to match by."
    gaps = (
        [t - _nearest(made, t) for t in taken]
        if len(taken) <= len(made)
        else [_nearest(taken, m) - m for m in made]
    )
    sizes, typical = sorted(map(abs, gaps)), statistics.median_low(gaps)
    side = "after" if typical >= 0 else "before"
    return (
        f"Gaps in time, over {counted(len(gaps), 'nearest pair')}: the reading is typically "
        f"{span_in_words(abs(typical))} {side} the recording, and at most "
        f"{span_in_words(sizes[-1])} from it. If that is not as it was, the meter's clock is wrong."
    )


def _nearest(ordered: list[float], minute: float) -> float:
    at = bisect_left(ordered, minute)
    return min(ordered[max(at - 1, 0) : at + 1], key=lambda other: abs(other - minute))
