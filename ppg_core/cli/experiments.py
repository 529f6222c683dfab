"""`ppgdesk classify` and `ppgdesk mistakes`."""

from typing import Annotated

from typer import Option

from ppg_core.cli.model_options import (
    Channel,
    Family,
    Recipe,
    Seed,
    Select,
    Split,
    Target,
    paragraphs,
    spec_of,
)
from ppg_core.cli.options import Database, Folder, Json, actor, opened
from ppg_core.cli.output import emit, table
from ppg_core.wording import phrase


def classify(
    study: Folder = None,
    classifier: Annotated[
        list[str] | None,
        Option(
            help="A classifier to test: subspace-knn, bagged-trees, rusboost or decision-tree. "
            "Repeat the option for each one. The default is all four."
        ),
    ] = None,
    split: Split = "5-fold",
    seed: Seed = 0,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Classify single beats by glucose range.

    This tests the classifiers of Zhang's paper. They are compared with always choosing the most
    common class, and with a baseline that uses the context but not the pulse.
    """
    from ppg_core.evidence.comparisons.classification import CLASSES
    from ppg_core.experiments import runs
    from ppg_core.learn.classifiers import CLASSIFIERS
    from ppg_core.learn.left_out import left_out_in_words
    from ppg_core.plots.experiments import classifier_conclusions, classifier_rows

    with opened(study, database) as store:
        found = runs.classify(
            store, actor(), classifier or list(CLASSIFIERS), spec_of(store, split=split, seed=seed)
        )
    parts = [
        phrase(
            "Beats: {beats:,}. Participants: {participants:,}.",
            beats=found.beats,
            participants=found.participants,
        ),
        table(classifier_rows(found)),
        *(words for words, _ in classifier_conclusions(found)),
    ]
    for scores in (found.baseline, *found.classifiers):
        rows = zip(CLASSES, scores.confusion, strict=True)
        parts.append(
            table(
                [
                    {scores.label: phrase("True class: {name}", name=name)}
                    | dict(zip(CLASSES, map(str, row), strict=True))
                    for name, row in rows
                ]
            )
        )
    parts.append(left_out_in_words(found.flow))
    emit(as_json, found, paragraphs(*parts, simulated=found.simulated))


def mistakes(
    study: Folder = None,
    target: Target = "glucose",
    channel: Channel = "red",
    model: Family = "xgboost",
    select: Select = "none",
    recipe: Recipe = None,
    seed: Seed = 0,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Show how common mistakes inflate a score.

    The same model is scored correctly, and then with known mistakes such as leakage. This can
    explain why your result is worse than a published one.
    """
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
    rows = mistake_rows(found, spec.analyte.base)
    emit(as_json, found, paragraphs(table(rows), simulated=found.simulated))
