"""Commands that train a model and judge it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ppg_core.cli.model_options import (
    SIMULATED,
    Channel,
    Family,
    Features,
    ModelOrFile,
    Name,
    Preset,
    Recipe,
    Select,
    Split,
    Target,
    spec_of,
)
from ppg_core.cli.options import Cluster, Database, Folder, Json, actor, opened, write_file
from ppg_core.cli.output import emit, table

if TYPE_CHECKING:
    from ppg_core.evidence.scored import Scored


def train(
    study: Folder = None,
    target: Target = "glucose",
    channel: Channel = "red",
    model: Family = "xgboost",
    select: Select = "none",
    seed: int = 0,
    recipe: Recipe = None,
    features: Features = "all",
    preset: Preset = "quick",
    split: Split = "5-fold",
    leave_out: Annotated[
        str,
        Option(metavar="site|device", help="Test on each site or device, trained on the others."),
    ] = "none",
    permutations: Annotated[int, Option(help="Shuffles for a permutation test.")] = 0,
    learning_curve: Annotated[
        bool, Option("--learning-curve", help="Also train on fewer people.")
    ] = False,
    max_complexity: Annotated[
        int | None, Option(help="MGGP: choose this point of the Pareto front.")
    ] = None,
    name: Annotated[str, Option(help="What to call the model.")] = "",
    cluster: Cluster = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Train a model, score it on participants it has not seen, and keep it in the study."""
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
        Path | None, Option(metavar="FILE", help="Also write a report of these figures alone.")
    ] = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Score a model only on people who are new to it: later recruits, or another study's."""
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
    """The first model's error less the second's, on common recordings and the same folds."""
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
    out: Path,
    beside: Annotated[
        str | None,
        Option(metavar="MODEL|none", help="The second model; else the other channel's closest."),
    ] = None,
    study: Folder = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Write the report of a model and its twin of the other channel, as one HTML file."""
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
    emit(as_json, {"path": str(out)}, f"Wrote {out}.")


def _in_words(scored: "Scored", at_training: bool) -> str:
    from ppg_core.plots import cautions, findings, tables

    card, held_out = scored.model.card, scored.held_out
    unit, outcome = card.spec.analyte.base, card.outcome if at_training else scored.outcome
    assert outcome
    parts = [
        SIMULATED * held_out.data.simulated + card.name,
        findings.newcomers_in_words(scored),
        table(tables.score_rows(outcome, unit, card.spec.target)),
        table(tables.card_rows(card, unit if at_training else None)),
        findings.coverage_in_words(held_out, unit),
        findings.tracking_in_words(outcome.tracking, unit) if outcome.tracking else "",
        cautions.single_beat(card.spec.recipe),
        outcome.in_words,
    ]
    return "\n\n".join(filter(None, parts))
