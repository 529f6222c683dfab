"""Show the card of one model: its conclusion, its figures, and what can be done with it."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import streamlit as st

from ppg_core.agreement.bootstrap import Interval
from ppg_core.analytes import ANALYTES, Unit
from ppg_core.clock import local_day
from ppg_core.evidence import model_file
from ppg_core.evidence.card import RESEARCH_ONLY, Card
from ppg_core.evidence.model import Model
from ppg_core.experiments import library, reporting
from ppg_core.experiments.library import Listed
from ppg_core.learn.equation_text import as_latex
from ppg_core.learn.mggp.equation import Equation
from ppg_core.plots import model_names, tables
from ppg_core.plots.cautions import single_beat
from ppg_core.plots.findings import tracking_in_words
from ppg_core.plots.learning import card_figures
from ppg_core.plots.reports.models import REFIT, equation_module
from ppg_core.web import jobs
from ppg_core.web.downloading import download
from ppg_core.web.editing import act
from ppg_core.web.models import names
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import (
    Tile,
    charts,
    choice,
    heading,
    note,
    row_with_button,
    small,
    table,
    tiles,
    unit_choice,
    words,
)
from ppg_core.wording import phrase, plural

WITHDRAWN = (
    "This model was trained on a participant who has since withdrawn from the study. Train a new "
    "model, and then delete this one."
)
MAE_TIP = (
    "Mean absolute error: the average distance between the estimate and the reference value, for "
    "participants that the model was not trained on. Lower is better."
)
BASELINE_TIP = (
    "The MAE of the best baseline. A baseline does not use the pulse. It uses the average of the "
    "training participants, or details such as age, sex, BMI and site. A useful model has a "
    "clearly lower MAE than this."
)
R2_TIP = (
    "The share of the variation in the reference values that the estimates explain. 1 is perfect, "
    "and 0 or less is no better than one constant guess."
)
_FREEZE_TIP = (
    "Freezing records this model and today's date in the audit trail. Results can then validate "
    "the model on participants who enrol later."
)
_FROZEN = "The model is now frozen."
_PARTS = {
    "plots": "Features and training",
    "metrics": "All metrics",
    "groups": "Errors by group",
    "method": "Data and method",
}


def pick(label: str, models: list[Listed], **more: Any) -> Listed:
    """Let the user choose a model by its readable name. The first model is the default."""
    titles = names.titles(models)
    for listed in models:
        if listed.frozen:
            titles[listed.card.uid] = phrase("Frozen: {model}", model=titles[listed.card.uid])
    uid = st.selectbox(label, list(titles), format_func=titles.__getitem__, **more)
    return next(model for model in models if model.card.uid == uid)


def baseline_mae(card: Card) -> float:
    """Return the lowest MAE that was reached without the pulse, in the target's base unit."""
    outcome = card.outcome
    errors = [scores["mae"].value for name, scores in outcome.scores.items() if name != "model"]
    return min(errors if outcome.context_mae is None else [*errors, outcome.context_mae])


def show(viewer: Viewer, listed: Listed, title: str) -> None:
    """Show one model's card under the given title."""
    card, analyte = listed.card, listed.card.spec.analyte
    with st.container(horizontal=True, vertical_alignment="center"):
        heading(phrase("{model} (simulated data)", model=title) if card.simulated else title)
        default = viewer.settings.unit(analyte)
        unit = unit_choice(analyte, default, "card-unit", label_visibility="collapsed")
    if not card.outcome.beats_baseline:
        note(listed.conclusion, "warning")
    elif listed.imported:
        note(listed.conclusion)
    else:
        note(card.outcome.summary, "success", tip=card.outcome.explanation)
    if listed.withdrawn:
        note(WITHDRAWN, "error")
    tiles(_headline(card, unit))
    _actions(viewer, listed, unit)
    if listed.frozen:
        _frozen(viewer, listed, local_day(listed.frozen.at, viewer.settings.zone))
    if caution := single_beat(card.spec.recipe):
        small(caution)
    if card.front:
        _equation(viewer, listed.load(viewer.study), unit)
    _details(listed, unit)
    small(RESEARCH_ONLY)


def _headline(card: Card, unit: Unit) -> list[Tile]:
    scores = card.outcome.scores["model"]
    mae, r2 = scores["mae"], scores["r2"]
    return [
        Tile(
            phrase("MAE ({unit})", unit=unit.name),
            tables.amount(mae.value, unit),
            _interval(mae.scaled(1 / unit.factor), unit.decimals + 1),
            MAE_TIP,
        ),
        Tile(
            phrase("MAE without the pulse ({unit})", unit=unit.name),
            tables.amount(baseline_mae(card), unit),
            "The best baseline",
            BASELINE_TIP,
        ),
        Tile("R²", tables.number(r2.value, 2), _interval(r2, 2), R2_TIP),
        Tile(
            "Participants",
            f"{card.participants:,}",
            plural("{count:,} recording", "{count:,} recordings", card.recordings),
        ),
    ]


def _interval(figure: Interval, decimals: int) -> str:
    low, high = tables.number(figure.low, decimals), tables.number(figure.high, decimals)
    return phrase("95% interval: {low} to {high}", low=low, high=high)


def _actions(viewer: Viewer, listed: Listed, unit: Unit) -> None:
    card, study = listed.card, viewer.study
    with st.container(horizontal=True, vertical_alignment="center"):
        if not listed.frozen and st.button("Freeze", help=_FREEZE_TIP, icon=":material/lock:"):
            act(lambda: library.freeze_model(study, viewer.actor, listed), _FROZEN)
        download(
            viewer,
            "Report",
            f"report-{card.spec.name}-{card.uid}.html",
            lambda: reporting.report_of(
                study, [m.load(study) for m in (listed, *library.twin_of(study, listed))], unit
            ),
        )
        download(
            viewer,
            "Model file",
            f"model-{card.uid}{model_file.SUFFIX}",
            lambda: model_file.to_bytes(listed.load(study)),
        )
        if listed.file:
            _delete(viewer, card)
        if card.spec.target in ANALYTES:
            key = f"shown-{card.uid}-{listed.shown}"
            if st.toggle("Show its estimates on Collect", listed.shown, key) != listed.shown:
                act(lambda: library.show_model(study, viewer.actor, card.uid, not listed.shown))
        st.page_link(
            viewer.pages["results"],
            label="Go to Results",
            icon=":material/arrow_forward:",
            query_params={"model": card.uid},
        )


def _delete(viewer: Viewer, card: Card) -> None:
    with (
        st.popover("Delete", icon=":material/delete:", key=f"deleting-{card.uid}"),
        st.form(f"delete-{card.uid}", border=False, enter_to_submit=False),
    ):
        words("Deleting a model cannot be undone. Reports still count it among the models tried.")
        reason = st.text_input("Reason for deleting this model")
        if st.form_submit_button("Delete this model permanently"):
            act(
                lambda: library.delete_model(viewer.study, viewer.actor, card.uid, reason),
                "The model was deleted.",
            )


def _frozen(viewer: Viewer, listed: Listed, day: str) -> None:
    """Say when the model was frozen, and offer to freeze the model of the other channel too."""
    small(
        phrase(
            "This model was frozen on {day}. Results validates it on participants that it was not "
            "trained on.",
            day=day,
        )
    )
    for twin in library.twin_of(viewer.study, listed):
        text = phrase(
            "The matching model of the other channel, “{model}”, is not frozen. Freeze both, so "
            "that they can be validated together.",
            model=model_names.title(twin.card),
        )
        if not twin.frozen and row_with_button(text, "Freeze it too", "freeze-twin", main=True):
            act(partial(library.freeze_model, viewer.study, viewer.actor, twin), _FROZEN)


def _details(listed: Listed, unit: Unit) -> None:
    card = listed.card
    part = choice("Details", _PARTS, "card-part", label_visibility="collapsed", wrap=True)
    if part == "plots":
        if figures := card_figures(card, unit):
            charts(figures)
        else:
            small("This model's file has no plots of its features or its training.")
    elif part == "metrics":
        _metrics(listed, unit)
    elif part == "groups":
        if rows := tables.subgroup_rows(card.subgroups, unit):
            table(rows, "Errors by group")
        else:
            small("No group has enough participants to be shown separately.")
    else:
        table(tables.card_rows(card, unit), "Data and method", header=False)
        table(tables.flow_rows(card.flow, card.recordings), "Recordings used and left out")
        small(phrase("On the command line, this model is called {name}.", name=card.name))


def _metrics(listed: Listed, unit: Unit) -> None:
    card = listed.card
    table(tables.score_rows(card.outcome, unit, card.spec.target), "All metrics")
    basis = (
        "These figures are from {count:,} held-out participants of another study, where the model "
        "was trained. Brackets hold 95% confidence intervals."
        if listed.imported
        else "These figures are from the {count:,} participants who were held out when the model "
        "was trained. Brackets hold 95% confidence intervals."
    )
    small(phrase(basis, count=card.outcome.participants))
    if card.outcome.tracking:
        small(tracking_in_words(card.outcome.tracking, unit))


def _equation(viewer: Viewer, model: Model, unit: Unit) -> None:
    card, predictor = model.card, model.final.predictor
    if not isinstance(predictor.core, Equation):
        return
    heading("The equation", 3, tip=REFIT)
    st.latex(as_latex(predictor.core, predictor.features))
    small(
        phrase(
            "The result is in {unit}, and the equation's complexity is {complexity}. Each z is a "
            "standardised feature. A condition in brackets counts as 1 if it is true and as 0 if "
            "it is false. Division by 0 gives 0. The numbers here are rounded, and the Python "
            "function has the exact ones.",
            unit=card.spec.analyte.base.name,
            complexity=predictor.core.complexity,
        )
    )
    labels = {
        point.complexity: phrase(
            "Complexity {complexity}: RMSE {error} {unit}",
            complexity=point.complexity,
            error=tables.amount(point.validation_rmse, unit),
            unit=unit.name,
        )
        for point in card.front
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = f"equation_{card.uid}.py"
        download(viewer, "Python function", name, lambda: equation_module(model))
        picked = st.selectbox(
            "A simpler or more complex equation",
            list(labels),
            None,
            labels.__getitem__,
            help="These are the points of the Pareto front. When you train with one, each fold "
            "takes its own best equation within that complexity. If you try many points, the one "
            "that you keep will look better than it is.",
            width=340,
        )
        if st.button("Train with this complexity", disabled=picked is None):
            spec = replace(card.spec, max_complexity=picked)
            title = phrase(
                "Training with complexity {complexity}: {model}",
                model=model_names.spec_title(spec),
                complexity=picked,
            )
            st.query_params.pop("model", None)  # so that the new model opens when it is ready
            jobs.start(viewer, "train", title, spec=asdict(spec))
