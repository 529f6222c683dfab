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
from ppg_core.wording import listed, phrase, plural, sentences

BY_TIME = "time"


class _Filmed(NamedTuple):
    minute: float
    code: str


def assign_readings(plan: Plan, timelines: list[Timeline]) -> None:
    """Give each recording its nearest meter reading, and drop the other rows from the plan."""
    code, shift = plan.answers.get("participant"), _clock_shift(plan)
    if code is not None:
        timelines = [t for t in timelines if text.key(t.participant.code) == text.key(code.strip())]
        if not timelines:
            raise InputError(
                phrase("The study has no participant {code}. Check the study code.", code=code)
            )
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
            sentences(
                "These meter readings have times, but no study codes.",
                plan.gaps,
                "Should each reading go to the only participant who was recorded near that time, "
                "or do all the readings belong to one participant?",
            ),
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
                    phrase(
                        "{codes} were each recorded near the time of this reading, so it is not "
                        "clear whose it is. Enter the value on the Collect page, or add a "
                        "participant column to the sheet.",
                        codes=listed(people[:4]),
                    )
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
        plan.warn(
            plural(
                "{count:,} reading is left out, because it is not the nearest to any recording.",
                "{count:,} readings are left out, because they are not the nearest to any "
                "recording.",
                unused,
            )
        )
    if not chosen and not shared:
        plan.problems.append(
            Remark(
                None, "", sentences("No reading was taken near the time of a recording.", plan.gaps)
            )
        )


def _clock_shift(plan: Plan) -> timedelta:
    """Return the correction that the user gave for the meter's clock."""
    if not re.fullmatch(r"[+-]?\d{1,7}", said := plan.answers.get("clock", "0")):
        raise InputError(
            phrase(
                "{answer!r} is not a valid clock correction. Give the number of minutes to add to "
                "the meter's times, such as 60 or -60.",
                answer=said,
            )
        )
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
    """Describe how far apart the readings and the recordings are in time.

    Gaps are measured from whichever are fewer, because a continuous monitor reads all day.
    """
    taken, made = sorted(_minute(row) or 0 for row in rows), [one.minute for one in filmed]
    if not (taken and made):
        return (
            "No recording has a time, so the readings cannot be matched by time."
            if taken
            else "No reading has a time, so the readings cannot be matched by time."
        )
    gaps = (
        [t - _nearest(made, t) for t in taken]
        if len(taken) <= len(made)
        else [_nearest(taken, m) - m for m in made]
    )
    sizes, typical = sorted(map(abs, gaps)), statistics.median_low(gaps)
    usual = (
        "The reading was typically taken {gap} after the recording."
        if typical >= 0
        else "The reading was typically taken {gap} before the recording."
    )
    return sentences(
        plural(
            "The times of {count:,} pair of a reading and a recording were compared.",
            "The times of {count:,} pairs of a reading and a recording were compared.",
            len(gaps),
        ),
        phrase(usual, gap=span_in_words(abs(typical))),
        phrase("The largest gap is {gap}.", gap=span_in_words(sizes[-1])),
        "If this is not what happened, the meter's clock is wrong.",
    )


def _nearest(ordered: list[float], minute: float) -> float:
    at = bisect_left(ordered, minute)
    return min(ordered[max(at - 1, 0) : at + 1], key=lambda other: abs(other - minute))
