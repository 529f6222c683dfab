"""Glucometer and lab values, kept as they were typed."""

from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, get_args

import sqlalchemy as sa

from ppg_core.analytes import Analyte, get_analyte
from ppg_core.clock import has_time, local
from ppg_core.errors import InputError, one_of
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger
from ppg_core.study.study import Study
from ppg_core.tables.numbers import parse_number

Method = Literal["lab", "meter", "unknown"]  # a model trains on the first that a recording has
Fasting = Literal["unknown", "fasting", "not fasting"]
METHODS: tuple[Method, ...] = get_args(Method)
FASTING: tuple[Fasting, ...] = get_args(Fasting)
BEYOND_RANGE = {"hi": "HI", "high": "HI", "lo": "LO", "low": "LO"}
_SAME_DAY_MIN = 23 * 60  # a bare date counts as its noon in UTC, wherever the study is
_CLOCKS_DIFFER = timedelta(minutes=10)
_table = schema.readings


@dataclass(frozen=True)
class Reference:
    """One that exists is possible: making it raises `InputError` otherwise."""

    analyte: str
    typed: str
    unit: str
    method: Method = "unknown"
    taken_at: str | None = None
    fasting: Fasting = "unknown"

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        one_of("fasting state", self.fasting, FASTING)
        analyte, value = get_analyte(self.analyte), self.value
        if value is not None and not analyte.possible[0] <= value <= analyte.possible[1]:
            remedy = self._other_unit(analyte) or "Check the value."
            raise InputError(f"{self.in_words} is impossible. {remedy}")

    @property
    def value(self) -> float | None:
        """In the base unit; None for HI and LO."""
        analyte = get_analyte(self.analyte)
        unit = analyte.unit(self.unit)
        if analyte.has_hi_lo and self.typed.lower() in BEYOND_RANGE:
            return None
        try:  # no reference reaches a thousand with a separator, so either mark is a decimal one
            return parse_number(self.typed[:30], "," if "," in self.typed else ".") * unit.factor
        except InputError:
            either = ", or HI or LO" if analyte.has_hi_lo else ""
            raise InputError(
                f"{analyte.label}: {self.typed[:30]!r} is not a number. Enter the number "
                f"alone{either}."
            ) from None

    @property
    def in_words(self) -> str:
        unit = "" if self.value is None else f" {self.unit}"
        return f"{get_analyte(self.analyte).label} {self.typed}{unit}"

    @property
    def doubt(self) -> str | None:
        """Why the operator should look again, if the value is possible but unlikely."""
        analyte, value = get_analyte(self.analyte), self.value
        if value is None or not analyte.is_unlikely(value):
            return None
        side = "low" if value < analyte.likely[0] else "high"
        return f"{self.in_words} is very {side}. {self._other_unit(analyte) or 'Is it right?'}"

    @property
    def likelier_unit(self) -> str | None:
        analyte = get_analyte(self.analyte)
        number = (self.value or 0) / analyte.unit(self.unit).factor
        fitting = (
            u for u in analyte.units if analyte.likely[0] <= number * u.factor <= analyte.likely[1]
        )
        return next((unit.name for unit in fitting if unit.name != self.unit), None)

    def delay_warning(self, recorded_at: str | None) -> str | None:
        if not (recorded_at and self.taken_at):
            return None
        analyte = get_analyte(self.analyte)
        minutes = (local(self.taken_at, UTC) - local(recorded_at, UTC)).total_seconds() / 60
        timed = has_time(recorded_at) and has_time(self.taken_at)
        if (gap := abs(minutes)) <= analyte.max_delay_min + (0 if timed else _SAME_DAY_MIN):
            return None
        span = f"{gap:.0f} minutes" if gap < 120 else f"{gap / 60:.0f} hours"
        span = span if gap < 48 * 60 else f"{gap / 1440:.0f} days"
        return (
            f"The {analyte.name} sample was taken {span} {'after' if minutes > 0 else 'before'} "
            "the "
            "video, so the two may not match."
        )

    def _other_unit(self, analyte: Analyte) -> str | None:
        return self.likelier_unit and f"Did you mean {self.typed} {self.likelier_unit}?"


@dataclass(frozen=True)
class Saved:
    id: int
    version: int
    reference: Reference

    @classmethod
    def from_row(cls, row: Any) -> "Saved":
        parts = (row.analyte, row.typed, row.unit, row.method, row.taken_at, row.fasting)
        return cls(row.id, row.version, Reference(*parts))


def load_references(connection: sa.Connection, recording_id: int) -> list[Saved]:
    rows = connection.execute(_table.select().where(_table.c.recording_id == recording_id))
    ordered = sorted(rows, key=lambda row: (row.analyte, METHODS.index(row.method)))
    return [Saved.from_row(row) for row in ordered]


def references_of(study: Study, recording_id: int) -> list[Saved]:
    with study.read() as connection:
        return load_references(connection, recording_id)


def awaiting_value(study: Study) -> set[str]:
    """The uids of participants with a recording whose value was put off and is still missing."""
    r, p = schema.recordings.c, schema.participants.c
    waiting = (r.deferred, r.participant_id == p.id, r.id.not_in(sa.select(_table.c.recording_id)))
    return {uid for (uid,) in study.all(sa.select(p.uid).where(*waiting))}


def insert_reference(ledger: Ledger, recording_id: int, reference: Reference) -> None:
    ledger.row(schema.recordings, recording_id)
    _refuse_second(ledger, recording_id, reference, None)
    values = {"recording_id": recording_id, **_values(reference)}
    ledger.insert(_table, values, f"entered {reference.analyte}")


def add_references(
    study: Study, actor: str, recording_id: int, references: list[Reference]
) -> None:
    with study.write(actor) as ledger:
        for reference in references:
            insert_reference(ledger, recording_id, reference)


def defer_reference(study: Study, actor: str, recording_id: int) -> None:
    with study.write(actor) as ledger:
        ledger.change(schema.recordings, recording_id, {"deferred": True}, "put the reference off")


def correct_reference(
    study: Study, actor: str, seen: Saved, reference: Reference | None, reason: str
) -> None:
    """None removes it. The old value stays in the audit trail either way."""
    reason, analyte = text.reason(reason), seen.reference.analyte
    with study.write(actor) as ledger:
        if reference is None:
            ledger.remove(_table, seen.id, f"removed {analyte}", reason, seen.version)
            return
        _refuse_second(ledger, ledger.row(_table, seen.id)["recording_id"], reference, seen.id)
        ledger.change(
            _table, seen.id, _values(reference), f"corrected {analyte}", reason, seen.version
        )


def refuse_future(moment: str | None) -> None:
    if moment:
        slack = _CLOCKS_DIFFER if has_time(moment) else timedelta(days=2)
        if local(moment, UTC) > datetime.now(UTC) + slack:
            raise InputError("That time lies in the future. Check the date and the time.")


def _values(reference: Reference) -> dict[str, Any]:
    refuse_future(reference.taken_at)
    return {**asdict(reference), "value": reference.value}


def _refuse_second(ledger: Ledger, recording_id: int, new: Reference, own_id: int | None) -> None:
    for saved in load_references(ledger.connection, recording_id):
        old = saved.reference
        if saved.id != own_id and (old.analyte, old.method) == (new.analyte, new.method):
            raise InputError(
                f"Nothing was saved: this recording already has {old.in_words} by that method. "
                "Leave that field empty, or correct the saved value.",
                "duplicate",
            )
