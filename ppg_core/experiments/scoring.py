"""Stored models on a study as it is now: on everyone, on new people, and against each other."""

import hashlib
from dataclasses import replace
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from ppg_core.errors import InputError
from ppg_core.evidence import model_file
from ppg_core.evidence.comparisons.versus import (
    Versus,
    as_trained,
    can_refit,
    in_common,
    on_same_folds,
)
from ppg_core.evidence.model import HeldOut, Model
from ppg_core.evidence.newcomers import on_newcomers
from ppg_core.evidence.scored import Scored
from ppg_core.evidence.subgroups import PassRates, pass_rates
from ppg_core.experiments.datasets import compute_features, load_dataset, uncomputed_count
from ppg_core.experiments.library import Frozen, find_model, list_models
from ppg_core.experiments.references import attempts
from ppg_core.experiments.runs import keep_run, results_of
from ppg_core.jsonable import jsonable, with_nan
from ppg_core.learn.dataset import Dataset
from ppg_core.study.study import Study
from ppg_core.study.timeline import all_timelines
from ppg_core.wording import phrase, sentences

Source = str | PathLike[str] | Model
_MODELS_KEPT = 4
_answered: dict[Model, HeldOut] = {}  # each one's last answers, most of which outlast a change


def open_model(study: Study, source: Source, frozen_first: bool = False) -> Model:
    """Open a model by its name, identifier or file, and compute the features that it needs."""
    if isinstance(source, Model):
        model = source
    else:
        try:
            model = find_model(study, str(source), frozen_first).load(study)
        except InputError as error:
            is_file = Path(source).is_file() or Path(source).suffix == model_file.SUFFIX
            if error.code != "not_found" or not is_file:
                raise
            model = model_file.load_model(source)
    if model.card.simulated and not study.simulated:
        raise InputError(
            "This model was trained on simulated data, so it cannot be used on real recordings. "
            "Choose a model that was trained on real recordings."
        )
    compute_features(study, model.card.spec.recipe, model.card.analysis_version)
    return model


def score(study: Study, model: Model, new_only: bool = False) -> Scored:
    """Each person by a member that never trained on them."""
    waiting = uncomputed_count(study, model.card.spec.recipe, model.card.analysis_version)
    return _score(study, model, new_only, study.changes, waiting)


@lru_cache(maxsize=_MODELS_KEPT)
def _score(study: Study, model: Model, new_only: bool, *_: int) -> Scored:
    data = load_dataset(study, model.card.spec)
    listed = next((m for m in list_models(study) if m.card.uid == model.card.uid), None)
    is_new, frozen = model.is_new(data), listed.frozen if listed else None
    new_only = new_only or bool(is_new.all())
    newcomers = set(data.participants[is_new].tolist())
    return Scored(
        model,
        on_newcomers(model, data) if new_only else _held_out(model, data),
        new_only,
        foreign=listed.imported if listed else not model.fold_of.keys() & data.links.keys(),
        newcomers=len(newcomers),
        frozen_at=frozen.at if frozen else None,
        seen_before_freezing=_enrolled_by(study, frozen, newcomers) if frozen else 0,
    )


def _held_out(model: Model, data: Dataset) -> HeldOut:
    found = model.held_out(data, _answered.pop(model, None))
    _answered[model] = found
    for oldest in list(_answered)[:-_MODELS_KEPT]:
        _answered.pop(oldest, None)
    return found


def side_by_side(study: Study, models: list[Model], new_only: bool | None = None) -> list[Scored]:
    """Score models of one target on a study.

    By default, only new participants are scored if the first model is frozen or comes from another
    study, and the study has such participants.
    """
    if len({model.card.spec.analyte for model in models}) > 1:
        first, second = (model.card.spec.analyte.noun for model in models)
        raise InputError(
            phrase(
                "These models cannot be compared, because one estimates {first} and the other "
                "estimates {second}. Choose two models with the same target.",
                first=first,
                second=second,
            )
        )
    if new_only is None:
        new_only = score(study, models[0]).awaits_validation
    return [score(study, model, new_only) for model in models]


def _enrolled_by(study: Study, frozen: Frozen, uids: set[str]) -> int:
    """Holding recordings back, to import them after the freeze, does not make them later ones."""
    return sum(
        timeline.participant.id < frozen.place
        or any(r.recorded_at and r.recorded_at < frozen.at for r in timeline.recordings)
        for timeline in all_timelines(study)
        if timeline.participant.uid in uids
    )


def validate(study: Study, actor: str, model: Model) -> Scored:
    """Score a model on participants that it was not trained on, and record the validation."""
    found = score(study, model, new_only=True)
    if (data := found.held_out.data).participant_count < 2:
        message = phrase(
            "There are too few new participants to validate {model}. Validation needs at least 2 "
            "that the model was not trained on, each with a usable {channel} pulse wave and a "
            "reference value for {target}. This study has {count}. Recruit more participants, or "
            "choose another study.",
            model=model.card.name,
            channel=model.card.spec.channel,
            target=data.analyte.noun,
            count=data.participant_count,
        )
        raise InputError(sentences(message, data.left_out_in_words), "too_little_data")
    keep_run(study, actor, "validate", {"model": model.card.uid, "target": data.analyte.name})
    return found


def models_validated(study: Study, models: list[Model]) -> int:
    """For their target: these, and all that were frozen or validated in this study."""
    target = models[0].card.spec.target
    uids = {run["model"] for run in results_of(study, "validate") if run["target"] == target}
    uids |= {m.card.uid for m in list_models(study) if m.frozen and m.card.spec.target == target}
    return len(uids | {model.card.uid for model in models})


def versus(study: Study, actor: str, models: list[Model]) -> Versus:
    """Compare two models. If their folds differ, train both again on the same folds."""
    sides = side_by_side(study, models, new_only=False)
    if (found := known_versus(study, sides)) is None:
        message = phrase(
            "The two models cannot be compared, because their test sets share fewer than 2 "
            "participants. Recordings scored: {first:,} by the first model, and {second:,} by the "
            "second. Collect more recordings that both models can use, or train both again with "
            "5-fold validation.",
            first=len(sides[0].held_out.data),
            second=len(sides[1].held_out.data),
        )
        raise InputError(message, "too_little_data")
    if not found.same_folds and can_refit(models):
        ordered, datasets, identity = _in_order(study, models)
        again = on_same_folds(ordered, datasets)
        keep_run(study, actor, "versus", {"of": identity, "versus": again})
        found = again if ordered == models else _reversed(again)
    return found


def known_versus(study: Study, sides: list[Scored]) -> Versus | None:
    """Without fitting anything: from the stored models, or from a run on today's recordings."""
    models = [side.model for side in sides]
    found = as_trained(models, [side.held_out for side in sides])
    if found and not found.same_folds:
        ordered, _, identity = _in_order(study, models)
        for run in (run for run in results_of(study, "versus") if run["of"] == identity):
            kept = TypeAdapter(Versus).validate_python(with_nan(run["versus"]))
            return kept if ordered == models else _reversed(kept)
    return found


def versus_summary(models: list[Model], found: Versus) -> dict[str, Any]:
    """What `ppgdesk versus --json` prints."""
    analyte, cards = models[0].card.spec.analyte, [model.card for model in models]
    names = {"models": [card.name for card in cards], "ids": [card.uid for card in cards]}
    return names | {"target": analyte.name, "unit": analyte.base.name} | dict(jsonable(found))


def _in_order(study: Study, models: list[Model]) -> tuple[list[Model], list[Dataset], str]:
    """The two as a kept run has them, their datasets, and the digest by which it is found."""
    ordered, digest = sorted(models, key=lambda model: model.card.uid), hashlib.sha256()
    datasets = [load_dataset(study, model.card.spec) for model in ordered]
    for model, data, rows in zip(ordered, datasets, in_common(*datasets), strict=True):
        digest.update(model.card.uid.encode())
        for values in (data.recordings, data.groups, data.y, data.x):
            digest.update(np.ascontiguousarray(values[rows]).tobytes())
    return ordered, datasets, digest.hexdigest()


def _reversed(found: Versus) -> Versus:
    value, low, high = difference = found.mae_difference
    turned = difference._replace(value=-value, low=-high, high=-low)
    return replace(found, mae_difference=turned, mae=(found.mae[1], found.mae[0]))


def passes_of(study: Study, scored: Scored) -> PassRates:
    """Of everyone's recordings or, in a validation, of all but the people it was trained on."""
    data, passed = attempts(study, scored.held_out.data.analyte)
    rows = scored.model.is_new(data) if scored.new_only else np.ones(len(data), bool)
    return pass_rates(data.take(rows), passed[rows], scored.held_out.data)
