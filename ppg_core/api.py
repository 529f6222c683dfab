"""The Python face of training. Each function takes a study's folder, as the command line does."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

from ppg_core.evidence.model import Model
from ppg_core.experiments import comparing, runs, scoring
from ppg_core.experiments.targets import spec_for
from ppg_core.jsonable import jsonable
from ppg_core.learn.classifiers import CLASSIFIERS
from ppg_core.learn.spec import Spec, Split
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.study.study import Study
from ppg_core.work import on_cluster

_ACTOR = "Python"


def train(
    study: str | PathLike[str], *, name: str = "", cluster: str | None = None, **options: Any
) -> Model:
    """Train, validate by participant, and keep the model. `options` are those of `ppgdesk train`.

    train("my-study", target="hemoglobin", model="pls", select="ga").summary()["mae"]
    """
    with Study(study, create=False) as store, on_cluster(cluster):
        return runs.train(store, _ACTOR, spec_for(store.settings, **options), name)


def validate(study: str | PathLike[str], model: scoring.Source) -> dict[str, Any]:
    """A model, its name or its file, on people new to it; as `ppgdesk validate --json` prints."""
    with Study(study, create=False) as store:
        opened = scoring.open_model(store, model, frozen_first=True)
        return scoring.validate(store, _ACTOR, opened).summary()


def versus(
    study: str | PathLike[str], first: scoring.Source, second: scoring.Source
) -> dict[str, Any]:
    """The first's error less the second's, as `ppgdesk versus --json` prints it."""
    with Study(study, create=False) as store:
        models = [scoring.open_model(store, model) for model in (first, second)]
        return scoring.versus_summary(models, scoring.versus(store, _ACTOR, models))


def compare(
    study: str | PathLike[str],
    *,
    models: Sequence[str] = comparing.PAPER_MODELS,
    channels: Sequence[Channel] = CHANNELS,
    recipes: Sequence[str] = (),
    features: str | Sequence[str] = "all",
    cluster: str | None = None,
    **options: Any,
) -> list[dict[str, Any]]:
    """A row for each model, channel, recipe and feature group, as `ppgdesk compare --json`."""
    with Study(study, create=False) as store, on_cluster(cluster):
        recipes = recipes or [store.settings.recipe]
        spec = spec_for(store.settings, recipe=recipes[0], **options)
        found = comparing.compare(store, _ACTOR, spec, models, channels, recipes, features)
        return found.summaries()


def classify(
    study: str | PathLike[str],
    *,
    classifiers: Sequence[str] = tuple(CLASSIFIERS),
    split: Split = "5-fold",
    seed: int = 0,
) -> dict[str, Any]:
    """Zhang's classifiers, as `ppgdesk classify --json` prints them."""
    with Study(study, create=False) as store:
        return dict(
            jsonable(runs.classify(store, _ACTOR, classifiers, Spec(split=split, seed=seed)))
        )
