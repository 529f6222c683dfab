"""Hold a whole plan against the study, before any row is written."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

import sqlalchemy as sa

from ppg_core.clock import local_day
from ppg_core.exchange.importing.meters import assign_readings
from ppg_core.exchange.importing.plan import Plan, Row
from ppg_core.store import schema, text
from ppg_core.study.study import Study
from ppg_core.study.timeline import all_timelines
from ppg_core.study.visits import Visit, select_visits
from ppg_core.wording import phrase, plural, sentences

SAME_PEOPLE = "same-people"
_AGE_SLACK_YEARS = 3  # ages are rounded, and remembered
_UNDATED_SLACK_YEARS = 5  # a follow-up may be this much later
_HEIGHT_SLACK_CM = 8  # what people say and what they measure differ by less
_GROWN_YEARS = 20
_MANY = 500  # with more known people in a sheet, everyone's visits are read


def checked(study: Study, plan: Plan) -> Plan:
    """Check a plan against the study, without changing either.

    Returns
    -------
    Plan
        A copy in which a meter's readings have participants, with any new questions.
    """
    plan = replace(
        plan, questions=[*plan.questions], problems=[*plan.problems], warnings=[*plan.warnings]
    )
    if plan.questions:
        return plan
    if plan.is_from_meter:
        assign_readings(plan, all_timelines(study))
    known, zone = _visits_of(study, {text.key(row.code) for row in plan.rows}), study.settings.zone
    unlike: dict[str, str] = {}
    for row in (row for row in plan.rows if text.key(row.code) in known):
        day = row.recorded_at and local_day(row.recorded_at, zone)
        if difference := _difference(known[text.key(row.code)], row, day):
            unlike.setdefault(row.code, difference)
    if unlike:
        question = sentences(
            plural(
                "{count:,} study code in this sheet already belongs to a participant with a "
                "different age or height.",
                "{count:,} study codes in this sheet already belong to participants with a "
                "different age or height.",
                len(unlike),
            ),
            *sorted(unlike.values())[:3],
            "Are they the same people? If they are not, add a prefix to the codes in this sheet "
            "(--prefix on the command line).",
        )
        plan.answer("codes", question, (SAME_PEOPLE,))
    return plan


def _visits_of(study: Study, keys: set[str]) -> dict[str, list[Visit]]:
    """By the key of their code."""
    people, found = schema.participants.c, defaultdict(list)
    with study.read() as connection:
        rows = connection.execute(sa.select(people.id, people.code_key))
        named = {row.id: row.code_key for row in rows if row.code_key in keys}
        few = [schema.visits.c.participant_id.in_(named)] if len(named) <= _MANY else []
        for visit in select_visits(connection, *few):
            if visit.participant_id in named:
                found[named[visit.participant_id]].append(visit)
    return found


def _difference(visits: list[Visit], row: Row, day: str | None) -> str | None:
    """Describe the difference if a row's age or height fits none of the participant's visits."""
    age, height = row.person.age_years, row.person.height_cm
    ages = [(v.age_years, v.day) for v in visits if v.age_years is not None]
    if age is not None and ages and not any(_age_fits(age, day, *known) for known in ages):
        return phrase(
            "{code} is {new:g} years old in the sheet and {old:g} in the study.",
            code=row.code,
            new=age,
            old=ages[-1][0],
        )
    heights = [visit.height_cm for visit in visits if visit.height_cm]
    is_child = any(
        years < _GROWN_YEARS for years in (age, *(a for a, _ in ages)) if years is not None
    )
    slack_cm = _HEIGHT_SLACK_CM * (3 if is_child else 1)
    if height and heights and all(abs(height - known) > slack_cm for known in heights):
        return phrase(
            "{code} is {new:g} cm tall in the sheet and {old:g} cm in the study.",
            code=row.code,
            new=height,
            old=heights[-1],
        )
    return None


def _age_fits(age: float, day: str | None, known: float, known_day: str | None) -> bool:
    if not (day and known_day):
        return abs(age - known) <= _UNDATED_SLACK_YEARS
    years = (date.fromisoformat(day) - date.fromisoformat(known_day)).days / 365.25
    return min(abs(age - known - years), abs(age - known)) <= _AGE_SLACK_YEARS
