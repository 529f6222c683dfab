"""Each model's estimate, once it can no longer sway the value that is typed."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.agreement.grids import CLARKE
from ppg_core.analysis import Analysis
from ppg_core.analytes import ANALYTES, Unit
from ppg_core.evidence.card import COVERAGE, RESEARCH_ONLY
from ppg_core.evidence.model import Estimate
from ppg_core.experiments.datasets import load_dataset
from ppg_core.experiments.estimates import (
    Answer,
    estimate,
    in_brief,
    reveal,
    shown_models,
    was_revealed,
)
from ppg_core.experiments.library import Listed
from ppg_core.learn.families import FAMILIES
from ppg_core.plots.agreement import Scatter, bland_altman_figure, grid_figure
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.study.accounts import RESEARCHER
from ppg_core.study.blood.references import Reference
from ppg_core.study.recordings import Recording
from ppg_core.web.collect.blood import is_settled
from ppg_core.web.collect.seat import Seat
from ppg_core.web.editing import act
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import charts, fold, heading, note, small, words

_BACKDROP = 300  # the newest recordings; Results has them all


def may_see(viewer: Viewer) -> bool:
    return viewer.settings.operators_see_estimates or viewer.identity.may(RESEARCHER)


def show(seat: Seat, recording: Recording, analysis: Analysis, more: DeltaGenerator | None) -> None:
    """`more` takes the buttons that show an estimate before its value."""
    viewer, timeline = seat.viewer, seat.timeline
    models = shown_models(viewer.study, seat.settings.analytes) if may_see(viewer) else []
    saved = {name: timeline.pairs(recording, ANALYTES[name]) for name in seat.settings.analytes}
    hidden = [
        name
        for name in dict.fromkeys(model.card.spec.target for model in models)
        if not (saved[name] or was_revealed(viewer.study, viewer.actor, recording, name))
    ]
    if shown := [model for model in models if model.card.spec.target not in hidden]:
        introduce()
    plotted = []
    for model in shown:
        analyte = model.card.spec.analyte
        own = saved[analyte.name][0].reference if saved[analyte.name] else None
        unit = analyte.unit(own.unit) if own else seat.settings.unit(analyte)
        answer = estimate(viewer.study, model, analysis, timeline, recording.visit_id)
        with st.container(border=True):
            show_card(viewer, answer, unit, own)
        if own and own.value and answer.estimate:  # HI and LO have no place on a plot
            plotted.append((model, answer.estimate, own.value, unit))
    if plotted and (place := fold("This recording on the plots", "estimate-plots")):
        with place:
            for one in plotted:
                _plots(viewer, recording, *one)
    for name in hidden if is_settled(seat, recording) else []:
        if more and more.button(f"Show the {name} estimate before its value (this is logged)"):
            act(partial(reveal, viewer.study, viewer.actor, recording, name))


def introduce() -> None:
    heading("Estimates")
    note(RESEARCH_ONLY, "warning")


def show_card(
    viewer: Viewer, answer: Answer, unit: Unit, measured: Reference | None = None
) -> None:
    card, found = answer.listed.card, answer.estimate
    spec = card.spec
    heading(f"{spec.analyte.label}, {CHANNEL_NAMES[spec.channel]}", 3)
    if found is None:
        small(f"{card.name}. {answer.why_not}")
        return
    with st.container(gap=None):
        if measured:
            words(f"Measured: {measured.amount}", "ppg-strong")
        words(
            f"Estimate: {unit.show(found.estimate)} {unit.name}{' (simulated)' * found.simulated}"
        )
        low, high = unit.show(found.low), unit.show(found.high)
        small(f"{COVERAGE:.0%} interval: {low} to {high} {unit.name}")
    if card.simulated:
        small("This model learnt from simulated people. It says nothing of real blood.")
    else:
        works, sentence = in_brief(viewer.study, answer.listed)
        note(sentence, "info" if works else "warning")
    withdrawn = ["It was trained on someone who has since withdrawn."] * bool(
        answer.listed.withdrawn
    )
    small(
        " ".join(
            [f"Model: {card.name}, {FAMILIES[spec.model].label}.", *found.cautions, *withdrawn]
        )
    )


def _plots(
    viewer: Viewer,
    recording: Recording,
    listed: Listed,
    found: Estimate,
    reference: float,
    unit: Unit,
) -> None:
    card = listed.card
    data = load_dataset(viewer.study, card.spec, _BACKDROP)
    others = listed.load(viewer.study).held_out(data.take(data.recordings != recording.id))
    scatter = Scatter(
        others.data.pairs(others.answers["model"]),
        card.spec.channel,
        unit,
        found.simulated,
        (reference, found.estimate),
    )
    clarke = grid_figure(scatter, "clarke") if card.spec.analyte.has_grids else None
    figures = {
        f"clarke-{card.uid}": clarke,
        f"limits-{card.uid}": bland_altman_figure(scatter, card.limits_of_agreement),
    }
    charts(figures, downloads=False)
    zone = f", in Clarke zone {CLARKE.zones(*scatter.values[:, -1:])[0]}" if clarke else ""
    small(f"The star is this recording{zone}. The limits are from the model's own validation.")
