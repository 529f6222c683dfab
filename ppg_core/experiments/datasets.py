"""A study's recordings as rows to train on or to score."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import sqlalchemy as sa

from ppg_core.analytes import GLUCOSE
from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.evidence.comparisons.classification import OUT_OF_RANGE, glucose_class
from ppg_core.experiments.references import with_references
from ppg_core.experiments.stored_features import kept_features, read_features
from ppg_core.features import zhang
from ppg_core.features.base import DEMOGRAPHICS
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.spec import Spec
from ppg_core.quality.verdict import ANALYSIS_VERSION
from ppg_core.recipes import DEFAULT, Recipe, get_recipe
from ppg_core.store import schema
from ppg_core.study.judging import recipe_rows, stored_names
from ppg_core.study.recordings import (
    IS_USED,
    Recording,
    get_recording,
    load_analysis,
    select_recordings,
)
from ppg_core.study.study import Study
from ppg_core.version_1 import counterpart, recipe_of
from ppg_core.work import steps

_r, _f, _audit = schema.recordings.c, schema.features.c, schema.audit.c
_FEW = 40  # recordings that a page can measure in about a second


def _cached(key: str) -> Any:
    return sa.select(_f.recording_id).where(_f.recipe == key, _f.channel == "red")


def _lacks_features(key: str) -> Any:
    return sa.and_(IS_USED, ~_cached(key).where(_f.recording_id == _r.id).exists())


def _is_outdated(recipe: Recipe) -> Any:
    """It has this recipe's features by version 1 alone."""
    earlier = counterpart(recipe)
    was_measured = _r.id.in_(_cached(earlier.key)) if earlier else sa.false()
    return sa.and_(_lacks_features(recipe.key), was_measured)


def _count(study: Study, *conditions: Any) -> int:
    return int(
        study.one(sa.select(sa.func.count()).select_from(schema.recordings).where(*conditions))[0]
    )


def uncomputed_count(study: Study, recipe: str, version: int = ANALYSIS_VERSION) -> int:
    """Once none is, only recordings that the trail has named since need a look."""
    chosen, complete, changes = recipe_of(recipe, version), _complete(study), study.changes
    named = sa.select(_audit.recording_id).where(_audit.id > complete.get(chosen.key, 0))
    lately = [_r.id.in_(named)] if chosen.key in complete else []
    if count := _count(study, _lacks_features(chosen.key), *lately):
        return count - _catch_up(study, chosen)
    complete[chosen.key] = changes
    return 0


@lru_cache(maxsize=2)
def _complete(study: Study) -> dict[str, int]:
    """By a recipe's key: the study's `changes` when no recording last lacked its features."""
    return {}


def outdated_recipes(study: Study) -> list[str]:
    """Of the study's own and the starter models'."""
    names = dict.fromkeys([study.settings.recipe, DEFAULT.name])
    return [name for name in names if _count(study, _is_outdated(get_recipe(name)))]


def compute_features(study: Study, recipe: str, version: int = ANALYSIS_VERSION) -> None:
    """Fill the cache for this recipe, from the stored traces."""
    chosen = recipe_of(recipe, version)
    with study.read() as connection:
        lacking = select_recordings(connection, _lacks_features(chosen.key))
        outdated = set(connection.scalars(sa.select(_r.id).where(_is_outdated(chosen))))
    for recording in steps(lacking, "Measuring recording"):
        try:
            _measure(study, recording, chosen)
        except InputError as error:
            # A damaged trace did not stop training or an export before the upgrade.
            if error.code != "damaged" or recording.id not in outdated:
                raise


def _catch_up(study: Study, recipe: Recipe, *conditions: Any) -> int:
    """Measures outdated recordings if they are few, and counts them. Many are left to a job."""
    conditions, done = (_is_outdated(recipe), *conditions), 0
    if 0 < _count(study, *conditions) <= _FEW:
        with study.read() as connection:
            few = select_recordings(connection, *conditions)
        for recording in few:
            with suppress(InputError):
                _measure(study, recording, recipe)
                done += 1
    return done


def _measure(study: Study, recording: Recording, recipe: Recipe) -> None:
    rows = recipe_rows(replace(load_analysis(study, recording), recipe=recipe))
    same = sa.select(_r.id).where(_r.id == recording.id, _r.version == recording.version)
    cached = _cached(recipe.key).where(_f.recording_id == recording.id)
    with study.write_unlogged() as connection:
        if connection.scalar(same) and not connection.scalar(cached):
            values = [row | {"recording_id": recording.id} for row in rows]
            connection.execute(schema.features.insert(), values)


def load_dataset(
    study: Study, spec: Spec, latest: int | None = None, whose: int | None = None
) -> Dataset:
    """Of recordings whose features are cached; only the `latest` so many, or one participant's."""
    data = with_references(study, spec.analyte, latest, whose)
    ids = data.recordings.tolist()
    stored = (read_features if latest or whose else kept_features)(study, spec, ids)
    lacking = set(ids) - stored.keys()
    if 0 < len(lacking) <= _FEW and _catch_up(study, spec.measured_by, _r.id.in_(lacking)):
        return load_dataset(study, spec, latest, whose)
    found = [stored.get(key, (b"", "features not yet computed")) for key in ids]
    flow = Counter(data.flow) + Counter(why for _, why in found if why)
    data = data.take(np.array([not why for _, why in found], dtype=bool))
    labels = stored_names(spec.measured_by)
    numbers = np.frombuffer(b"".join(numbers for numbers, _ in found), "<f8").reshape(
        -1, len(labels)
    )
    columns: dict[str, Floats] = {
        **dict(zip(labels, numbers.T, strict=True)),
        **dict(zip(DEMOGRAPHICS, data.demographics.T, strict=True)),
    }
    x = np.column_stack([columns[name] for name in spec.feature_names])
    return replace(data, names=spec.feature_names, x=x, flow=dict(flow.most_common()))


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
