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
    """Train a model, cross-validate it by participant, and save it in the study.

    Parameters
    ----------
    study : str or path
        The study's folder.
    name : str, optional
        A name for the model.
    cluster : str, optional
        The address of a Dask scheduler to train on.
    **options
        The options of `ppgdesk train`, such as `target`, `channel` and `model`.

    Returns
    -------
    Model
        The trained model. Its `summary()` gives the metrics.

    Examples
    --------
    >>> train("my-study", target="hemoglobin", model="pls").summary()["mae"]  # doctest: +SKIP
    """
    with Study(study, create=False) as store, on_cluster(cluster):
        return runs.train(store, _ACTOR, spec_for(store.settings, **options), name)


def validate(study: str | PathLike[str], model: scoring.Source) -> dict[str, Any]:
    """Score a model on participants that it was not trained on.

    Parameters
    ----------
    study : str or path
        The study's folder.
    model : Model, str or path
        A model, its name in the study, or its file.

    Returns
    -------
    dict
        What `ppgdesk validate --json` prints.
    """
    with Study(study, create=False) as store:
        opened = scoring.open_model(store, model, frozen_first=True)
        return scoring.validate(store, _ACTOR, opened).summary()


def versus(
    study: str | PathLike[str], first: scoring.Source, second: scoring.Source
) -> dict[str, Any]:
    """Compare the errors of two models.

    Parameters
    ----------
    study : str or path
        The study's folder.
    first, second : Model, str or path
        Each is a model, its name in the study, or its file.

    Returns
    -------
    dict
        What `ppgdesk versus --json` prints. The difference is the first model's error minus the
        second model's.
    """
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
    """Cross-validate several kinds of model, channels and recipes side by side.

    Parameters
    ----------
    study : str or path
        The study's folder.
    models, channels, recipes : sequence of str
        The names of those to compare. The default recipe is the study's own.
    features : str or sequence of str
        The feature groups to compare.
    cluster : str, optional
        The address of a Dask scheduler to train on.
    **options
        Other options of `ppgdesk compare`, such as `target`.

    Returns
    -------
    list of dict
        One row for each combination, as `ppgdesk compare --json` prints them.
    """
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
    """Cross-validate the classifiers of Zhang et al. on a study.

    Parameters
    ----------
    study : str or path
        The study's folder.
    classifiers : sequence of str
        The names of the classifiers. The default is all of them.
    split : str
        How participants are divided for cross-validation.
    seed : int
        The seed for random choices.

    Returns
    -------
    dict
        What `ppgdesk classify --json` prints.
    """
    with Study(study, create=False) as store:
        return dict(
            jsonable(runs.classify(store, _ACTOR, classifiers, Spec(split=split, seed=seed)))
        )
