"""`ppgdesk classify` and `ppgdesk mistakes`."""

from typing import Annotated

from typer import Option

from ppg_core.cli.model_options import (
    SIMULATED,
    Channel,
    Family,
    Recipe,
    Select,
    Split,
    Target,
    spec_of,
)
from ppg_core.cli.options import Database, Folder, Json, actor, opened
from ppg_core.cli.output import emit, table
from ppg_core.wording import counted


def classify(
    study: Folder = None,
    classifier: Annotated[
        list[str] | None,
        Option(help="subspace-knn, bagged-trees, rusboost or decision-tree; else all four."),
    ] = None,
    split: Split = "5-fold",
    seed: int = 0,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Zhang's classifiers of single beats, judged against the majority class and the context."""
    from ppg_core.evidence.comparisons.classification import CLASSES
    from ppg_core.experiments import runs
    from ppg_core.learn.classifiers import CLASSIFIERS
    from ppg_core.plots.experiments import classifier_conclusions, classifier_rows

    with opened(study, database) as store:
        found = runs.classify(
            store, actor(), classifier or list(CLASSIFIERS), spec_of(store, split=split, seed=seed)
        )
    parts = [
        f"{SIMULATED * found.simulated}{found.beats} beats of {found.participants} participants",
        table(classifier_rows(found)),
        *(words for words, _ in classifier_conclusions(found)),
    ]
    for scores in (found.baseline, *found.classifiers):
        rows = zip(CLASSES, scores.confusion, strict=True)
        parts.append(
            table(
                [
                    {scores.label: f"truly {name}"} | dict(zip(CLASSES, map(str, row), strict=True))
                    for name, row in rows
                ]
            )
        )
    parts += [
        f"Left out, {reason}: {counted(count, 'recording')}" for reason, count in found.flow.items()
    ]
    emit(as_json, found, "\n\n".join(parts))


def mistakes(
    study: Folder = None,
    target: Target = "glucose",
    channel: Channel = "red",
    model: Family = "xgboost",
    select: Select = "none",
    recipe: Recipe = None,
    seed: int = 0,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Why is my figure lower than the paper's? The same model, scored with the known mistakes."""
    from ppg_core.experiments import runs
    from ppg_core.plots.experiments import mistake_rows

    with opened(study, database) as store:
        spec = spec_of(
            store,
            target=target,
            channel=channel,
            model=model,
            select=select,
            recipe=recipe or store.settings.recipe,
            seed=seed,
        )
        found = runs.show_mistakes(store, actor(), spec)
    emit(
        as_json, found, SIMULATED * found.simulated + table(mistake_rows(found, spec.analyte.base))
    )
