"""Train, compare and classify on a study's recordings, and keep the results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter

from ppg_core.evidence.comparisons.classification import Classification, classify_beats
from ppg_core.evidence.comparisons.results import Comparison, Mistakes
from ppg_core.evidence.model import Model
from ppg_core.experiments.datasets import (
    compute_features,
    load_beats,
    load_dataset,
    uncomputed_count,
)
from ppg_core.experiments.library import add_model, list_models, note_run
from ppg_core.jsonable import with_nan
from ppg_core.learn.classifiers import CLASSIFIERS
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.spec import Spec
from ppg_core.store import schema, text
from ppg_core.study.study import Study
from ppg_core.wording import phrase
from ppg_core.work import part

# The modules that fit are imported inside each function: pages import this one to list results.
_KINDS: dict[str, type] = {"compare": Comparison, "classify": Classification, "mistakes": Mistakes}
_MEASURING = 0.2  # of the progress bar, when features have to be computed first


@dataclass(frozen=True)
class Run:
    id: int
    at: str
    actor: str


def train(study: Study, actor: str, spec: Spec, name: str = "") -> Model:
    from ppg_core.evidence.training import train_model

    name = text.line("The model's name", name, 80)
    start, (data,) = datasets_for(study, [spec])
    with part(start, 1):
        model = train_model(data, spec, name, source_of(study), models_tried(study, spec))
    add_model(study, actor, model)
    return model


def classify(
    study: Study, actor: str, names: Sequence[str] = tuple(CLASSIFIERS), spec: Spec | None = None
) -> Classification:
    """Only the split and the seed of `spec` apply."""
    spec = spec or Spec()
    with part(0, 0.5):
        beats = load_beats(study)
    with part(0.5, 1):
        result = classify_beats(beats, list(names), spec.split, spec.seed)
    keep_run(study, actor, "classify", result)
    return result


def show_mistakes(study: Study, actor: str, spec: Spec) -> Mistakes:
    from ppg_core.evidence.comparisons.mistakes import score_with_mistakes

    start, (data,) = datasets_for(study, [spec])
    with part(start, 1):
        result = score_with_mistakes(data, spec)
    keep_run(study, actor, "mistakes", result)
    return result


def source_of(study: Study) -> str:
    """Name the study as the source of a model's data."""
    return phrase("The study “{name}”.", name=study.settings.name)


def models_tried(study: Study, spec: Spec) -> int:
    """It, and each different model of its target that was trained, compared or deleted here."""
    kept = [entry for run in results_of(study, "compare") for entry in run["entries"]]
    specs = [Spec(**entry["spec"]) for entry in (*kept, *results_of(study, "discard"))]
    specs += [listed.card.spec for listed in list_models(study) if not listed.imported]
    plain = (replace(one, permutations=0, learning_curve=False) for one in (*specs, spec))
    return len({one for one in plain if one.target == spec.target})


def results_of(study: Study, kind: str) -> list[Any]:
    """As they are stored, the newest first."""
    c = schema.runs.c
    query = sa.select(c.result).where(c.kind == kind).order_by(c.id.desc())
    return [row.result for row in study.all(query)]


def list_runs(study: Study, kind: str) -> list[Run]:
    c = schema.runs.c
    query = sa.select(c.id, c.at, c.actor).where(c.kind == kind).order_by(c.id.desc())
    return [Run(*row) for row in study.all(query)]


def load_run(study: Study, run: Run) -> Any:
    row = study.one(schema.runs.select().where(schema.runs.c.id == run.id))
    return TypeAdapter(_KINDS[row.kind]).validate_python(with_nan(row.result))


def datasets_for(study: Study, specs: list[Spec]) -> tuple[float, list[Dataset]]:
    """Also how much of the progress bar they took."""
    wanted = dict.fromkeys((s.recipe, s.analysis_version) for s in specs)
    recipes = [recipe for recipe in wanted if uncomputed_count(study, *recipe)]
    for index, recipe in enumerate(recipes):
        with part(_MEASURING * index / len(recipes), _MEASURING * (index + 1) / len(recipes)):
            compute_features(study, *recipe)
    loaded = {(s.measured_by.key, s.channel, s.features): s for s in specs}
    data = {key: load_dataset(study, spec) for key, spec in loaded.items()}
    return _MEASURING * bool(recipes), [
        data[s.measured_by.key, s.channel, s.features] for s in specs
    ]


def keep_run(study: Study, actor: str, kind: str, result: Any) -> None:
    with study.write(actor) as ledger:
        note_run(ledger, kind, result, f"ran {kind}")  # not a message
