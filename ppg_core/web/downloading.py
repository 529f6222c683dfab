"""A download button whose file is made, and logged, only when it is pressed."""

from collections.abc import Callable

import streamlit as st

from ppg_core.experiments.library import log_export
from ppg_core.web.viewer import Viewer


def download(viewer: Viewer, label: str, name: str, make: Callable[[], str | bytes]) -> None:
    def made() -> str | bytes:
        data = make()
        log_export(viewer.study, viewer.actor, "a file", name)
        return data

    shown = "simulated-" * viewer.study.simulated + name
    st.download_button(
        label,
        made,
        shown,
        "application/octet-stream",
        name,
        on_click="ignore",
        icon=":material/download:",
    )
