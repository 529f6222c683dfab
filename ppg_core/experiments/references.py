"""Each recording's reference and context, for any target. Channels and recipes share these."""

from collections import Counter
from functools import lru_cache
from heapq import nlargest
from typing import Any, NamedTuple

import numpy as np

from ppg_core.analytes import AGE, ANALYTES, Analyte, other_target
from ppg_core.arrays import Bools
from ppg_core.clock import has_time, local
from ppg_core.evidence.subgroups import SKIN_TONE
from ppg_core.features.base import AGE_FEATURE, DEMOGRAPHICS, demographics
from ppg_core.learn.dataset import Dataset
from ppg_core.store import text
from ppg_core.study.blood.pairing import Pair
from ppg_core.study.protocol.fields import Field, Level, Values
from ppg_core.study.recordings import (
    REJECTED,
    Recording,
)
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, all_timelines, get_timeline


class _Reference(NamedTuple):
    value: float = np.nan
    source: tuple[Any, ...] = ()  # equal for recordings that share it
    fasting: str = ""
    why_not: str = ""  # it is not trained on


class _Row(NamedTuple):
    timeline: Timeline
    recording: Recording
    reference: _Reference


def with_references(
    study: Study, analyte: Analyte, latest: int | None = None, whose: int | None = None
) -> Dataset:
    """The usable recordings, with everything but their features."""
    return _usable(study, analyte, latest, whose, study.changes)


def attempts(study: Study, analyte: Analyte) -> tuple[Dataset, Bools]:
    """Every recording, and whether it passed its check. An unknown reference is NaN."""
    rows = _rows(study, analyte, all_timelines(study), None)
    rows = [row for row in rows if row.recording.simulated == study.simulated]
    passed = np.array([row.recording.status == "pass" for row in rows], dtype=bool)
    return _dataset(study, analyte, rows, rows, {}), passed


@lru_cache(maxsize=2)
def _usable(
    study: Study, analyte: Analyte, latest: int | None, whose: int | None, changes: int
) -> Dataset:
    timelines = [get_timeline(study, whose)] if whose else all_timelines(study)
    found, rows, flow = _rows(study, analyte, timelines, latest), [], Counter[str]()
    for row in found:
        if why := _why_left_out(row.recording, study.simulated) or row.reference.why_not:
            flow[why] += 1
        else:
            rows.append(row)
    rows.sort(key=lambda row: (text.key(row.timeline.participant.code), row.recording.fingerprint))
    return _dataset(study, analyte, rows, found, flow)


def _rows(
    study: Study, analyte: Analyte, timelines: list[Timeline], latest: int | None
) -> list[_Row]:
    found = [(timeline, r) for timeline in timelines for r in timeline.recordings]
    if latest:
        found = nlargest(latest, found, key=lambda entry: entry[1].id)
    if analyte.name in ANALYTES:
        return [_Row(t, r, _of_blood(t.pairs(r, analyte), analyte)) for t, r in found]
    field = next((f for f in study.settings.protocol.fields if _is_target(f, analyte)), None)
    return [_Row(t, r, _of_the_records(t, r, analyte, field)) for t, r in found]


def _is_target(field: Field, analyte: Analyte) -> bool:
    """A field of that name in another unit is not."""
    same = other_target(field.key, field.unit).units == analyte.units
    return field.kind == "number" and field.key == analyte.name and same


def _of_blood(pairs: list[Pair], analyte: Analyte) -> _Reference:
    if not pairs:
        return _Reference(why_not=f"no {analyte.name} value")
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
        return _Reference(why_not=f"no {analyte.noun} value in {analyte.base.name}")
    own = recording.id if field and field.level == "recording" else None
    fasting = next((pair.sample.fasting for pair in timeline.all_pairs(recording)), "")
    return _Reference(value, (timeline.participant.id, own, value), fasting)


def _dataset(
    study: Study, analyte: Analyte, rows: list[_Row], seen: list[_Row], flow: dict[str, int]
) -> Dataset:
    people = [row.timeline.person(row.recording.visit_id) for row in rows]
    # Where age is the target it is the same for all, so that no baseline can read it.
    blind = {AGE_FEATURE: 0.0} if analyte is AGE else {}
    known = {person: list((demographics(person) | blind).values()) for person in set(people)}
    uids, numbers = [row.timeline.participant.uid for row in rows], dict[Any, int]()
    moments = [_moment(row) for row in rows]
    return Dataset(
        analyte=analyte,
        names=[],
        x=np.empty((len(rows), 0)),
        y=np.array([row.reference.value for row in rows], dtype=float),
        demographics=np.array([known[person] for person in people]).reshape(-1, len(DEMOGRAPHICS)),
        codes=np.array([text.key(row.timeline.participant.code) for row in rows], dtype=str),
        participants=np.array(uids, dtype=str),
        fingerprints=np.array([row.recording.fingerprint or "" for row in rows], dtype=str),
        devices=np.array([row.recording.device for row in rows], dtype=str),
        recordings=np.array([row.recording.id for row in rows], dtype=int),
        samples=np.array(
            [numbers.setdefault(row.reference.source, len(numbers)) for row in rows], dtype=int
        ),
        links={
            t.participant.uid: t.signals
            for t in dict.fromkeys(row.timeline for row in seen)
            if t.signals
        },
        flow=flow,
        simulated=study.simulated,
        context=_context(rows, study.settings, analyte),
        sequence=np.argsort(sorted(range(len(rows)), key=moments.__getitem__)).astype(int),
        pool=tuple(dict.fromkeys(uids)),
    )


def _moment(row: _Row) -> tuple[str, float, float, int]:
    recording, visit = row.recording, row.timeline.visit(row.recording.visit_id)
    day = visit.day if visit else None
    return day or "", recording.point_min or 0, recording.minute or 0, recording.id


def _context(rows: list[_Row], settings: Settings, analyte: Analyte) -> dict[str, np.ndarray]:
    """Whatever could explain a reference, besides the pulse, demographics and device."""
    words: dict[str, list[str]] = {
        "site": [row.recording.site for row in rows],
        "operator": [row.recording.operator for row in rows],
        "light": [row.recording.light for row in rows],
        "finger": [row.recording.finger for row in rows],
        "diabetes status": [row.timeline.participant.diabetes for row in rows],
        "fasting state": [row.reference.fasting for row in rows],
        "time point": [str(row.recording.point_min) for row in rows],
    }
    found = {
        name: np.array(["" if word == "unknown" else word for word in column], dtype=str)
        for name, column in words.items()
    }
    zone, times = settings.zone, (row.recording.recorded_at or "" for row in rows)
    moments = (local(at, zone) if has_time(at) else None for at in times)
    found["time of day"] = np.array([m.hour + m.minute / 60 if m else np.nan for m in moments])
    days = (row.recording.minute and row.recording.minute // (24 * 60) for row in rows)
    found["date"] = np.array([np.nan if day is None else day for day in days], float)
    for one in (one for one in settings.protocol.fields if one.key != analyte.name):
        values = [_fields_of(r.timeline, r.recording, one.level).get(one.key) for r in rows]
        name = SKIN_TONE if text.key(one.label) == SKIN_TONE else f"the field “{one.label}”"
        if one.kind == "number":
            numbers = [value if isinstance(value, int | float) else np.nan for value in values]
            found[name] = np.array(numbers, float)
        else:
            spell = text.key if one.kind == "text" else str
            found[name] = np.array([spell(str(value or "")) for value in values], dtype=str)
    return found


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
