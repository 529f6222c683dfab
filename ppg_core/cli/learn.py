"""Commands that train a model and judge it."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ppg_core.cli.model_options import (
    Channel,
    Family,
    Features,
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
    from ppg_core.experiments import runs

    with opened(study, database, cluster) as store:
        spec = spec_of(
            target=target, channel=channel, model=model, recipe=recipe or store.settings.recipe,
            features=features, select=select, preset=preset, split=split, seed=seed,
            permutations=permutations, learning_curve=learning_curve, max_complexity=max_complexity,
        )  # fmt: skip
        trained = runs.train(store, actor(), spec, name)
    text = ""
    if not as_json:
        from ppg_core.plots.tables import card_rows, score_rows

        card, unit = trained.card, spec.analyte.base
        parts = (
            card.name,
            table(score_rows(card.outcome.scores, unit)),
            table(card_rows(card, unit)),
        )
        text = "\n\n".join([*parts, card.outcome.in_words])
    emit(as_json, trained.summary(), text)


def report(
    name: Name, out: Path, study: Folder = None, database: Database = None, as_json: Json = False
) -> None:
    """Write a model's report as one HTML file."""
    from ppg_core.experiments import library
    from ppg_core.experiments.datasets import compute_features, load_dataset
    from ppg_core.plots.reports.models import model_report

    with opened(study, database) as store:
        model = library.find_model(store, name).load(store)
        compute_features(store, (spec := model.card.spec).recipe)
        html = model_report(
            model, model.held_out(load_dataset(store, spec)), store.settings.unit(spec.analyte)
        )
        library.log_export(store, actor(), "a report", model.card.uid)
    write_file(out, html.encode())
    emit(as_json, {"path": str(out)}, f"Wrote {out}.")
