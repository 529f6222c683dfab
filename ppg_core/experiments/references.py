"""Each recording's reference and context, for any target. Channels and recipes share these."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property, lru_cache, partial
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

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
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, all_timelines, get_timeline


class _Reference(NamedTuple):
    value: float = np.nan
    source: tuple[Any, ...] = ()  # equal for recordings that share it
    fasting: str = ""
    why_not: str = ""  # it is not trained on


class _Item(NamedTuple):
    kind: type[str] | type[float]
    read: Callable[[Timeline, Recording, _Reference], Any]


class _Row(NamedTuple):
    """All that a dataset takes from one recording's records."""

    recording: Recording
    participant: str
    code: str
    reference: _Reference
    why_not: str
    demographics: tuple[float, ...]
    moment: tuple[str, float, float, int]
    context: tuple[str | float, ...]  # in the order of `_Asked.items`


@dataclass(frozen=True)
class _Asked:
    """Everything besides a participant's own records that their rows depend on."""

    analyte: Analyte
    simulated: bool
    zone: tzinfo
    fields: tuple[Field, ...]

    @classmethod
    def of(cls, study: Study, analyte: Analyte) -> "_Asked":
        settings = study.settings
        return cls(analyte, study.simulated, settings.zone, tuple(settings.protocol.fields))

    @cached_property
    def items(self) -> dict[str, _Item]:
        return _context(self)


# A change gives its participant a new timeline, so only their rows are made again.
_made: WeakKeyDictionary[Timeline, dict[str, tuple[_Asked, list[_Row]]]] = WeakKeyDictionary()


def with_references(
    study: Study, analyte: Analyte, latest: int | None = None, whose: int | None = None
) -> Dataset:
    """The usable recordings, with everything but their features."""
    return _usable(study, analyte, latest, whose, study.changes)


def attempts(study: Study, analyte: Analyte) -> tuple[Dataset, Bools]:
    """Every recording, and whether it passed its check. An unknown reference is NaN."""
    asked, timelines = _Asked.of(study, analyte), all_timelines(study)
    rows = [row for row in _rows(asked, timelines) if row.recording.simulated == study.simulated]
    passed = np.array([row.recording.status == "pass" for row in rows], dtype=bool)
    seen = {row.participant for row in rows}
    return _dataset(asked, rows, [t for t in timelines if t.participant.uid in seen], {}), passed


@lru_cache(maxsize=2)
def _usable(
    study: Study, analyte: Analyte, latest: int | None, whose: int | None, changes: int
) -> Dataset:
    asked = _Asked.of(study, analyte)
    timelines = [get_timeline(study, whose)] if whose else all_timelines(study)
    if latest:
        ids = sorted(r.id for timeline in timelines for r in timeline.recordings)
        first = min(ids[-latest:], default=0)
        timelines = [t for t in timelines if t.recordings and t.recordings[-1].id >= first]
        found = [row for row in _rows(asked, timelines) if row.recording.id >= first]
        found.sort(key=lambda row: -row.recording.id)
    else:
        found = _rows(asked, timelines)
    rows = [row for row in found if not row.why_not]
    rows.sort(key=attrgetter("code", "recording.fingerprint"))
    return _dataset(asked, rows, timelines, Counter(row.why_not for row in found if row.why_not))


def _rows(asked: _Asked, timelines: list[Timeline]) -> list[_Row]:
    found, name = [], asked.analyte.name
    for timeline in timelines:
        made = _made.setdefault(timeline, {})
        known = made.get(name)
        if not known or known[0] != asked:
            known = made[name] = asked, [_row(asked, timeline, r) for r in timeline.recordings]
        found += known[1]
    return found


def _row(asked: _Asked, timeline: Timeline, recording: Recording) -> _Row:
    analyte, visit = asked.analyte, timeline.visit(recording.visit_id)
    if analyte.name in ANALYTES:
        reference = _of_blood(timeline.pairs(recording, analyte), analyte)
    else:
        field = next((one for one in asked.fields if _is_target(one, analyte)), None)
        reference = _of_the_records(timeline, recording, analyte, field)
    # Where age is the target it is the same for all, so that no baseline can read it.
    blind = {AGE_FEATURE: 0.0} if analyte is AGE else {}
    day = visit.day if visit else None
    return _Row(
        recording,
        timeline.participant.uid,
        text.key(timeline.participant.code),
        reference,
        _why_left_out(recording, asked.simulated) or reference.why_not,
        tuple((demographics(timeline.person(recording.visit_id)) | blind).values()),
        (day or "", recording.point_min or 0, recording.minute or 0, recording.id),
        tuple(item.read(timeline, recording, reference) for item in asked.items.values()),
    )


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
    asked: _Asked, rows: list[_Row], seen: list[Timeline], flow: dict[str, int]
) -> Dataset:
    uids, numbers = [row.participant for row in rows], dict[Any, int]()
    moments, known = [row.moment for row in rows], [row.context for row in rows]
    return Dataset(
        analyte=asked.analyte,
        names=[],
        x=np.empty((len(rows), 0)),
        y=np.array([row.reference.value for row in rows], dtype=float),
        demographics=np.array([row.demographics for row in rows]).reshape(-1, len(DEMOGRAPHICS)),
        codes=np.array([row.code for row in rows], dtype=str),
        participants=np.array(uids, dtype=str),
        fingerprints=np.array([row.recording.fingerprint or "" for row in rows], dtype=str),
        devices=np.array([row.recording.device for row in rows], dtype=str),
        recordings=np.array([row.recording.id for row in rows], dtype=int),
        samples=np.array(
            [numbers.setdefault(row.reference.source, len(numbers)) for row in rows], dtype=int
        ),
        links={t.participant.uid: t.signals for t in seen if t.signals},
        flow=flow,
        simulated=asked.simulated,
        context={
            name: np.array(list(map(itemgetter(place), known)), dtype=item.kind)
            for place, (name, item) in enumerate(asked.items.items())
        },
        sequence=np.argsort(sorted(range(len(rows)), key=moments.__getitem__)).astype(int),
        pool=tuple(dict.fromkeys(uids)),
    )


def _context(asked: _Asked) -> dict[str, _Item]:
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
        name = SKIN_TONE if text.key(one.label) == SKIN_TONE else f"the field “{one.label}”"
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
