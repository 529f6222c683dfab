"""The reference value beside each model's estimate, and this recording on the plots.

An estimate stays hidden until its blood value is saved, so that it cannot sway what is typed.
"""

from collections.abc import Sequence
from functools import partial
from html import escape

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.analysis import Analysis
from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.evidence.card import COVERAGE, RESEARCH_ONLY
from ppg_core.experiments.estimates import (
    Answer,
    clarke_zone,
    estimate,
    in_brief,
    models_for,
    other_pairs,
    reveal,
    was_revealed,
)
from ppg_core.experiments.library import Listed
from ppg_core.learn.families import FAMILIES
from ppg_core.plots.bland_altman import bland_altman_figure
from ppg_core.plots.error_grid import grid_figure
from ppg_core.plots.scatter import Scatter
from ppg_core.plots.style import MODEL_NAMES
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.study.accounts import RESEARCHER
from ppg_core.study.blood.references import Reference
from ppg_core.study.recordings import Recording
from ppg_core.web.collect.blood import is_settled
from ppg_core.web.collect.seat import Seat
from ppg_core.web.editing import act
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import channel_label, charts, help_tip, note, sign, small
from ppg_core.wording import phrase, sentences

_SIMULATED = "This model is simulated. It says nothing about real blood."
_ZONES = {
    "A": "Clarke zone A: a small error.",
    "B": "Clarke zone B: wrong, but not dangerous.",
    "C": "Clarke zone C: could cause needless treatment.",
    "D": "Clarke zone D: misses a dangerous value.",
    "E": "Clarke zone E: could cause the opposite treatment.",
}
_CHANNEL_TIPS = {
    "red": "The RGB model estimates the blood value from the pulse wave in the video's red light.",
    "hue": "The HSV model estimates the blood value from the pulse wave in the video's hue, which "
    "is its shade of colour.",
}
_PLOTS_TIP = (
    "Clarke error grid: an estimate in zone A is accurate, and an error in zone B is harmless. "
    "Errors in zones C, D and E could lead to wrong treatment.\n"
    "Bland–Altman plot: the height of a point is its error. The lines come from the model's own "
    "validation. About 95% of its errors lay between the dashed lines."
)


def may_see(viewer: Viewer) -> bool:
    """Return whether the study lets this user see estimates."""
    return viewer.settings.operators_see_estimates or viewer.identity.may(RESEARCHER)


def _models(viewer: Viewer, analysis: Analysis) -> dict[str, list[Listed]]:
    """Return the models that this user is shown for the recording, by target."""
    found: dict[str, list[Listed]] = {}
    if may_see(viewer):
        simulated = analysis.trace.source.simulated
        for model in models_for(viewer.study, viewer.settings.analytes, simulated):
            found.setdefault(model.card.spec.target, []).append(model)
    return found


def show(seat: Seat, recording: Recording, analysis: Analysis, more: DeltaGenerator | None) -> None:
    """Show a participant's estimates. `more` takes the buttons that reveal one before its value."""
    viewer, timeline = seat.viewer, seat.timeline
    models = _models(viewer, analysis)
    saved = {name: timeline.pairs(recording, ANALYTES[name]) for name in models}
    hidden = [
        name
        for name in models
        if not (saved[name] or was_revealed(viewer.study, viewer.actor, recording, name))
    ]
    shown = [name for name in models if name not in hidden]
    if hidden and not shown:
        small("The estimates appear after you save the blood value, so they cannot influence it.")
    for name in shown:
        analyte = ANALYTES[name]
        own = saved[name][0].reference if saved[name] else None
        unit = analyte.unit(own.unit) if own else seat.settings.unit(analyte)
        answers = [
            estimate(viewer.study, model, analysis, timeline, recording.visit_id)
            for model in models[name]
        ]
        _compare(viewer, analyte, answers, unit, own)
        _explain_starters(viewer, analysis)
        if own and own.value:  # HI and LO have no place on a plot
            _plots(viewer, recording, answers, own.value, unit)
    for name in hidden if is_settled(seat, recording) else []:
        label = phrase(
            "Show the {analyte} estimate before its blood value (this is logged)",
            analyte=ANALYTES[name].noun,
        )
        if more and more.button(label):
            act(partial(reveal, viewer.study, viewer.actor, recording, name))


def show_for_a_try(viewer: Viewer, analysis: Analysis) -> None:
    """Show the estimates for a recording that has no participant and no blood value."""
    for name, listed in _models(viewer, analysis).items():
        answers = [estimate(viewer.study, model, analysis) for model in listed]
        _compare(viewer, ANALYTES[name], answers, viewer.settings.unit(ANALYTES[name]), None)
        _explain_starters(viewer, analysis)


def _explain_starters(viewer: Viewer, analysis: Analysis) -> None:
    if viewer.study.simulated and not analysis.trace.source.simulated:
        note(
            "This is a real recording, so these estimates come from the starter models, which were "
            "trained on public data, and not from the simulated study's models."
        )


def _compare(
    viewer: Viewer, analyte: Analyte, answers: list[Answer], unit: Unit, measured: Reference | None
) -> None:
    """Show the reference value and each channel's estimates in one row of cards."""
    template = "{analyte}: blood test and estimates" if measured else "{analyte} estimates"
    title = phrase(template, analyte=analyte.label)
    st.html(
        f'<div class="ppg-header ppg-warning"><h2 class="ppg-heading">{escape(title)}</h2>'
        f'<p class="ppg-research-only">{sign("warning")} {escape(RESEARCH_ONLY)}</p></div>'
    )
    cards = []
    if measured:
        source = "This is the measured result, not an estimate."
        body = f"<strong>{escape(measured.amount)}</strong><p>{source}</p>"
        cards.append(_card("ppg-reference", "Reference value (blood test)", body))
    for channel in CHANNELS:
        own = [answer for answer in answers if answer.listed.card.spec.channel == channel]
        cards += [_estimate_card(viewer, answer, unit, measured) for answer in own]
        if not own:
            absent = phrase(
                "There is no {model} for {analyte} yet.",
                model=MODEL_NAMES[channel],
                analyte=analyte.noun,
            )
            cards.append(_card("ppg-no-estimate", _title(channel), f"<p>{escape(absent)}</p>"))
    st.html(f'<div class="ppg-estimates">{"".join(cards)}</div>')


def _title(channel: Channel) -> str:
    return channel_label(channel, MODEL_NAMES[channel])


def _card(style: str, title: str, body: str) -> str:
    return f'<div class="ppg-card {style}"><div class="ppg-card-title">{title}</div>{body}</div>'


def _estimate_card(viewer: Viewer, answer: Answer, unit: Unit, measured: Reference | None) -> str:
    card, found, channel = answer.listed.card, answer.estimate, answer.listed.card.spec.channel
    about = phrase(
        "Model: {name}. Method: {method}.", name=card.name, method=FAMILIES[card.spec.model].label
    )
    if found is None:
        title = _title(channel) + help_tip(MODEL_NAMES[channel], about)
        return _card("ppg-no-estimate", title, f"<p>{escape(answer.why_not)}</p>")
    template = "{value} {unit} (simulated)" if found.simulated else "{value} {unit}"
    value = phrase(template, value=unit.show(found.estimate), unit=unit.name)
    span = {"low": unit.show(found.low), "high": unit.show(found.high), "share": COVERAGE}
    facts = [phrase("Likely range ({share:.0%} prediction interval): {low} to {high}", **span)]
    if measured and measured.value:
        facts.append(_agreement(card.spec.analyte, measured.value, found.estimate, unit))
    works, standing = (
        (False, _SIMULATED) if card.simulated else in_brief(viewer.study, answer.listed)
    )
    cautions = list(found.cautions)
    if answer.listed.withdrawn:
        cautions.append("This model was trained on a participant who has since withdrawn.")
    tip = sentences(_CHANNEL_TIPS[channel], about)
    body = [
        # The model's standing is read before its number.
        f'<p class="ppg-standing ppg-{"info" if works else "warning"}">{escape(standing)}</p>',
        f'<span class="ppg-estimate">{escape(value)}</span>',
        *(f"<p>{escape(fact)}</p>" for fact in facts),
        *(f'<p class="ppg-small">{escape(caution)}</p>' for caution in cautions),
    ]
    title = _title(channel) + help_tip(MODEL_NAMES[channel], tip)
    return _card(f"ppg-{channel}", title, "".join(body))


def _agreement(analyte: Analyte, reference: float, predicted: float, unit: Unit) -> str:
    """Say how far an estimate is from the blood test, and for glucose in which Clarke zone."""
    gap = unit.show(abs(predicted - reference))
    if not float(gap):
        template = "The same as the blood test."
    elif predicted > reference:
        template = "{gap} {unit} higher than the blood test."
    else:
        template = "{gap} {unit} lower than the blood test."
    zone = _ZONES[clarke_zone(reference, predicted)] if analyte.has_grids else ""
    return sentences(phrase(template, gap=gap, unit=unit.name), zone)


def _plots(
    viewer: Viewer, recording: Recording, answers: Sequence[Answer], reference: float, unit: Unit
) -> None:
    """Mark this recording on both plots, for the newest model of each channel."""
    scatters: dict[Channel, Scatter] = {}
    for answer in answers:
        card, found = answer.listed.card, answer.estimate
        if found and card.spec.channel not in scatters:
            scatters[card.spec.channel] = Scatter(
                other_pairs(viewer.study, answer.listed, recording),
                card.spec.channel,
                unit,
                found.simulated,
                current=(reference, found.estimate),
                limits=card.limits_of_agreement,
            )
    if not scatters:
        return
    first, *others = scatters.values()
    analyte = first.pairs.analyte
    figures = {
        f"clarke-{analyte.name}": (
            grid_figure(first, "clarke", others) if analyte.has_grids else None
        ),
        f"limits-{analyte.name}": bland_altman_figure(first, others),
    }
    tip = _PLOTS_TIP if analyte.has_grids else _PLOTS_TIP.splitlines()[-1]
    key = "Each star is one model's estimate for this recording. Small marks are other recordings."
    colours = " ".join(map(_title, scatters))
    st.html(f'<p class="ppg-key">{escape(key)} {colours}{help_tip("the plots", tip)}</p>')
    charts(figures, downloads=False)
