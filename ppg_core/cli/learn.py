"""Commands that train, compare and report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from ppg_core.cli.options import Cluster, Database, Folder, Json, actor, opened, write_file
from ppg_core.cli.output import emit, say, table
from ppg_core.errors import InputError, one_of
from ppg_core.wording import counted

if TYPE_CHECKING:
    from ppg_core.learn.spec import Spec

_MODELS = "xgboost, catboost, random-forest, gradient-boosting, linear, pcr, pls, svr or mggp."
_RECIPES = "default, chinchanikar, chinchanikar-kmeans, golap, islam or zhang; else the study's."
Target = Annotated[str, Option(metavar="glucose|hemoglobin")]
Channel = Annotated[str, Option(metavar="red|hue")]
Family = Annotated[str, Option(metavar="NAME", help=_MODELS)]
Recipe = Annotated[str | None, Option(metavar="NAME", help=_RECIPES)]
Features = Annotated[
    str, Option(metavar="GROUP", help="all, scale-free, or one of Islam's five sets.")
]
Select = Annotated[
    str, Option(metavar="none|ga|cfs-ga", help="Feature selection, inside each fold.")
]
Preset = Annotated[
    str, Option(metavar="quick|published", help="The size of the GA and MGGP searches.")
]
Split = Annotated[str, Option(metavar="5-fold|70/30|75/25", help="Always by participant.")]
Name = Annotated[str, Argument(metavar="MODEL", help="A model's name or id.")]
_SIMULATED = "Simulated data.\n"
models = typer.Typer(
    help="List, export, import, show and hide a study's models.", no_args_is_help=True
)


def _spec(**flags: Any) -> "Spec":
    """From words as they were typed; `Spec` refuses those that it does not know."""
    from ppg_core.learn.spec import Spec

    return Spec(**flags)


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
        spec = _spec(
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


def compare(
    study: Folder = None,
    target: Target = "glucose",
    model: Annotated[
        list[str] | None, Option(help="Repeat for each; else the paper's four.")
    ] = None,
    channel: Annotated[list[str] | None, Option(help="Repeat for each; else red and hue.")] = None,
    recipe: Annotated[list[str] | None, Option(help="Repeat for each; else the study's.")] = None,
    select: Select = "none",
    features: Features = "all",
    preset: Preset = "quick",
    split: Split = "5-fold",
    seed: int = 0,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Also write an HTML report.")
    ] = None,
    cluster: Cluster = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Score models x channels x recipes on the same folds, beside the baselines."""
    from ppg_core.evidence.results import BEST_OF_MANY
    from ppg_core.experiments import runs
    from ppg_core.plots.report import comparison_report
    from ppg_core.plots.tables import comparison_rows
    from ppg_core.pulse.channels import CHANNELS

    with opened(study, database, cluster) as store:
        recipes = recipe or [store.settings.recipe]
        spec = _spec(
            target=target,
            recipe=recipes[0],
            select=select,
            features=features,
            preset=preset,
            split=split,
            seed=seed,
        )
        channels = [one_of("channel", name, CHANNELS) for name in channel or CHANNELS]
        found = runs.compare(store, actor(), spec, model or runs.PAPER_MODELS, channels, recipes)
        source = runs.source_of(store)
    if as_json:
        for row in found.summaries():
            emit(True, row, "")
    else:
        rows = table(comparison_rows(found, spec.analyte.base))
        say(f"{_SIMULATED * found.simulated}{rows}\n\n{BEST_OF_MANY}")
    if report:
        write_file(report, comparison_report(found, spec.analyte.base, source).encode())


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
    """Zhang's classifiers of single beats, beside the majority class."""
    from ppg_core.evidence.classification import CLASSES
    from ppg_core.experiments import runs
    from ppg_core.learn.classifiers import CLASSIFIERS
    from ppg_core.plots.tables import classifier_rows

    with opened(study, database) as store:
        found = runs.classify(
            store, actor(), classifier or list(CLASSIFIERS), _spec(split=split, seed=seed)
        )
    parts = [
        f"{_SIMULATED * found.simulated}{found.beats} beats of {found.participants} participants",
        table(classifier_rows(found)),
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
    from ppg_core.plots.tables import mistake_rows

    with opened(study, database) as store:
        spec = _spec(
            target=target,
            channel=channel,
            model=model,
            select=select,
            recipe=recipe or store.settings.recipe,
            seed=seed,
        )
        found = runs.show_mistakes(store, actor(), spec)
    emit(
        as_json, found, _SIMULATED * found.simulated + table(mistake_rows(found, spec.analyte.base))
    )


def report(
    name: Name, out: Path, study: Folder = None, database: Database = None, as_json: Json = False
) -> None:
    """Write a model's report as one HTML file."""
    from ppg_core.experiments import library
    from ppg_core.experiments.datasets import compute_features, load_dataset
    from ppg_core.plots.report import model_report

    with opened(study, database) as store:
        model = library.find_model(store, name).load(store)
        compute_features(store, (spec := model.card.spec).recipe)
        html = model_report(
            model, model.held_out(load_dataset(store, spec)), store.settings.unit(spec.analyte)
        )
        library.log_export(store, actor(), "a report", model.card.uid)
    write_file(out, html.encode())
    emit(as_json, {"path": str(out)}, f"Wrote {out}.")


@models.command("list")
def list_(study: Folder = None, as_json: Json = False) -> None:
    """The study's models and the starter models."""
    from ppg_core.experiments.library import list_models

    with opened(study) as store:
        for listed in list_models(store):
            card = listed.card
            notes = ["simulated"] * card.simulated + ["hidden"] * (not listed.shown)
            notes += [
                "beats the baselines"
                if card.outcome.beats_baseline
                else "does not beat the baselines"
            ]
            notes += ["trained on someone who withdrew"] * bool(listed.withdrawn)
            extra = {"shown": listed.shown, "withdrawn": listed.withdrawn}
            emit(
                as_json,
                listed.load(store).summary() | extra,
                f"{card.uid}  {card.name}: {', '.join(notes)}",
            )


@models.command()
def export(name: Name, out: Path, study: Folder = None) -> None:
    """Write a model file or, for MGGP and an OUT that ends in .py, its equation."""
    from ppg_core.experiments import library
    from ppg_core.plots.report import equation_module

    with opened(study) as store:
        listed = library.find_model(store, name)
        if out.suffix == ".py" and not listed.card.front:
            raise InputError("Only an MGGP model has an equation. Export this one as .ppgmodel.")
        data = library.export_model(store, actor(), listed)
        write_file(
            out, equation_module(listed.load(store)).encode() if out.suffix == ".py" else data
        )
    say(f"Wrote {out}.")


@models.command("import")
def import_(file: Path, study: Folder = None) -> None:
    """Add a model file from another study."""
    from ppg_core.experiments.library import import_model

    with opened(study, create=True) as store:
        say(f"Imported {import_model(store, actor(), file).card.name}.")


@models.command()
def show(
    name: Name,
    study: Folder = None,
    hide: Annotated[bool, Option("--hide", help="Stop showing it.")] = False,
) -> None:
    """Show a model's estimates on Collect."""
    from ppg_core.experiments.library import find_model, show_model

    with opened(study) as store:
        show_model(store, actor(), find_model(store, name).card.uid, not hide)
    say(f"Collect {'no longer shows' if hide else 'shows'} {name}.")
