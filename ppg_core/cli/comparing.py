"""`ppgdesk compare`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ppg_core.cli.model_options import (
    GROUPS,
    SIMULATED,
    Preset,
    Select,
    Split,
    Target,
    spec_of,
)
from ppg_core.cli.options import Cluster, Database, Folder, Json, actor, opened, write_file
from ppg_core.cli.output import emit, say, table
from ppg_core.errors import one_of


def compare(
    study: Folder = None,
    target: Target = "glucose",
    model: Annotated[
        list[str] | None, Option(help="Repeat for each; else the paper's four.")
    ] = None,
    channel: Annotated[list[str] | None, Option(help="Repeat for each; else red and hue.")] = None,
    recipe: Annotated[list[str] | None, Option(help="Repeat for each; else the study's.")] = None,
    select: Select = "none",
    features: Annotated[
        list[str] | None,
        Option(metavar="GROUP", help=f"{GROUPS}. Repeat for each; else all."),
    ] = None,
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
    """Score models x channels x recipes x features on the same folds, beside the baselines."""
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
            parts.append(f"SEP ({unit.name})\n{table(sep_rows(found, unit))}")
        parts += [table(conclusion_rows(found)), BEST_OF_MANY]
        say(SIMULATED * found.simulated + "\n\n".join(filter(None, parts)))
    if report:
        write_file(report, comparison_report(found, spec.analyte.base, source).encode())
