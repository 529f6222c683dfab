"""Choose one of the kept results of an experiment."""

from typing import Any

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.experiments.runs import list_runs, load_run
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import (
    heading,
)


def chosen_run(viewer: Viewer, kind: str) -> Any:
    if not (runs := list_runs(viewer.study, kind)):
        return None
    labels = [
        f"{show_time(run.at, viewer.settings.zone)}, {run.actor} (no. {run.id})" for run in runs
    ]
    result = load_run(
        viewer.study,
        runs[
            st.selectbox("Result of", range(len(runs)), format_func=labels.__getitem__, width=420)
        ],
    )
    heading("Result" + " (simulated)" * result.simulated)
    return result
