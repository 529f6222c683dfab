"""A study's recordings as rows to train on or to score."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np
import sqlalchemy as sa

from ppg_core.analytes import GLUCOSE, Analyte
from ppg_core.arrays import Floats
from ppg_core.evidence.classification import OUT_OF_RANGE, glucose_class
from ppg_core.features import zhang
from ppg_core.features.base import DEMOGRAPHICS
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.spec import Spec
from ppg_core.recipes import get_recipe
from ppg_core.store import schema
from ppg_core.store.database import named_rows
from ppg_core.study.intake import feature_rows
from ppg_core.study.recordings import (
    IS_USED,
    REJECTED,
    get_recording,
    load_analysis,
    select_recordings,
)
from ppg_core.study.references import METHODS
from ppg_core.study.study import Study
from ppg_core.work import steps

_r, _p, _f = schema.recordings.c, schema.participants.c, schema.features.c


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


def load_dataset(study: Study, spec: Spec, latest: int | None = None) -> Dataset:
    """Of recordings whose features are cached; `latest` keeps only that many of the newest."""
    data = _with_references(study, spec.analyte, latest, study.changes)
    query = sa.select(_f.recording_id, _f.numbers, _f.why_not).where(
        _f.recipe == spec.recipe,
        _f.channel == spec.channel,
        _f.recording_id >= int(data.recordings.min(initial=2**31 - 1)),
    )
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


@lru_cache(maxsize=2)
def _with_references(study: Study, analyte: Analyte, latest: int | None, changes: int) -> Dataset:
    """Everything but the features, which is the same for every channel and recipe."""
    query = sa.select(
        *(
            _r.id,
            _r.simulated,
            _r.review,
            IS_USED.label("used"),
            _p.code_key,
            _r.fingerprint,
            _p.uid,
            _r.device,
        ),
        *(_p.sex, _p.age_years, _p.height_cm, _p.weight_kg),
    ).join_from(schema.recordings, schema.participants)
    with study.read() as connection:
        rows = named_rows(connection, query.order_by(_r.id.desc()).limit(latest))
        values = _references(connection, analyte, rows[-1].id if rows else 0)
        links = _links(connection, {row.uid for row in rows} if latest else None)

    def why_left_out(row: Any) -> str:
        if row.simulated != study.simulated:
            return "simulated sample" if row.simulated else "real recording in the simulated study"
        if not row.used:
            return "rejected in review" if row.review == REJECTED else "failed its check"
        if row.id not in values:
            return f"no {analyte.name} value"
        return "HI or LO reading" if values[row.id] is None else ""

    def column(name: str, kind: type) -> np.ndarray:
        return np.array(list(map(attrgetter(name), kept)), dtype=kind)

    reasons = list(map(why_left_out, rows))
    kept = [row for row, why in zip(rows, reasons, strict=True) if not why]
    kept.sort(key=attrgetter("code_key", "fingerprint"))
    sex = column("sex", str)
    male = np.select([sex == "female", sex == "male"], [0.0, 1.0], np.nan)
    bmi = column("weight_kg", float) / (column("height_cm", float) / 100) ** 2
    return Dataset(
        analyte=analyte,
        names=[],
        x=np.empty((len(kept), 0)),
        y=np.array([values[row.id] for row in kept], dtype=float),
        demographics=np.column_stack([column("age_years", float), male, bmi]),
        codes=column("code_key", str),
        participants=column("uid", str),
        fingerprints=column("fingerprint", str),
        devices=column("device", str),
        recordings=column("id", int),
        links=links,
        flow=Counter(filter(None, reasons)),
        simulated=study.simulated,
    )


def _references(connection: sa.Connection, analyte: Analyte, first: int) -> dict[int, float | None]:
    """Each recording's best value: a number before HI or LO, and the lab's before a meter's."""
    c = schema.readings.c
    query = sa.select(c.recording_id, c.method, c.value)
    rows = named_rows(connection, query.where(c.analyte == analyte.name, c.recording_id >= first))
    ranked = sorted(rows, key=lambda row: (row.value is not None, -METHODS.index(row.method)))
    return {recording_id: value for recording_id, _, value in ranked}


def _links(connection: sa.Connection, among: set[str] | None) -> dict[str, frozenset[str]]:
    """Failed recordings link no one: any two blank videos are alike."""
    query = sa.select(_p.uid, _r.fingerprint).join_from(schema.recordings, schema.participants)
    query = query.where(sa.or_(IS_USED, _r.status == "pass"))
    found = defaultdict(set)
    for uid, signal in connection.execute(
        query if among is None else query.where(_p.uid.in_(among))
    ).all():
        found[uid].add(signal)
    return {uid: frozenset(signals) for uid, signals in found.items()}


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
