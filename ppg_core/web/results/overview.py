"""Results: one table of metrics, then the Clarke and Bland–Altman plots of each channel."""

import streamlit as st

from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.evidence.card import RESEARCH_ONLY
from ppg_core.evidence.comparisons.versus import Versus, can_refit
from ppg_core.evidence.conclusion_text import NOT_A_MEASUREMENT, TOO_FEW
from ppg_core.evidence.scored import Scored
from ppg_core.experiments import reporting, scoring
from ppg_core.experiments.datasets import uncomputed_count
from ppg_core.experiments.estimates import pairs_csv
from ppg_core.experiments.library import Listed, list_models, twin_of
from ppg_core.plots import cautions, findings
from ppg_core.plots.bland_altman import bland_altman_figure, share_vertical_scale
from ppg_core.plots.error_grid import grid_figure
from ppg_core.plots.style import MODEL_NAMES
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.web import jobs
from ppg_core.web.downloading import download
from ppg_core.web.models import model_card
from ppg_core.web.models.training import target_choice
from ppg_core.web.results import details, figures, summary
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import (
    channel_label,
    choice,
    empty_state,
    heading,
    note,
    page_header,
    small,
    unit_choice,
)
from ppg_core.wording import listed, phrase, plural, sentences

_WHOM = {"all": "All participants", "new": "New participants only"}
_CLARKE_TIP = (
    "Each point is one recording. Zone A is accurate, and an error in zone B is harmless. Errors "
    "in zones C, D and E could lead to wrong treatment. The dotted line is perfect agreement. "
    "In the percentages, recordings that share one blood sample count as one."
)
_LIMITS_TIP = (
    "Each point is one recording, and its height is the error of its estimate. The bias is the "
    "average error. About 95% of the errors lie between the two limits of agreement."
)


def show(viewer: Viewer) -> None:
    """Draw the page."""
    with st.container(key="results"):
        _page(viewer)


def _page(viewer: Viewer) -> None:
    models = list_models(viewer.study)
    linked = [model for model in models if model.card.uid == st.query_params.get("model")]
    wanted = {model.card.uid for one in linked for model in (one, *twin_of(viewer.study, one))}
    with (top := st.container(horizontal=True, vertical_alignment="center")):
        page_header("Results", "How well do the estimates agree with the reference values?")
        analyte, unit = _choose_target(viewer, models, linked)
    jobs.show(viewer, ("measure", "versus"))
    models = [model for model in models if model.card.spec.analyte == analyte]
    models.sort(key=lambda model: (model.card.uid not in wanted, not model.frozen))
    chosen = []
    for channel, place in zip(CHANNELS, st.columns(2, gap="medium"), strict=True):
        with place:
            chosen += _choose_model(viewer, channel, models, analyte)
    with top:
        scored = _scored(viewer, chosen)
    if not (sides := [side for side in scored if len(side.held_out.data)]):
        _nothing_yet(viewer, analyte, scored)
        return
    versus = scoring.known_versus(viewer.study, sides) if len(sides) == len(CHANNELS) else None
    if judged := [side for side in sides if side.conclusion]:
        summary.show(judged, versus, unit)
        small(sentences("Numbers in brackets are 95% confidence intervals.", RESEARCH_ONLY))
    _cautions(scored, unit)
    if len(sides) == len(CHANNELS):
        _about_the_comparison(viewer, sides, versus)
    _plots(viewer, sides, unit)
    heading("More detail")
    details.show(viewer, sides, unit)
    _downloads(viewer, sides, analyte, unit)


def _choose_target(
    viewer: Viewer, models: list[Listed], linked: list[Listed]
) -> tuple[Analyte, Unit]:
    """Offer the targets and units, starting from that of a model which the address names."""
    specs = [model.card.spec for model in (*linked, *reversed(models))]
    analytes = {spec.target: spec.analyte for spec in specs} | ANALYTES
    others = {name: analyte.label for name, analyte in analytes.items() if name not in ANALYTES}
    first = specs[0].target if linked else viewer.settings.analytes[0]
    first = "other" if first in others else first
    analyte = analytes[target_choice("results-target", others, first, label_visibility="collapsed")]
    usual = viewer.settings.unit(analyte)
    return analyte, unit_choice(analyte, usual, "results-unit", label_visibility="collapsed")


def _choose_model(
    viewer: Viewer, channel: Channel, models: list[Listed], analyte: Analyte
) -> list[Listed]:
    """Offer a channel's models. Return the chosen one, or nothing if there is none."""
    own = [model for model in models if model.card.spec.channel == channel]
    if not own:
        absent = "There is no {model} for {target} yet. You can train one on the Models page."
        note(phrase(absent, model=MODEL_NAMES[channel], target=analyte.noun))
        return []
    with st.container(
        horizontal=True, vertical_alignment="center", wrap=False, key=f"choose-{channel}"
    ):
        st.html(channel_label(channel, MODEL_NAMES[channel]), width="content")
        chosen = model_card.pick(MODEL_NAMES[channel], own, label_visibility="collapsed")
    if chosen.withdrawn:
        note(model_card.WITHDRAWN, "error")
    recipe, version = chosen.card.spec.recipe, chosen.card.analysis_version
    if count := uncomputed_count(viewer.study, recipe, version):
        waiting = plural(
            "{count:,} recording is left out until it is measured with the {recipe} recipe.",
            "{count:,} recordings are left out until they are measured with the {recipe} recipe.",
            count,
            recipe=recipe,
        )
        note(waiting, "warning")
        if st.button("Measure them now", f"measure-{channel}"):
            jobs.start(viewer, "measure", "Measuring recordings", recipe=recipe, version=version)
    return [chosen]


def _scored(viewer: Viewer, chosen: list[Listed]) -> list[Scored]:
    """Score the models. Whom to score is asked only if there are both old and new participants."""
    models = [model.load(viewer.study) for model in chosen]
    sides = scoring.side_by_side(viewer.study, models, new_only=False)
    if not any(side.newcomers > 1 and not side.new_only for side in sides):
        return sides
    first = "new" if any(side.awaits_validation and not side.new_only for side in sides) else "all"
    whom = choice(
        "Scored on", _WHOM, f"whom-{first}", first, label_visibility="collapsed", wrap=True
    )
    return scoring.side_by_side(viewer.study, models, new_only=whom == "new")


def _nothing_yet(viewer: Viewer, analyte: Analyte, scored: list[Scored]) -> None:
    if not scored:
        with empty_state("There are no results yet", "Train a model to see its results here."):
            st.page_link(viewer.pages["models"], label="Go to Models")
        return
    next_step = phrase(
        "Results need a recording with a PASS and a {target} value, from a participant that the "
        "model was not trained on.",
        target=analyte.noun,
    )
    with empty_state("There are no results yet", next_step):
        st.page_link(viewer.pages["collect"], label="Go to Collect")
    for reason in dict.fromkeys(side.held_out.data.left_out_in_words for side in scored):
        small(reason)


def _cautions(sides: list[Scored], unit: Unit) -> None:
    """Show whatever a reader must know before trusting the figures."""
    for text in _named({side: _warnings(side, unit) for side in sides}):
        note(text, "warning")
    remarks = {
        side: [*findings.basis_in_words(side), cautions.single_beat(side.model.card.spec.recipe)]
        for side in sides
        if len(side.held_out.data)
    }
    for text in _named(remarks):
        small(text)


def _named(texts: dict[Scored, list[str]]) -> list[str]:
    """List each text once, after the names of the models that it is about."""
    models: dict[str, list[str]] = {}
    for side, own in texts.items():
        for text in filter(None, own):
            models.setdefault(text, []).append(MODEL_NAMES[side.model.card.spec.channel])
    return [f"{listed(names)}: {text}" for text, names in models.items()]


def _warnings(side: Scored, unit: Unit) -> list[str]:
    data, found = side.held_out.data, side.conclusion
    if not len(data):
        return [sentences("No recording can be scored yet.", data.left_out_in_words)]
    if found is None:
        standing = "One recording is too few to judge a model. Collect more recordings."
    elif found.summary == TOO_FEW:
        standing = found.in_words
    else:
        standing = "" if found.beats_baseline else sentences(found.summary, NOT_A_MEASUREMENT)
    return [standing, cautions.unlikely_references(data, unit)]


def _about_the_comparison(viewer: Viewer, sides: list[Scored], versus: Versus | None) -> None:
    if caution := cautions.unlike_samples(*(side.held_out.data for side in sides)):
        small(caution)
    if versus and not versus.same_folds and can_refit([side.model for side in sides]):
        with st.container(horizontal=True, vertical_alignment="center"):
            small(
                "The two models were tested on different folds, so comparing them is less precise."
            )
            if st.button("Run both on the same folds"):
                uids = [side.model.card.uid for side in sides]
                jobs.start(viewer, "versus", "Running red and hue on the same folds", models=uids)


def _plots(viewer: Viewer, sides: list[Scored], unit: Unit) -> None:
    points = {side: figures.scatter(viewer, side, unit) for side in sides}
    hint = "Click or tap a dot to open its recording. With a mouse, hover to see whose it is."
    if has_grids := sides[0].model.card.spec.analyte.has_grids:
        heading("Could an error lead to wrong treatment?", tip=_CLARKE_TIP)
        small(hint)
        for side in figures.in_columns(sides):
            figure = grid_figure(points[side], "clarke")
            figures.show(viewer, figure, f"clarke-{points[side].channel}")
    heading("How large are the errors?", tip=_LIMITS_TIP)
    if not has_grids:
        small(hint)
    limits = {side: bland_altman_figure(points[side]) for side in sides}
    share_vertical_scale(list(limits.values()))
    for side in figures.in_columns(sides):
        figures.show(viewer, limits[side], f"limits-{points[side].channel}")
        small(findings.coverage_in_words(side.held_out, unit))


def _downloads(viewer: Viewer, sides: list[Scored], analyte: Analyte, unit: Unit) -> None:
    kind = "validation" if all(side.new_only for side in sides) else "report"
    file = f"{kind}-{analyte.name}-{'-'.join(side.model.card.uid for side in sides)}.html"
    with st.container(horizontal=True):
        download(viewer, "Full report", file, lambda: reporting.report(viewer.study, sides, unit))
        for side in sides:
            _offer_pairs(viewer, side, unit)


def _offer_pairs(viewer: Viewer, side: Scored, unit: Unit) -> None:
    card = side.model.card
    download(
        viewer,
        phrase("Estimates of the {model} (CSV)", model=MODEL_NAMES[card.spec.channel]),
        f"pairs-{card.uid}.csv",
        lambda: pairs_csv(viewer.study, side.held_out, unit),
    )
