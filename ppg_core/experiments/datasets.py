"""A study's recordings as rows to train on or to score."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache
from heapq import nlargest
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from ppg_core.analytes import GLUCOSE, Analyte
from ppg_core.arrays import Floats
from ppg_core.clock import has_time, local
from ppg_core.evidence.comparisons.classification import OUT_OF_RANGE, glucose_class
from ppg_core.features import zhang
from ppg_core.features.base import DEMOGRAPHICS, demographics
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.spec import Spec
from ppg_core.recipes import get_recipe
from ppg_core.store import schema, text
from ppg_core.study.blood.pairing import Pair
from ppg_core.study.intake import feature_rows
from ppg_core.study.protocol.fields import Level, Values
from ppg_core.study.recordings import (
    IS_USED,
    REJECTED,
    Recording,
    get_recording,
    load_analysis,
    select_recordings,
)
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, all_timelines, get_timeline
from ppg_core.work import steps

_r, _f = schema.recordings.c, schema.features.c


def _lacks_features(recipe: str) -> Any:
    cached = sa.select(_f.recording_id).where(_f.recipe == recipe, _f.channel == "red")
    return sa.and_(IS_USED, _r.id.not_in(cached))


def uncomputed_count(study: Study, recipe: str) -> int:
    return int(study.one(sa.select(sa.func.count()).where(_lacks_features(recipe)))[0])


def compute_features(study: Study, recipe: str) -> None:
    """Fill the cache for this recipe, from the stored traces."""
    with study.read() as connection:
        lacking = select_recordings(connection, _lacks_features(recipe))
    for recording in steps(lacking, "Measuring recording"):
        rows = feature_rows(load_analysis(study, recording, recipe))
        same = sa.select(_r.id).where(_r.id == recording.id, _r.version == recording.version)
        cached = sa.select(_f.recipe).where(_f.recording_id == recording.id, _f.recipe == recipe)
        with study.write_unlogged() as connection:
            if connection.scalar(same) and not connection.scalar(cached):
                values = [row | {"recording_id": recording.id} for row in rows]
                connection.execute(schema.features.insert(), values)


def load_dataset(
    study: Study, spec: Spec, latest: int | None = None, whose: int | None = None
) -> Dataset:
    """Of recordings whose features are cached; only the `latest` so many, or one participant's."""
    data = _with_references(study, spec.analyte, latest, whose, study.changes)
    query = sa.select(_f.recording_id, _f.numbers, _f.why_not).where(
        _f.recipe == spec.recipe,
        _f.channel == spec.channel,
        _f.recording_id >= int(data.recordings.min(initial=2**31 - 1)),
    )
    if whose:
        query = query.join(schema.recordings).where(_r.participant_id == whose)
    stored = {recording_id: (numbers, why) for recording_id, numbers, why in study.all(query)}
    found = [
        stored.get(key, (b"", "features not yet computed")) for key in data.recordings.tolist()
    ]
    flow = Counter(data.flow) + Counter(why for _, why in found if why)
    data = data.take(np.array([not why for _, why in found], dtype=bool))
    labels = get_recipe(spec.recipe).feature_set.labels
    numbers = np.frombuffer(b"".join(numbers for numbers, _ in found), "<f8").reshape(
        -1, len(labels)
    )
    columns: dict[str, Floats] = {
        **dict(zip(labels, numbers.T, strict=True)),
        **dict(zip(DEMOGRAPHICS, data.demographics.T, strict=True)),
    }
    x = np.column_stack([columns[name] for name in spec.feature_names])
    return replace(data, names=spec.feature_names, x=x, flow=dict(flow.most_common()))


class _Row(NamedTuple):
    timeline: Timeline
    recording: Recording
    pair: Pair


@lru_cache(maxsize=2)
def _with_references(
    study: Study, analyte: Analyte, latest: int | None, whose: int | None, changes: int
) -> Dataset:
    """Everything but the features, which is the same for every channel and recipe."""
    timelines = [get_timeline(study, whose)] if whose else all_timelines(study)
    found = [(timeline, r) for timeline in timelines for r in timeline.recordings]
    if latest:
        found = nlargest(latest, found, key=lambda entry: entry[1].id)
    rows, flow = [], Counter[str]()
    for timeline, recording in found:
        pairs = timeline.pairs(recording, analyte)
        if why := _why_left_out(recording, pairs, analyte, study.simulated):
            flow[why] += 1
        else:
            rows.append(_Row(timeline, recording, pairs[0]))
    rows.sort(key=lambda row: (text.key(row.timeline.participant.code), row.recording.fingerprint))
    people = [row.timeline.person(row.recording.visit_id) for row in rows]
    known = {person: list(demographics(person).values()) for person in set(people)}
    numbers: dict[Any, int] = {}
    return Dataset(
        analyte=analyte,
        names=[],
        x=np.empty((len(rows), 0)),
        y=np.array([row.pair.reference.value for row in rows], dtype=float),
        demographics=np.array([known[person] for person in people]).reshape(-1, len(DEMOGRAPHICS)),
        codes=np.array([text.key(row.timeline.participant.code) for row in rows], dtype=str),
        participants=np.array([row.timeline.participant.uid for row in rows], dtype=str),
        fingerprints=np.array([row.recording.fingerprint for row in rows], dtype=str),
        devices=np.array([row.recording.device for row in rows], dtype=str),
        recordings=np.array([row.recording.id for row in rows], dtype=int),
        samples=np.array(
            [numbers.setdefault(_blood(r.pair), len(numbers)) for r in rows], dtype=int
        ),
        links={
            t.participant.uid: t.signals for t in dict.fromkeys(t for t, _ in found) if t.signals
        },
        flow=flow,
        simulated=study.simulated,
        context=_context(rows, study.settings),
    )


def _context(rows: list[_Row], settings: Settings) -> dict[str, np.ndarray]:
    """Whatever could explain a reference, besides the pulse, demographics and device."""
    words: dict[str, list[str]] = {
        "site": [row.recording.site for row in rows],
        "operator": [row.recording.operator for row in rows],
        "diabetes status": [row.timeline.participant.diabetes for row in rows],
        "fasting state": [row.pair.sample.fasting for row in rows],
    }
    found = {
        name: np.array(["" if word == "unknown" else word for word in column], dtype=str)
        for name, column in words.items()
    }
    zone, times = settings.zone, (row.recording.recorded_at or "" for row in rows)
    moments = (local(at, zone) if has_time(at) else None for at in times)
    found["time of day"] = np.array([m.hour + m.minute / 60 if m else np.nan for m in moments])
    for one in settings.protocol.fields:
        values = [_fields_of(row, one.level).get(one.key) for row in rows]
        found[f"the field “{one.label}”"] = (
            np.array(
                [value if isinstance(value, int | float) else np.nan for value in values], float
            )
            if one.kind == "number"
            else np.array([text.key(str(value or "")) for value in values], dtype=str)
        )
    return found


def _fields_of(row: _Row, level: Level) -> Values:
    if level == "visit":
        visit = row.timeline.visit(row.recording.visit_id)
        return visit.fields if visit else {}
    return row.recording.fields if level == "recording" else row.timeline.participant.fields


def _why_left_out(
    recording: Recording, pairs: list[Pair], analyte: Analyte, simulated: bool
) -> str:
    if recording.simulated != simulated:
        return (
            "simulated sample" if recording.simulated else "real recording in the simulated study"
        )
    if not recording.is_used:
        return "rejected in review" if recording.review == REJECTED else "failed its check"
    if recording.reported:
        return "reported as the wrong participant"
    if not pairs:
        return f"no {analyte.name} value"
    if not pairs[0].trainable:
        return "far from its blood sample, and not yet reviewed"
    return "HI or LO reading" if pairs[0].reference.value is None else ""


def _blood(pair: Pair) -> tuple[Any, ...]:
    """A sheet may repeat one measurement on many rows, each with other values beside it."""
    sample = pair.sample
    return sample.visit_id, sample.taken_at, sample.point_min, sample.tube, pair.reference.value


def load_beats(study: Study) -> Dataset:
    """For Zhang's classifiers: a row a beat, with its class as the target."""
    compute_features(study, "zhang")
    data = load_dataset(study, Spec(target=GLUCOSE.name, recipe="zhang"))
    classes = [glucose_class(value) for value in data.y]
    rows, x, y = [], [], []
    for row in steps([row for row, found in enumerate(classes) if found], "Reading recording"):
        recording = get_recording(study, int(data.recordings[row]))
        pulse = load_analysis(study, recording, "zhang").pulse("red")
        for beat in pulse.beats if pulse else ():
            rows.append(row)
            x.append(list(zhang.beat_features(beat).values()))
            y.append(classes[row] if beat.valid else 0)
    flow = data.flow | ({OUT_OF_RANGE: classes.count(None)} if None in classes else {})
    beats = data.take(np.array(rows, dtype=int))
    return replace(beats, x=np.array(x, dtype=float), y=np.array(y, dtype=float), flow=flow)
