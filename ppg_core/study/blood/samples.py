"""Blood samples: one finger-prick or tube, with its values by analyte and method."""

import uuid
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple, get_args

import sqlalchemy as sa

from ppg_core.clock import minutes, refuse_future
from ppg_core.errors import InputError, one_of
from ppg_core.store import schema, text
from ppg_core.store.database import named_rows
from ppg_core.store.ledger import Ledger
from ppg_core.study.blood.references import METHODS, Reference
from ppg_core.wording import phrase

Fasting = Literal["unknown", "fasting", "not fasting"]
FASTING: tuple[Fasting, ...] = get_args(Fasting)
# By a person; kept apart by a person; carried over from a study that had no samples.
LinkKind = Literal["linked", "apart", "format 1"]
MAX_TUBE = 64
CORRECTED = "corrected a sample"
TAKEN = "took a sample"  # in the trail, of one that was entered at the chair
_reference = lru_cache(maxsize=4096)(Reference)  # a study's values repeat, and each is parsed


@dataclass(frozen=True)
class Draw:
    """What is known of a sample besides its values."""

    taken_at: str | None = None
    fasting: Fasting = "unknown"
    tube: str = ""
    point_min: int | None = None


class Reading(NamedTuple):
    id: int
    version: int
    reference: Reference


class Link(NamedTuple):
    id: int
    recording_id: int
    sample_id: int
    kind: LinkKind


@dataclass(frozen=True, kw_only=True)
class Sample(Draw):
    id: int
    uid: str
    participant_id: int
    visit_id: int
    version: int
    readings: tuple[Reading, ...]

    @cached_property
    def minute(self) -> float | None:
        return minutes(self.taken_at)

    @property
    def references(self) -> list[Reference]:
        return [reading.reference for reading in self.readings]

    @property
    def in_words(self) -> str:
        return (
            ", ".join(reference.in_words for reference in self.references) or "No blood value yet"
        )


_SAMPLES = schema.samples.select().order_by(schema.samples.c.id)
_READINGS = schema.readings.select().join_from(schema.readings, schema.samples)


def select_samples(connection: sa.Connection, *conditions: Any) -> list[Sample]:
    values = defaultdict(list)
    if not (rows := named_rows(connection, _SAMPLES.where(*conditions))):
        return []
    readings = named_rows(connection, _READINGS.where(*conditions))
    for row in sorted(readings, key=lambda row: (row.analyte, METHODS.index(row.method))):
        reference = _reference(row.analyte, row.typed, row.unit, row.method)
        values[row.sample_id].append(Reading(row.id, row.version, reference))
    return [Sample(**row._asdict(), readings=tuple(values[row.id])) for row in rows]


def draw_columns(draw: Draw) -> dict[str, Any]:
    refuse_future(draw.taken_at)
    return {
        "taken_at": draw.taken_at,
        "fasting": one_of("fasting state", draw.fasting, FASTING),
        "tube": text.line("The tube code", draw.tube, MAX_TUBE),
        "point_min": draw.point_min,
    }


def reading_columns(reference: Reference) -> dict[str, Any]:
    return {**asdict(reference), "value": reference.value}


def insert_sample(
    ledger: Ledger,
    participant_id: int,
    visit_id: int,
    draw: Draw,
    uid: str = "",
    imported: bool = False,
) -> int:
    where = {"uid": uid or uuid.uuid4().hex, "participant_id": participant_id, "visit_id": visit_id}
    return ledger.insert(
        schema.samples, where | draw_columns(draw), "imported a sample" if imported else TAKEN
    )


def complete_sample(ledger: Ledger, sample: Sample, draw: Draw, reason: str = "") -> None:
    """Fill in what the sample lacks. Nothing is overwritten."""
    blank, said = draw_columns(Draw()), draw_columns(draw)
    added = {name: value for name, value in said.items() if getattr(sample, name) == blank[name]}
    if sample.minute is None and minutes(draw.taken_at):
        added["taken_at"] = draw.taken_at
    ledger.change(schema.samples, sample.id, added, "completed a sample", reason)


def insert_readings(ledger: Ledger, sample_id: int, references: Iterable[Reference]) -> None:
    for reference in references:
        values = {"sample_id": sample_id, **reading_columns(reference)}
        ledger.insert(schema.readings, values, f"entered {reference.analyte}")  # not a message


def not_yet_in(samples: Iterable[Sample], references: Iterable[Reference]) -> list[Reference]:
    """Return the values that these samples do not have yet.

    A different value for the same analyte and method is refused.
    """
    saved, new = [old for sample in samples for old in sample.references], []
    for reference in references:
        own = [old for old in saved if old.analyte == reference.analyte]
        rivals = [old for old in own if reference.method in (old.method, "unknown")]
        if any(old.agrees(reference) for old in own if old in rivals or old.method == "unknown"):
            continue
        if rivals:
            raise InputError(
                phrase(
                    "{saved} is already saved for this blood sample, so the new value {typed} was "
                    "not saved. If the saved value is wrong, correct it instead of adding another.",
                    saved=rivals[0].in_words,
                    typed=reference.typed,
                ),
                "duplicate",
            )
        new.append(reference)
        saved.append(reference)
    return new


def set_link(
    ledger: Ledger, recording_id: int, sample_id: int, kind: LinkKind = "linked", reason: str = ""
) -> None:
    table, action = schema.links, "kept a pair apart" if kind == "apart" else "linked a sample"
    same = (table.c.recording_id == recording_id, table.c.sample_id == sample_id)
    if link_id := ledger.connection.scalar(sa.select(table.c.id).where(*same)):
        ledger.change(table, link_id, {"kind": kind}, action, reason)
    else:
        values = {"recording_id": recording_id, "sample_id": sample_id, "kind": kind}
        ledger.insert(table, values, action, reason)
