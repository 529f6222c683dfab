"""The study's models, and the card of one."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import streamlit as st

from ppg_core.analytes import ANALYTES, Unit
from ppg_core.evidence import model_file
from ppg_core.evidence.model import Model
from ppg_core.experiments import library, reporting
from ppg_core.experiments.library import Listed
from ppg_core.learn.equation_text import as_latex
from ppg_core.learn.mggp.equation import Equation
from ppg_core.plots import tables
from ppg_core.plots.cautions import single_beat
from ppg_core.plots.findings import tracking_in_words
from ppg_core.plots.learning import card_figures
from ppg_core.plots.reports.models import REFIT, equation_module
from ppg_core.web import jobs
from ppg_core.web.downloading import download
from ppg_core.web.editing import act, edits
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import (
    Tone,
    charts,
    fold,
    heading,
    note,
    row_with_button,
    small,
    table,
    unit_choice,
    words,
)

WITHDRAWN = (
    "This model was trained on someone who has since withdrawn. Train it again, and delete this "
    "one."
)
_FREEZING = "Records today's date in the audit trail, to test this model on later recruits."


def _name(listed: Listed) -> str:
    return f"{listed.card.name} ({listed.card.uid[:6]})"


def pick(label: str, models: list[Listed], **more: Any) -> Listed:
    """The newest, unless another is chosen."""
    names = {m.card.uid: "Frozen: " * bool(m.frozen) + _name(m) for m in models}
    uid = st.selectbox(label, list(names), format_func=names.__getitem__, **more)
    return next(model for model in models if model.card.uid == uid)


def show(viewer: Viewer) -> None:
    if models := library.list_models(viewer.study):
        if not (has_own := any(listed.file for listed in models)):
            words("These starter models come from public data. Make this study's own under Train.")
        table([_row(viewer, listed) for listed in models], "Models")
        names = {m.card.uid: _name(m) for m in models}  # which stay the same when one is frozen
        uid = st.selectbox(
            "Open a model",
            list(names),
            0 if has_own else None,
            names.__getitem__,
            key=f"open-{models[0].card.uid}",  # a new model opens by itself
        )
        if uid:
            _card(viewer, models[list(names).index(uid)])
    with st.expander("Import a model file"):
        file = st.file_uploader(
            f"A {model_file.SUFFIX} file from another study", key=f"model-file-{edits()}"
        )
        if st.button("Import the model", disabled=file is None) and file:
            act(
                lambda: library.import_model(viewer.study, viewer.actor, file.getvalue()),
                "Model imported.",
            )


def _row(viewer: Viewer, listed: Listed) -> dict[str, str]:
    card, scores = listed.card, listed.card.outcome.scores
    unit = viewer.settings.unit(card.spec.analyte)
    return {
        "Model": card.name
        + " (simulated)" * card.simulated
        + " (frozen)" * bool(listed.frozen)
        + " ⚠ withdrawal" * bool(listed.withdrawn),
        "Beats the baselines": tables.yes_no(card.outcome.beats_baseline),
        "MAE": f"{tables.amount(scores['model']['mae'].value, unit)} {unit.name}",
        **tables.baseline_cells(scores, unit),
        "R²": tables.number(scores["model"]["r2"].value, 2),
        "People": str(card.participants),
        "Trained": f"{card.created_at[:10]} ({card.uid[:6]})",
        "On Collect": tables.yes_no(listed.shown and card.spec.target in ANALYTES),
    }


def _card(viewer: Viewer, listed: Listed) -> None:
    card, study = listed.card, viewer.study
    heading(card.name + " (simulated)" * card.simulated)
    tone: Tone = "info" if listed.imported else "success"
    note(listed.conclusion, tone if card.outcome.beats_baseline else "warning")
    if listed.withdrawn:
        note(WITHDRAWN, "error")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        unit = unit_choice(card.spec.analyte, viewer.settings.unit(card.spec.analyte), "card-unit")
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
        if not listed.frozen and st.button("Freeze", help=_FREEZING):
            act(lambda: library.freeze_model(study, viewer.actor, listed), "Model frozen.")
        if card.spec.target in ANALYTES and (
            st.toggle("Show on Collect", listed.shown, f"shown-{card.uid}-{listed.shown}")
            != listed.shown
        ):
            act(lambda: library.show_model(study, viewer.actor, card.uid, not listed.shown))
    if listed.frozen:
        small(f"Frozen on {listed.frozen.at[:10]}. Results scores it on people who are new to it.")
        _offer_to_freeze_twin(viewer, listed)
    if caution := single_beat(card.spec.recipe):
        small(caution)
    if card.front:
        _equation(viewer, listed.load(study), unit)
    with st.expander("Every figure, beside the baselines"):
        _figures(listed, unit)
    if opened := fold("Plots of its features and training", "card-charts"):
        with opened:
            charts(card_figures(card, unit))
    with st.expander("Errors by sex, age, device and reference range"):
        table(tables.subgroup_rows(card.subgroups, unit), "Errors by group")
    with st.expander("Data and method"):
        table(tables.card_rows(card, unit), "The model's card", header=False)
        table(tables.flow_rows(card.flow, card.recordings), "Participant flow")
    if listed.file:
        with (
            st.expander("Delete this model"),
            st.form(f"delete-{card.uid}", border=False, enter_to_submit=False),
        ):
            reason = st.text_input("Reason for deleting it")
            if st.form_submit_button("Delete for good"):
                act(
                    lambda: library.delete_model(study, viewer.actor, card.uid, reason),
                    "Model deleted.",
                )


def _offer_to_freeze_twin(viewer: Viewer, listed: Listed) -> None:
    """Results sets red beside hue, so the two are tested together."""
    for twin in library.twin_of(viewer.study, listed):
        text = f"{twin.card.name}, its twin of the other channel, is not frozen."
        if not twin.frozen and row_with_button(text, "Freeze it too", "freeze-twin"):
            act(partial(library.freeze_model, viewer.study, viewer.actor, twin), "Model frozen.")


def _figures(listed: Listed, unit: Unit) -> None:
    card = listed.card
    table(tables.score_rows(card.outcome, unit, card.spec.target), "Held-out figures")
    small(
        f"Held out at training{', in another study' * listed.imported}: "
        f"{card.outcome.participants} participants, with 95% intervals."
    )
    if card.outcome.tracking:
        small(tracking_in_words(card.outcome.tracking, unit))


def _equation(viewer: Viewer, model: Model, unit: Unit) -> None:
    card, predictor = model.card, model.final.predictor
    if not isinstance(predictor.core, Equation):
        return
    heading("The equation", 3)
    st.latex(as_latex(predictor.core, predictor.features))
    small(REFIT)
    small(
        f"In {card.spec.analyte.base.name}; complexity {predictor.core.complexity}. Each z is a "
        "standardised feature, "
        "a bracket is 1 if true and 0 if not, and division by 0 gives 0. The Python file has the "
        "exact numbers."
    )
    download(viewer, "Python function", f"equation_{card.uid}.py", lambda: equation_module(model))
    labels = {
        p.complexity: (
            f"complexity {p.complexity}: RMSE {tables.amount(p.validation_rmse, unit)} {unit.name}"
        )
        for p in card.front
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        picked = st.selectbox(
            "Another point of the Pareto front", list(labels), None, labels.__getitem__
        )
        if st.button("Train with this point", disabled=picked is None):
            spec = replace(card.spec, max_complexity=picked)
            jobs.start(
                viewer, "train", f"Training {spec.name} at complexity {picked}", spec=asdict(spec)
            )
    small(
        "Each fold then takes its own best equation within that complexity. Trying many points "
        "flatters the one you keep."
    )
