"""Commands that train a model and judge it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ppg_core.cli.model_options import (
    Channel,
    Family,
    Features,
    ModelOrFile,
    Name,
    Preset,
    Recipe,
    Seed,
    Select,
    Split,
    Target,
    paragraphs,
    spec_of,
)
from ppg_core.cli.options import Cluster, Database, Folder, Json, actor, opened, write_file
from ppg_core.cli.output import emit, table
from ppg_core.wording import phrase

if TYPE_CHECKING:
    from ppg_core.evidence.scored import Scored


def train(
    study: Folder = None,
    target: Target = "glucose",
    channel: Channel = "red",
    model: Family = "xgboost",
    select: Select = "none",
    seed: Seed = 0,
    recipe: Recipe = None,
    features: Features = "all",
    preset: Preset = "quick",
    split: Split = "5-fold",
    leave_out: Annotated[
        str,
        Option(
            metavar="site|device",
            help="Test on each site or device in turn, with a model that was trained on the "
            "others.",
        ),
    ] = "none",
    permutations: Annotated[
        int,
        Option(
            help="Run a permutation test with this number of shuffles. With 0, there is no test."
        ),
    ] = 0,
    learning_curve: Annotated[
        bool,
        Option(
            "--learning-curve",
            help="Also train on fewer participants, to show how the error depends on their number.",
        ),
    ] = False,
    max_complexity: Annotated[
        int | None,
        Option(
            help="For MGGP only: the highest complexity that the equation may have. This "
            "chooses a point on the Pareto front."
        ),
    ] = None,
    name: Annotated[str, Option(help="A name for the new model.")] = "",
    cluster: Cluster = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Train a model and save it in the study.

    The model is scored on participants that it was not trained on.
    """
    from ppg_core.experiments import runs, scoring

    with opened(study, database, cluster) as store:
        spec = spec_of(
            store, target=target, channel=channel, model=model, recipe=recipe, leave_out=leave_out,
            features=features, select=select, preset=preset, split=split, seed=seed,
            permutations=permutations, learning_curve=learning_curve, max_complexity=max_complexity,
        )  # fmt: skip
        trained = runs.train(store, actor(), spec, name)
        text = "" if as_json else _in_words(scoring.score(store, trained), at_training=True)
    emit(as_json, trained.summary(), text)


def validate(
    name: ModelOrFile,
    study: Folder = None,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Also save an HTML report of this validation.")
    ] = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Score a model on new participants.

    Only participants that the model was not trained on are used, such as those who enrolled later
    or those of another study.
    """
    from ppg_core.experiments import library, reporting, scoring

    with opened(study, database) as store:
        model = scoring.open_model(store, name, frozen_first=True)
        found = scoring.validate(store, actor(), model)
        if report:
            write_file(report, reporting.report(store, [found]).encode())
            library.log_export(store, actor(), "a report", model.card.uid)
    emit(as_json, found.summary(), "" if as_json else _in_words(found, at_training=False))


def versus(
    first: ModelOrFile,
    second: ModelOrFile,
    study: Folder = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Compare the errors of two models.

    The result is the MAE of the first model minus the MAE of the second. Both are scored on the
    same recordings and the same folds.
    """
    from ppg_core.experiments import scoring
    from ppg_core.plots.findings import versus_in_words

    with opened(study, database) as store:
        models = [scoring.open_model(store, name) for name in (first, second)]
        found = scoring.versus(store, actor(), models)
        sides = [scoring.score(store, model) for model in models]
    names = [f"“{Path(name).name}”" for name in (first, second)]
    words = versus_in_words(found, sides, names, models[0].card.spec.analyte.base)
    emit(as_json, scoring.versus_summary(models, found), words)


def report(
    name: Name,
    out: Annotated[Path, Argument(metavar="OUT", help="The HTML file to write.")],
    beside: Annotated[
        str | None,
        Option(
            metavar="MODEL|none",
            help="A second model to show in the report, or none. The default is the most "
            "similar model of the other channel.",
        ),
    ] = None,
    study: Folder = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Write a model's report as one HTML file.

    The report also shows the most similar model of the other channel, if there is one.
    """
    from ppg_core.experiments import library, reporting, scoring

    with opened(study, database) as store:
        listed = library.find_model(store, name)
        models = [listed.load(store)]
        if beside is None:
            models += [twin.load(store) for twin in library.twin_of(store, listed)]
        elif beside != "none":
            models.append(scoring.open_model(store, beside))
        html = reporting.report_of(store, models)
        library.log_export(store, actor(), "a report", listed.card.uid)
    write_file(out, html.encode())
    emit(as_json, {"path": str(out)}, phrase("The report was saved as {path}.", path=out))


def _in_words(scored: "Scored", at_training: bool) -> str:
    """Describe a model's scores as tables and sentences for the terminal."""
    from ppg_core.plots import cautions, findings, tables

    card, held_out = scored.model.card, scored.held_out
    unit, outcome = card.spec.analyte.base, card.outcome if at_training else scored.outcome
    assert outcome
    parts = [
        card.name,
        findings.newcomers_in_words(scored),
        table(tables.score_rows(outcome, unit, card.spec.target)),
        table(tables.card_rows(card, unit if at_training else None)),
        findings.coverage_in_words(held_out, unit),
        findings.tracking_in_words(outcome.tracking, unit) if outcome.tracking else "",
        cautions.single_beat(card.spec.recipe),
        outcome.in_words,
    ]
    return paragraphs(*parts, simulated=held_out.data.simulated)
