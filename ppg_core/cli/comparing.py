"""`ppgdesk compare`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ppg_core.cli.model_options import (
    Preset,
    Seed,
    Select,
    Split,
    Target,
    paragraphs,
    spec_of,
)
from ppg_core.cli.options import Cluster, Database, Folder, Json, actor, opened, write_file
from ppg_core.cli.output import emit, say, table
from ppg_core.errors import one_of
from ppg_core.wording import phrase


def compare(
    study: Folder = None,
    target: Target = "glucose",
    model: Annotated[
        list[str] | None,
        Option(
            help="A kind of model to compare. Repeat the option for each one. The default is "
            "xgboost, catboost, random-forest and gradient-boosting."
        ),
    ] = None,
    channel: Annotated[
        list[str] | None, Option(help="A channel to compare: red or hue. The default is both.")
    ] = None,
    recipe: Annotated[
        list[str] | None,
        Option(
            help="A recipe to compare. Repeat the option for each one. The default is the "
            "study's recipe."
        ),
    ] = None,
    select: Select = "none",
    features: Annotated[
        list[str] | None,
        Option(
            metavar="GROUP",
            help="A group of features to compare: all, scale-free, colour, or one of the five "
            "sets of the islam recipe. Repeat the option for each one. The default is all.",
        ),
    ] = None,
    preset: Preset = "quick",
    split: Split = "5-fold",
    seed: Seed = 0,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Also save an HTML report in this file.")
    ] = None,
    cluster: Cluster = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Compare several models with each other.

    Every combination of model, channel, recipe and feature group is scored on the same folds, and
    is compared with the baselines, which do not use the pulse.
    """
    from ppg_core.evidence.comparisons.results import BEST_OF_MANY
    from ppg_core.experiments import comparing, runs
    from ppg_core.plots.cautions import single_beat
    from ppg_core.plots.comparison import comparison_rows, conclusion_rows, sep_rows
    from ppg_core.plots.reports.comparison import comparison_report
    from ppg_core.pulse.channels import CHANNELS

    with opened(study, database, cluster) as store:
        recipes = recipe or [store.settings.recipe]
        spec = spec_of(
            store,
            target=target,
            recipe=recipes[0],
            select=select,
            preset=preset,
            split=split,
            seed=seed,
        )
        channels = [one_of("channel", name, CHANNELS) for name in channel or CHANNELS]
        found = comparing.compare(
            store, actor(), spec, model or comparing.PAPER_MODELS, channels, recipes, features
        )
        source = runs.source_of(store)
    if as_json:
        for row in found.summaries():
            emit(True, row, "")
    else:
        unit = spec.analyte.base
        parts = [table(comparison_rows(found, unit)), found.warning, single_beat(*recipes)]
        if found.varies("features"):
            title = phrase("Standard error of prediction, SEP ({unit})", unit=unit.name)
            parts.append(f"{title}\n{table(sep_rows(found, unit))}")
        parts += [table(conclusion_rows(found)), BEST_OF_MANY]
        say(paragraphs(*parts, simulated=found.simulated))
    if report:
        write_file(report, comparison_report(found, spec.analyte.base, source).encode())
