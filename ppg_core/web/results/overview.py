"""The first screen of Results: red against hue, each one's conclusion, and one plot of each."""

import streamlit as st

from ppg_core.analytes import ANALYTES, Unit
from ppg_core.evidence.card import RESEARCH_ONLY
from ppg_core.evidence.comparisons.versus import can_refit
from ppg_core.evidence.scored import Scored
from ppg_core.experiments import reporting, scoring
from ppg_core.experiments.datasets import uncomputed_count
from ppg_core.experiments.estimates import pairs_csv
from ppg_core.experiments.library import Listed, list_models
from ppg_core.plots import cautions, findings
from ppg_core.plots.agreement import bland_altman_figure, grid_figure
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.web import jobs
from ppg_core.web.downloading import download
from ppg_core.web.models import model_card
from ppg_core.web.models.training import target_choice
from ppg_core.web.results import details
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import chart, choice, heading, note, small, unit_choice
from ppg_core.wording import counted

_PLOT_HEIGHT = 320  # so that both fit a laptop's first screen
_WHOM = {"all": "Everyone", "new": "New people only"}


def show(viewer: Viewer) -> None:
    with st.container(key="results"):
        _page(viewer)


def _page(viewer: Viewer) -> None:
    study, models = viewer.study, list_models(viewer.study)
    analytes = {m.card.spec.target: m.card.spec.analyte for m in reversed(models)} | ANALYTES
    others = {name: analyte.label for name, analyte in analytes.items() if name not in ANALYTES}
    with (top := st.container(horizontal=True, vertical_alignment="center")):
        heading("Results", 1)
        first = viewer.settings.analytes[0]
        name = target_choice("results-target", others, first, label_visibility="collapsed")
        analyte = analytes[name]
        unit = unit_choice(
            analyte, viewer.settings.unit(analyte), "results-unit", label_visibility="collapsed"
        )
    jobs.show(viewer, ("measure", "versus"))
    models = [model for model in models if model.card.spec.analyte == analyte]
    models.sort(key=lambda model: not model.frozen)
    between = st.container(key="versus")
    places = dict(zip(CHANNELS, st.columns(2, gap="medium"), strict=True))
    chosen = []
    for channel, place in places.items():
        with place:
            chosen += _choose(viewer, channel, models, analyte.noun)
    with top:
        sides = _scored(viewer, chosen)
    for side in sides:
        with places[side.model.card.spec.channel]:
            _conclusion(side)
    if not (sides := [side for side in sides if len(side.held_out.data)]):
        return
    if len(sides) == 2:
        with between:
            _versus(viewer, sides, unit)
    for side in details.in_columns(sides):
        _summary(side, unit)
    if len(sides) == 2 and (caution := cautions.unlike_samples(*(s.held_out.data for s in sides))):
        small(caution)
    details.show(viewer, sides, unit)
    with st.container(horizontal=True):
        kind = "validation" if all(side.new_only for side in sides) else "report"
        file = f"{kind}-{name}-{'-'.join(side.model.card.uid for side in sides)}.html"
        download(viewer, "Report", file, lambda: reporting.report(study, sides, unit))
        for side in sides:
            _offer_pairs(viewer, side, unit)
    small(
        "Every point comes from a model that never trained on that person. Brackets are 95% "
        f"intervals. {RESEARCH_ONLY}"
    )


def _choose(viewer: Viewer, channel: Channel, models: list[Listed], target: str) -> list[Listed]:
    own = [model for model in models if model.card.spec.channel == channel]
    with st.container(horizontal=True, vertical_alignment="center", key=f"choose-{channel}"):
        heading(CHANNEL_NAMES[channel])
        if own:
            label = f"{channel.capitalize()} model"
            listed = model_card.pick(label, own, label_visibility="collapsed")
    if not own:
        note(f"There is no {channel} model for {target} yet. Train one on the Models page.")
        return []
    if listed.withdrawn:
        note(model_card.WITHDRAWN, "error")
    recipe, version = listed.card.spec.recipe, listed.card.analysis_version
    if count := uncomputed_count(viewer.study, recipe, version):
        words = f"Left out until measured with the {recipe} recipe: {counted(count, 'recording')}."
        note(words, "warning")
        if st.button("Measure them", f"measure-{channel}"):
            jobs.start(viewer, "measure", "Measuring recordings", recipe=recipe, version=version)
    return [listed]


def _scored(viewer: Viewer, chosen: list[Listed]) -> list[Scored]:
    """Whom to score is asked only if there are both old and new people."""
    models = [listed.load(viewer.study) for listed in chosen]
    sides = scoring.side_by_side(viewer.study, models, new_only=False)
    if not any(side.newcomers > 1 and not side.new_only for side in sides):
        return sides
    first = "new" if any(side.awaits_validation and not side.new_only for side in sides) else "all"
    whom = choice("Scored on", _WHOM, f"whom-{first}", first, label_visibility="collapsed")
    return scoring.side_by_side(viewer.study, models, new_only=whom == "new")


def _conclusion(side: Scored) -> None:
    data = side.held_out.data
    if found := side.conclusion:
        note(found.in_words, "success" if found.beats_baseline else "warning")
    elif len(data):
        note("One recording is too few to judge a model by.", "warning")
    else:
        note(
            f"Nothing to plot yet. It takes a passed recording with a {data.analyte.noun} value, "
            "of someone this model has not trained on."
        )
        small(data.left_out_in_words)


def _versus(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    if not (found := scoring.known_versus(viewer.study, sides)):
        note("Red and hue cannot be compared: they are not scored on the same people.")
        return
    note(findings.versus_in_words(found, sides, list(CHANNELS), unit))
    offered = not found.same_folds and can_refit([side.model for side in sides])
    if offered and st.button("Run both on the same folds"):
        uids = [side.model.card.uid for side in sides]
        jobs.start(viewer, "versus", "Running red and hue on the same folds", models=uids)


def _summary(side: Scored, unit: Unit) -> None:
    card, held_out, scatter = side.model.card, side.held_out, details.scatter(side, unit)
    has_grids = card.spec.analyte.has_grids
    figure = grid_figure(scatter, "clarke") if has_grids else bland_altman_figure(scatter)
    chart(figure.update_layout(height=_PLOT_HEIGHT), f"first-{card.spec.channel}", downloads=True)
    if caution := cautions.unlikely_references(held_out.data, unit):
        note(caution, "warning")
    basis = findings.basis_in_words(side)
    figures = findings.errors_in_words(side, unit), findings.coverage_in_words(held_out, unit)
    small(" ".join([*figures, *basis, cautions.single_beat(card.spec.recipe)]))


def _offer_pairs(viewer: Viewer, side: Scored, unit: Unit) -> None:
    card = side.model.card
    download(
        viewer,
        f"The pairs, {card.spec.channel}",
        f"pairs-{card.uid}.csv",
        lambda: pairs_csv(viewer.study, side.held_out, unit),
    )
