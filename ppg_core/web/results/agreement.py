"""Agreement of a red and a hue model with the study's references."""

import numpy as np
import streamlit as st

from ppg_core.agreement.grids import GRIDS
from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.evidence.card import COVERAGE, RESEARCH_ONLY
from ppg_core.experiments.datasets import uncomputed_count
from ppg_core.experiments.estimates import pairs_csv
from ppg_core.experiments.library import Listed, list_models
from ppg_core.learn.dataset import MIN_PARTICIPANTS, Dataset
from ppg_core.plots import cautions, tables
from ppg_core.plots.agreement import (
    MANY_POINTS,
    Scatter,
    bland_altman_figure,
    grid_figure,
    regression_figure,
)
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.pulse.channels import CHANNELS
from ppg_core.study.recordings import recording_count
from ppg_core.web import cached, jobs
from ppg_core.web.downloading import download
from ppg_core.web.models import model_card
from ppg_core.web.models.training import TARGETS
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import chart, choice, heading, note, small, table, unit_choice
from ppg_core.wording import counted

_PLOTS = {"limits": "Bland–Altman", "regression": "Regression"}


def show(viewer: Viewer) -> None:
    with st.container(horizontal=True):
        analyte = ANALYTES[choice("Target", TARGETS, "results-target", viewer.settings.analytes[0])]
        unit = unit_choice(analyte, viewer.settings.unit(analyte), "results-unit")
        plots = _choose_plots(viewer, analyte)
    small(
        "Every point comes from a model that never trained on that person. Brackets are 95% "
        f"intervals. {RESEARCH_ONLY}"
    )
    jobs.show(viewer, ("measure",))
    models = [
        model for model in list_models(viewer.study) if model.card.spec.target == analyte.name
    ]
    above, scored = st.container(), []
    for place, channel in zip(st.columns(2, gap="medium"), CHANNELS, strict=True):
        with place:
            heading(CHANNEL_NAMES[channel])
            if own := [model for model in models if model.card.spec.channel == channel]:
                listed = model_card.pick(f"{channel.capitalize()} model", own)
                scored.append(_side(viewer, listed, unit, plots))
            else:
                note(
                    f"There is no {channel} model for {analyte.name} yet. Train one on the Models "
                    "page."
                )
    if len(scored) == 2 and (caution := cautions.unlike_samples(*scored)):
        with above:
            note(caution)


def _choose_plots(viewer: Viewer, analyte: Analyte) -> list[str]:
    """A large study opens on one plot, since the browser takes its time over each."""
    grids = {
        name: grid.label.replace("type ", "") for name, grid in GRIDS.items() if analyte.has_grids
    }
    main = [*list(grids)[:1], *_PLOTS]
    first = main[0] if recording_count(viewer.study) > MANY_POINTS else "main"
    picked = choice(
        "Plots", {"main": "Main"} | grids | _PLOTS, f"plots-{analyte.name}", first, wrap=True
    )
    return main if picked == "main" else [picked]


def _side(viewer: Viewer, listed: Listed, unit: Unit, plots: list[str]) -> Dataset:
    """Returns the rows that it scored."""
    card, channel = listed.card, listed.card.spec.channel
    if listed.withdrawn:
        note(model_card.WITHDRAWN, "error")
    if count := uncomputed_count(viewer.study, card.spec.recipe):
        note(
            f"Left out until measured with the {card.spec.recipe} recipe: "
            f"{counted(count, 'recording')}.",
            "warning",
        )
        if st.button("Measure them", f"measure-{channel}"):
            jobs.start(viewer, "measure", "Measuring recordings", recipe=card.spec.recipe)
    held_out, pairs, outcome = cached.held_out(viewer.study, listed.load(viewer.study))
    data, answers = held_out.data, held_out.answers
    left_out = " ".join(f"Left out, {reason}: {count:,}." for reason, count in data.flow.items())
    if not len(data):
        note(
            f"Nothing to plot yet. It takes a passed recording with a {card.spec.target} value, "
            "of someone this model has not trained on."
        )
        small(left_out)
        return data
    inside = 100 * data.mean(np.abs(answers["model"] - data.y) <= answers["half_width"])
    if outcome and outcome.participants >= MIN_PARTICIPANTS:
        note(outcome.in_words, "success" if outcome.beats_baseline else "warning")
    else:
        note(f"Under {MIN_PARTICIPANTS} participants are too few to judge a model by.", "warning")
    mae, mean, demographics = (
        tables.amount(data.mean(np.abs(answers[who] - data.y)), unit)
        for who in ("model", "mean", "demographics")
    )
    small(
        f"The mean absolute error is {mae} {unit.name}, against {mean} for guessing the mean and "
        f"{demographics} for age, sex and BMI alone. The {COVERAGE:.0%} intervals hold "
        f"{inside:.0f}% of the references. Scored: {tables.size_in_words(data)}."
    )
    if caution := cautions.unlikely_references(data, unit):
        note(caution, "warning")
    if caution := cautions.differs_from_card(card, held_out):
        small(caution)
    scatter = Scatter(pairs, channel, unit, data.simulated)
    for grid in (name for name in plots if name in GRIDS):
        chart(grid_figure(scatter, grid), f"grid-{channel}", downloads=True)
        table(tables.zone_rows(pairs, answers, grid), f"Zones, {channel}")
    if "limits" in plots:
        chart(bland_altman_figure(scatter), f"limits-{channel}", downloads=True)
        table(tables.limit_rows(pairs, unit), f"Limits of agreement, {channel}")
        small(tables.LIMITS_METHOD)
    if "regression" in plots:
        chart(regression_figure(scatter), f"regression-{channel}", downloads=True)
    if outcome:
        table(tables.score_rows(outcome.scores, unit), f"Metrics, {channel}")
    small(left_out)
    with st.container(horizontal=True):
        model_card.offer_report(viewer, listed, unit)
        download(
            viewer,
            "The pairs",
            f"pairs-{card.uid}.csv",
            lambda: pairs_csv(viewer.study, held_out, unit),
        )
    return data
