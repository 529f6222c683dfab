"""The folds at the foot of Results. Nothing in them is worked out until they are opened."""

from ppg_core.agreement.grids import GRIDS
from ppg_core.analytes import Unit
from ppg_core.evidence.scored import Scored
from ppg_core.evidence.subgroups import subgroups
from ppg_core.evidence.tracking import FEWEST
from ppg_core.experiments.scoring import passes_of
from ppg_core.plots import findings, tables
from ppg_core.plots.error_grid import grid_figure
from ppg_core.plots.regression import regression_figure
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.web.results import figures
from ppg_core.web.results.figures import in_columns
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, fold, heading, small, table, words
from ppg_core.wording import phrase


def show(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    """Draw the folds that apply to the chosen target."""
    folds = {
        "Other error grids (Parkes and DTS), and the count in each zone": _grids,
        "Regression plot, and confidence intervals of the limits of agreement": _limits,
        "Every metric, beside each baseline": _metrics,
        "Do the estimates follow changes within one participant?": _within,
        "Errors by group of participants": _failures,
    }
    for number, (title, draw) in enumerate(folds.items()):
        applies = draw is not _grids or sides[0].model.card.spec.analyte.has_grids
        if applies and (place := fold(title, f"results-fold-{number}")):
            with place:
                draw(viewer, sides, unit)


def _grids(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    labels = {name: grid.label for name, grid in GRIDS.items()}
    grid = choice("Error grid", labels, "results-grid", wrap=True)
    for side in in_columns(sides, titled=True):
        channel = side.model.card.spec.channel
        if grid != "clarke":  # which is on the page already
            figure = grid_figure(figures.scatter(viewer, side, unit), grid)
            figures.show(viewer, figure, f"grid-{channel}")
        rows = tables.zone_rows(side.pairs, side.held_out.answers, grid)
        table(rows, phrase("Zones, {channel}", channel=channel))


def _limits(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    for side in in_columns(sides, titled=True):
        channel = side.model.card.spec.channel
        figure = regression_figure(figures.scatter(viewer, side, unit))
        figures.show(viewer, figure, f"regression-{channel}")
        label = phrase("Limits of agreement, {channel}", channel=channel)
        table(tables.limit_rows(side.pairs, unit), label)
    small(tables.LIMITS_METHOD)


def _metrics(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    for side in in_columns(sides, titled=True):
        spec = side.model.card.spec
        if side.outcome:
            label = phrase("Every metric, {channel}", channel=spec.channel)
            table(tables.score_rows(side.outcome, unit, spec.target), label)
            leads = tables.lead_facts(side.outcome, unit, spec.target)
            rows = [{"name": name, "value": value} for name, value in leads.items()]
            table(rows, phrase("Gains, {channel}", channel=spec.channel), header=False)
        small(findings.coverage_in_words(side.held_out, unit))
        small(side.held_out.data.left_out_in_words)


def _within(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    too_few = "This needs at least {count} participants who each have two different blood values."
    for side in in_columns(sides, titled=True):
        if side.outcome and side.outcome.tracking:
            words(findings.tracking_in_words(side.outcome.tracking, unit))
        else:
            words(phrase(too_few, count=FEWEST))


def _failures(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    for side in sides:
        heading(name := CHANNEL_NAMES[side.model.card.spec.channel], 3)
        rows = tables.subgroup_rows(subgroups(side.held_out), unit, passes_of(viewer.study, side))
        table(rows, phrase("Errors by group, {channel}", channel=name))
    small(tables.SUBGROUPS_METHOD)
