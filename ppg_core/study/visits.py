"""Visits: a participant's day at the clinic, with what may differ from one to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.person import Person, Sex
from ppg_core.store import schema
from ppg_core.store.database import named_rows
from ppg_core.store.ledger import Ledger
from ppg_core.study.protocol.fields import Values

SIZES = ("age_years", "height_cm", "weight_kg")
_YEAR_DAYS = 365.25
_table = schema.visits


@dataclass(frozen=True)
class Visit:
    id: int
    participant_id: int
    day: str | None  # in the study's time zone; None if undated, or so far only enrolled
    started_at: str | None  # time 0, if someone started the clock
    age_years: float | None  # these three as given at this visit
    height_cm: float | None
    weight_kg: float | None
    fields: Values
    version: int


def select_visits(connection: sa.Connection, *conditions: Any) -> list[Visit]:
    """In order of time, an undated one first."""
    rows = named_rows(connection, _table.select().where(*conditions))
    return sorted((Visit(**row._asdict()) for row in rows), key=lambda visit: visit.day or "")


def people_at(visits: Sequence[Visit], sex: Sex | None) -> dict[int, Person]:
    """By visit. What one leaves out comes from the last that gave it, or else from the next."""
    people = {}
    for index, visit in enumerate(visits):
        sources, sizes = [*visits[index::-1], *visits[index + 1 :]], {}
        for name in SIZES:
            if source := next((s for s in sources if getattr(s, name) is not None), None):
                older = _years_between(source.day, visit.day) if name == "age_years" else 0
                sizes[name] = getattr(source, name) + older
        try:
            people[visit.id] = Person(sex=sex, **sizes)
        except InputError:  # a child's height does not fit the weight of years later
            people[visit.id] = Person(sex=sex, **{name: getattr(visit, name) for name in SIZES})
    return people


def _years_between(first: str | None, last: str | None) -> int:
    days = (date.fromisoformat(last) - date.fromisoformat(first)).days if first and last else 0
    return max(int((days + 1) / _YEAR_DAYS), 0)


def insert_visit(
    ledger: Ledger, participant_id: int, day: str | None, details: Mapping[str, Any] | None = None
) -> int:
    values = dict[str, Any](participant_id=participant_id, day=day, started_at=None, fields={})
    return ledger.insert(
        _table, {**values, **dict.fromkeys(SIZES), **(details or {})}, "began a visit"
    )


def visit_on(ledger: Ledger, participant_id: int, day: str | None) -> int:
    """The visit of that day, begun if need be. The first takes the details of the enrolment."""
    query = sa.select(_table.c.day, _table.c.id).where(_table.c.participant_id == participant_id)
    known: dict[str | None, int] = dict(map(tuple, ledger.connection.execute(query)))
    if day in known:
        return known[day]
    if list(known) == [None] and is_empty(ledger.connection, known[None]):
        ledger.change(_table, known[None], {"day": day}, "began a visit")
        return known[None]
    return insert_visit(ledger, participant_id, day)


def is_empty(connection: sa.Connection, visit_id: int) -> bool:
    return not any(
        connection.scalar(sa.select(table.c.id).where(table.c.visit_id == visit_id).limit(1))
        for table in (schema.recordings, schema.samples)
    )


def visit_shown(ledger: Ledger, participant_id: int, visit_id: int | None, day: str) -> int:
    """The visit that a page showed, which may have run past midnight; else that of `day`."""
    own = (_table.c.id == visit_id, _table.c.participant_id == participant_id)
    shown = select_visits(ledger.connection, *own) if visit_id else []
    if shown and (shown[0].day or not is_empty(ledger.connection, shown[0].id)):
        return shown[0].id
    return visit_on(ledger, participant_id, day)
