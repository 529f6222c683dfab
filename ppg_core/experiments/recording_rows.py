"""One recording's reference and context, for any target."""

import dataclasses
from collections.abc import Callable
from datetime import tzinfo
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ppg_core.analytes import AGE, ANALYTES, Analyte, other_target
from ppg_core.clock import has_time, local
from ppg_core.evidence.subgroups import SKIN_TONE
from ppg_core.features.base import AGE_FEATURE, demographics
from ppg_core.store import text
from ppg_core.study.blood.pairing import Pair
from ppg_core.study.protocol.fields import Field, Level, Values
from ppg_core.study.recordings import (
    REJECTED,
    Recording,
)
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline
from ppg_core.wording import phrase


class _Reference(NamedTuple):
    value: float = np.nan
    source: tuple[Any, ...] = ()  # equal for recordings that share it
    fasting: str = ""
    why_not: str = ""  # a stored key, which learn/left_out.py puts into words


class _Item(NamedTuple):
    kind: type[str] | type[float]
    read: Callable[[Timeline, Recording, _Reference], Any]


class Row(NamedTuple):
    """All that a dataset takes from one recording's records."""

    id: int
    participant_id: int
    participant: str
    code: str
    fingerprint: str
    device: str
    simulated: bool
    passed: bool
    why_not: str
    y: float
    sample: int  # the id of the first recording that shares its reference; -1 without one
    day: str
    point_min: float
    minute: float
    demographics: tuple[float, ...]
    context: tuple[str | float, ...]  # in the order of `Asked.items`


@dataclasses.dataclass(frozen=True)
class Asked:
    """Everything besides a participant's own records that their rows depend on."""

    analyte: Analyte
    simulated: bool
    zone: tzinfo
    fields: tuple[Field, ...] = dataclasses.field(hash=False)

    @classmethod
    def of(cls, study: Study, analyte: Analyte) -> "Asked":
        settings = study.settings
        return cls(analyte, study.simulated, settings.zone, tuple(settings.protocol.fields))

    @cached_property
    def items(self) -> dict[str, _Item]:
        return _context(self)


def row_of(
    asked: Asked, timeline: Timeline, recording: Recording, sources: dict[tuple[Any, ...], int]
) -> Row:
    """`sources` gathers the references met so far, each with the number of its sample."""
    analyte, visit, who = asked.analyte, timeline.visit(recording.visit_id), timeline.participant
    if analyte.name in ANALYTES:
        reference = _of_blood(timeline.pairs(recording, analyte), analyte)
    else:
        field = next((one for one in asked.fields if _is_target(one, analyte)), None)
        reference = _of_the_records(timeline, recording, analyte, field)
    # Where age is the target it is the same for all, so that no baseline can read it.
    blind = {AGE_FEATURE: 0.0} if analyte is AGE else {}
    return Row(
        id=recording.id,
        participant_id=who.id,
        participant=who.uid,
        code=text.key(who.code),
        fingerprint=recording.fingerprint or "",
        device=recording.device,
        simulated=recording.simulated,
        passed=recording.status == "pass",
        why_not=_why_left_out(recording, asked.simulated) or reference.why_not,
        y=reference.value,
        sample=sources.setdefault(reference.source, recording.id),
        day=(visit.day if visit else None) or "",
        point_min=recording.point_min or 0,
        minute=recording.minute or 0,
        demographics=tuple((demographics(timeline.person(recording.visit_id)) | blind).values()),
        context=tuple(item.read(timeline, recording, reference) for item in asked.items.values()),
    )


def _is_target(field: Field, analyte: Analyte) -> bool:
    """A field of that name in another unit is not."""
    same = other_target(field.key, field.unit).units == analyte.units
    return field.kind == "number" and field.key == analyte.name and same


def _of_blood(pairs: list[Pair], analyte: Analyte) -> _Reference:
    if not pairs:
        return _Reference(why_not=f"no {analyte.name} value")  # not a message
    sample, value = pairs[0].sample, pairs[0].reference.value
    if not pairs[0].trainable:
        return _Reference(why_not="far from its blood sample, and not yet reviewed")
    if value is None:
        return _Reference(why_not="HI or LO reading")
    # A sheet may repeat one measurement on many rows, each with other values beside it.
    source = (sample.visit_id, sample.taken_at, sample.point_min, sample.tube, value)
    return _Reference(value, source, sample.fasting)


def _of_the_records(
    timeline: Timeline, recording: Recording, analyte: Analyte, field: Field | None
) -> _Reference:
    value: Any = None
    if analyte is AGE:
        value = timeline.person(recording.visit_id).age_years
    elif field:
        value = _fields_of(timeline, recording, field.level).get(field.key)
    if not isinstance(value, int | float):
        key = f"no {analyte.noun} value in {analyte.base.name}"  # not a message
        return _Reference(why_not=key)
    own = recording.id if field and field.level == "recording" else None
    fasting = next((pair.sample.fasting for pair in timeline.all_pairs(recording)), "")
    return _Reference(value, (timeline.participant.id, own, value), fasting)


def _context(asked: Asked) -> dict[str, _Item]:
    """Whatever could explain a reference, besides the pulse, demographics and device."""
    found = {
        "site": _word(lambda t, r, _: r.site),
        "operator": _word(lambda t, r, _: r.operator),
        "light": _word(lambda t, r, _: r.light),
        "finger": _word(lambda t, r, _: r.finger),
        "diabetes status": _word(lambda t, r, _: t.participant.diabetes),
        "fasting state": _word(lambda t, r, reference: reference.fasting),
        "time point": _word(lambda t, r, _: str(r.point_min)),
        "time of day": _Item(float, lambda t, r, _: _hour(r.recorded_at or "", asked.zone)),
        "date": _Item(float, lambda t, r, _: np.nan if r.minute is None else r.minute // (24 * 60)),
    }
    for one in (one for one in asked.fields if one.key != asked.analyte.name):
        is_skin_tone = text.key(one.label) == SKIN_TONE
        name = SKIN_TONE if is_skin_tone else phrase("the field “{label}”", label=one.label)
        found[name] = _Item(float if one.kind == "number" else str, partial(_of_field, one))
    return found


def _word(read: Callable[[Timeline, Recording, _Reference], str]) -> _Item:
    return _Item(str, lambda *of: "" if (word := read(*of)) == "unknown" else word)


def _hour(at: str, zone: tzinfo) -> float:
    moment = local(at, zone) if has_time(at) else None
    return moment.hour + moment.minute / 60 if moment else np.nan


def _of_field(field: Field, timeline: Timeline, recording: Recording, _: _Reference) -> str | float:
    value = _fields_of(timeline, recording, field.level).get(field.key)
    if field.kind == "number":
        return value if isinstance(value, int | float) else np.nan
    word = str(value or "")
    return text.key(word) if field.kind == "text" else word


def _fields_of(timeline: Timeline, recording: Recording, level: Level) -> Values:
    if level == "visit":
        visit = timeline.visit(recording.visit_id)
        return visit.fields if visit else {}
    return recording.fields if level == "recording" else timeline.participant.fields


def _why_left_out(recording: Recording, simulated: bool) -> str:
    if recording.simulated != simulated:
        return (
            "simulated sample" if recording.simulated else "real recording in the simulated study"
        )
    if not recording.is_used:
        return "rejected in review" if recording.review == REJECTED else "failed its check"
    return "reported as the wrong participant" if recording.reported else ""
