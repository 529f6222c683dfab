"""Undo an earlier import."""

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.exchange.importing.undoing import list_imports, undo_import
from ppg_core.web.editing import act, edits
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import note, small


def show(viewer: Viewer) -> None:
    if message := st.session_state.pop("undone", None):
        note(message, "success")
    names = {
        past.id: f"{past.sheet}, {show_time(past.at, viewer.settings.zone)}, by {past.actor}"
        for past in list_imports(viewer.study)
        if not past.undone
    }
    if not names:
        return
    with (
        st.expander("Undo an import"),
        st.form(f"undo-{edits()}", border=False, enter_to_submit=False),
    ):
        chosen = st.selectbox("Import", list(names), format_func=names.__getitem__)
        reason = st.text_input("Reason for undoing it")
        small(
            "This removes all that it added, with the stored copies of its files and any review or "
            "note of them. Values and recordings that came by another way stay."
        )

        def undo() -> None:
            st.session_state["undone"] = undo_import(
                viewer.study, viewer.actor, chosen, reason
            ).in_words

        if st.form_submit_button("Undo it"):
            act(undo)
