"""Step 5 of Collect: each model's estimate, and this point among the study's others."""

import streamlit as st

from ppg_core.agreement.grids import CLARKE
from ppg_core.analysis import Analysis
from ppg_core.analytes import Unit
from ppg_core.evidence.card import COVERAGE, RESEARCH_ONLY
from ppg_core.experiments.datasets import load_dataset
from ppg_core.experiments.estimates import Answer, estimate_recording
from ppg_core.learn.families import FAMILIES
from ppg_core.plots.agreement import Scatter, bland_altman_figure, grid_figure
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.study.recordings import Recording
from ppg_core.study.references import references_of
from ppg_core.web.collect.participant import next_participant
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import charts, heading, note, small, words

_BACKDROP = 300  # the newest recordings; Results has them all


def show(viewer: Viewer, recording: Recording, analysis: Analysis | None) -> None:
    st.button(
        "Next participant",
        on_click=next_participant,
        type="primary",
        width="stretch",
        icon=":material/person_add:",
    )
    heading("5. Estimates")
    note(RESEARCH_ONLY, "warning")
    answers = estimate_recording(viewer.study, recording, analysis) if analysis else []
    if not answers:
        words("No model is chosen for this page.")
    saved = [entry.reference for entry in references_of(viewer.study, recording.id)]
    for answer in answers:
        analyte = answer.listed.card.spec.analyte
        own = [reference for reference in saved if reference.analyte == analyte.name]
        unit = analyte.unit(own[0].unit) if own else viewer.settings.unit(analyte)
        with st.container(border=True):
            _card(answer, unit)
            if reference := next((r.value for r in own if r.value), None):
                _plots(viewer, recording, answer, reference, unit)
            elif own and answer.estimate:
                small("A HI or LO reading has no place on the plots.")


def _card(answer: Answer, unit: Unit) -> None:
    card, found = answer.listed.card, answer.estimate
    spec = card.spec
    heading(f"{spec.analyte.label}, {CHANNEL_NAMES[spec.channel]}", 3)
    if found is None:
        small(f"{card.name}. {answer.why_not}")
        return
    with st.container(gap=None):
        words(
            f"{unit.show(found.estimate)} {unit.name}{' (simulated)' * found.simulated}", "ppg-big"
        )
        words(
            f"{COVERAGE:.0%} interval: {unit.show(found.low)} to {unit.show(found.high)} "
            f"{unit.name}"
        )
    note(card.outcome.in_words, "info" if found.beats_baseline else "warning")
    withdrawn = ["It was trained on someone who has since withdrawn."] * bool(
        answer.listed.withdrawn
    )
    small(
        " ".join(
            [f"Model: {card.name}, {FAMILIES[spec.model].label}.", *found.cautions, *withdrawn]
        )
    )


def _plots(
    viewer: Viewer, recording: Recording, answer: Answer, reference: float, unit: Unit
) -> None:
    if answer.estimate is None:
        return
    card = answer.listed.card
    data = load_dataset(viewer.study, card.spec, _BACKDROP)
    others = answer.listed.load(viewer.study).held_out(data.take(data.recordings != recording.id))
    scatter = Scatter(
        others.data.pairs(others.answers["model"]),
        card.spec.channel,
        unit,
        answer.estimate.simulated,
        (reference, answer.estimate.estimate),
    )
    clarke = grid_figure(scatter, "clarke") if card.spec.analyte.has_grids else None
    figures = {
        f"clarke-{card.uid}": clarke,
        f"limits-{card.uid}": bland_altman_figure(scatter, card.limits_of_agreement),
    }
    charts(figures, downloads=False)
    zone = f", in Clarke zone {CLARKE.zones(*scatter.values[:, -1:])[0]}" if clarke else ""
    small(f"The star is this recording{zone}. The limits are from the model's own validation.")
