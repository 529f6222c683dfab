"""Show the list of a study's models, with the card of the chosen model under it."""

from html import escape

import streamlit as st

from ppg_core.analytes import ANALYTES
from ppg_core.clock import show as show_time
from ppg_core.evidence import model_file
from ppg_core.experiments import library
from ppg_core.experiments.library import Listed
from ppg_core.plots import model_names, tables
from ppg_core.web.editing import act, edits
from ppg_core.web.models import model_card, names, training
from ppg_core.web.rows import Column, badge, row_link, second_line, show_rows
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import channel_label, empty_state, paged, small
from ppg_core.wording import phrase

_PAGE_SIZE = 8
_CARD = "model-card"
_COLUMNS = (
    Column("model", "Model"),
    Column(
        "useful",
        "Is the pulse useful?",
        "“Yes” means that the model's error is clearly lower than the error of the baselines, "
        "which do not use the pulse. It was tested on participants that it was not trained on.",
    ),
    Column("mae", "MAE", model_card.MAE_TIP),
    Column("baseline", "MAE without the pulse", model_card.BASELINE_TIP),
    Column("r2", "R²", model_card.R2_TIP),
    Column("participants", "Participants"),
    Column("trained", "Trained"),
)


def show(viewer: Viewer) -> None:
    """Show the button that trains the usual pair, the list of models, and one model's card."""
    top = st.container(key="usual-pair")  # filled last, because it reads all the training data
    if models := library.list_models(viewer.study):
        _list_and_card(viewer, models)
    else:
        empty_state(
            "This study has no models yet",
            "Press “Train the red and hue models” above, or import a model file below.",
        )
    _import(viewer)
    with top:
        training.usual_pair(viewer)


def _list_and_card(viewer: Viewer, models: list[Listed]) -> None:
    own = [listed for listed in models if listed.file]
    if not own:
        small(
            "This study has no models of its own yet. The starter models below were trained on "
            "public data, and none of them has been shown to work."
        )
    by_uid = {listed.card.uid: listed for listed in models}
    chosen = by_uid.get(st.query_params.get("model", ""), own[0] if own else None)
    with st.container(gap="small"):
        above = st.container()
        page = list(paged(models, _PAGE_SIZE, "models"))
    with above:
        rows = {listed.card.uid: _row(viewer, listed) for listed in page}
        current = chosen.card.uid if chosen else ""
        clicked = show_rows("model-list", "Models", _COLUMNS, rows, current, reveal=_CARD)
    if clicked:
        st.query_params["model"] = clicked
        st.rerun()
    with st.container(key=_CARD, border=chosen is not None):
        if chosen:
            model_card.show(viewer, chosen, names.titles(models)[current])
        else:
            small("Click a model in the list to see its details.")


def _row(viewer: Viewer, listed: Listed) -> dict[str, str]:
    card = listed.card
    unit = viewer.settings.unit(card.spec.analyte)
    scores = card.outcome.scores["model"]
    name = row_link("model", card.uid, channel_label(card.spec.channel, model_names.title(card)))
    cells = {
        "mae": f"{tables.amount(scores['mae'].value, unit)} {unit.name}",
        "baseline": f"{tables.amount(model_card.baseline_mae(card), unit)} {unit.name}",
        "r2": tables.number(scores["r2"].value, 2),
        "participants": f"{card.participants:,}",
        "trained": show_time(card.created_at, viewer.settings.zone),
    }
    return {column: escape(text) for column, text in cells.items()} | {
        "model": name + second_line(_badges(listed)),
        "useful": _usefulness(listed),
    }


def _usefulness(listed: Listed) -> str:
    outcome = listed.card.outcome
    if not outcome.beats_baseline:
        return badge(outcome.short_answer, "warning")
    if listed.imported:
        return badge("Only shown in another study", "info")
    return badge(outcome.short_answer, "success")


def _badges(listed: Listed) -> str:
    labels = {
        "Simulated data": listed.card.simulated,
        "Imported": listed.imported and listed.file,
        "Frozen": listed.frozen,
        "Shown on Collect": listed.shown and listed.card.spec.target in ANALYTES,
    }
    badges = [badge(label) for label, applies in labels.items() if applies]
    if listed.withdrawn:
        badges.append(badge("A participant has withdrawn", "error"))
    return "".join(badges)


def _import(viewer: Viewer) -> None:
    with st.expander("Import a model from another study"):
        file = st.file_uploader(
            phrase("Model file ({suffix})", suffix=model_file.SUFFIX), key=f"model-file-{edits()}"
        )
        if st.button("Import the model", disabled=file is None) and file:
            act(
                lambda: library.import_model(viewer.study, viewer.actor, file.getvalue()),
                "The model was imported.",
            )
