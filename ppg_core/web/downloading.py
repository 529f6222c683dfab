"""A download button whose file is made, and logged, only when it is pressed."""

from collections.abc import Callable

import streamlit as st

from ppg_core.experiments.library import log_export
from ppg_core.web.viewer import Viewer


def download(viewer: Viewer, label: str, name: str, make: Callable[[], str | bytes]) -> None:
    """Show a button that makes a file, records it in the audit trail and downloads it."""

    def made() -> str | bytes:
        data = make()
        log_export(viewer.study, viewer.actor, "a file", name)
        return data

    shown = f"simulated-{name}" if viewer.study.simulated else name
    st.download_button(
        label,
        made,
        shown,
        "application/octet-stream",
        name,
        on_click="ignore",
        icon=":material/download:",
    )
