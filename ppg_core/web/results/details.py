"""What unfolds below the first screen of Results. Nothing is worked out until it is opened."""

from collections.abc import Callable, Iterator

import streamlit as st

from ppg_core.agreement.grids import GRIDS
from ppg_core.analytes import Unit
from ppg_core.evidence.scored import Scored
from ppg_core.evidence.subgroups import subgroups
from ppg_core.evidence.tracking import FEWEST
from ppg_core.experiments.scoring import passes_of
from ppg_core.plots import findings, tables
from ppg_core.plots.agreement import Scatter, bland_altman_figure, grid_figure, regression_figure
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.pulse.channels import CHANNELS
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import chart, choice, fold, heading, small, table, words


def scatter(side: Scored, unit: Unit) -> Scatter:
    return Scatter(side.pairs, side.model.card.spec.channel, unit, side.held_out.data.simulated)


def in_columns(sides: list[Scored], titled: bool = False) -> Iterator[Scored]:
    """Red on the left and hue on the right."""
    places = dict(zip(CHANNELS, st.columns(2, gap="medium"), strict=True))
    for side in sides:
        with places[channel := side.model.card.spec.channel]:
            if titled:
                heading(CHANNEL_NAMES[channel], 3)
            yield side


def show(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    folds: dict[str, Callable[[], None]] = {
        "Error grids and their zones": lambda: _grids(sides, unit),
        "Bland–Altman and regression": lambda: _limits(sides, unit),
        "All metrics, beside the baselines": lambda: _metrics(sides, unit),
        "Within a person": lambda: _within(sides, unit),
        "Where it fails": lambda: _failures(viewer, sides, unit),
    }
    for number, (title, draw) in enumerate(folds.items()):
        applies = number or sides[0].model.card.spec.analyte.has_grids
        if applies and (place := fold(title, f"results-fold-{number}")):
            with place:
                draw()


def _grids(sides: list[Scored], unit: Unit) -> None:
    labels = {name: grid.label.replace("type ", "") for name, grid in GRIDS.items()}
    grid = choice("Grid", labels, "results-grid", wrap=True)
    for side in in_columns(sides, titled=True):
        channel = side.model.card.spec.channel
        if grid != "clarke":  # which is on the first screen
            chart(grid_figure(scatter(side, unit), grid), f"grid-{channel}", downloads=True)
        table(tables.zone_rows(side.pairs, side.held_out.answers, grid), f"Zones, {channel}")


def _limits(sides: list[Scored], unit: Unit) -> None:
    for side in in_columns(sides, titled=True):
        spec, points = side.model.card.spec, scatter(side, unit)
        if spec.analyte.has_grids:  # otherwise it is on the first screen
            chart(bland_altman_figure(points), f"limits-{spec.channel}", downloads=True)
        table(tables.limit_rows(side.pairs, unit), f"Limits of agreement, {spec.channel}")
        chart(regression_figure(points), f"regression-{spec.channel}", downloads=True)
    small(tables.LIMITS_METHOD)


def _metrics(sides: list[Scored], unit: Unit) -> None:
    for side in in_columns(sides, titled=True):
        spec = side.model.card.spec
        if side.outcome:
            table(tables.score_rows(side.outcome, unit, spec.target), f"Metrics, {spec.channel}")
            leads = tables.lead_facts(side.outcome, unit, spec.target)
            small(" ".join(f"{name}: {value}." for name, value in leads.items()))
        small(side.held_out.data.left_out_in_words)


def _within(sides: list[Scored], unit: Unit) -> None:
    for side in in_columns(sides, titled=True):
        if side.outcome and side.outcome.tracking:
            words(findings.tracking_in_words(side.outcome.tracking, unit))
        else:
            words(f"It takes {FEWEST} people or more with two different values each.")


def _failures(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    for side in sides:
        heading(name := CHANNEL_NAMES[side.model.card.spec.channel], 3)
        rows = tables.subgroup_rows(subgroups(side.held_out), unit, passes_of(viewer.study, side))
        table(rows, f"Errors by group, {name}")
    small(tables.SUBGROUPS_METHOD)
