"""Undo an earlier import."""

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.exchange.importing.undoing import list_imports, undo_import
from ppg_core.web.editing import act, edits
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import note, small
from ppg_core.wording import phrase


def show(viewer: Viewer) -> None:
    """Offer to undo an earlier import, if there is one."""
    if message := st.session_state.pop("undone", None):
        note(message, "success")
    names = {
        past.id: phrase(
            "{sheet}, imported on {time} by {user}",
            sheet=past.sheet,
            time=show_time(past.at, viewer.settings.zone),
            user=past.actor,
        )
        for past in list_imports(viewer.study)
        if not past.undone
    }
    if not names:
        return
    with (
        st.expander("Undo an import"),
        st.form(f"undo-{edits()}", border=False, enter_to_submit=False),
    ):
        chosen = st.selectbox("Import to undo", list(names), format_func=names.__getitem__)
        reason = st.text_input("Reason for undoing it")
        small(
            "This removes everything that the import added, including the stored copies of its "
            "files and any reviews or notes on its recordings. Recordings and blood values that "
            "were added in another way are kept."
        )

        def undo() -> None:
            st.session_state["undone"] = undo_import(
                viewer.study, viewer.actor, chosen, reason
            ).in_words

        if st.form_submit_button("Undo this import"):
            act(undo)
