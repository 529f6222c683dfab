"""Let the user choose one of the saved results of an experiment."""

from typing import Any

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.experiments.runs import list_runs, load_run
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import empty_state, heading
from ppg_core.wording import phrase


def chosen_run(viewer: Viewer, kind: str, button: str) -> Any:
    """Return the chosen result of this kind of experiment, which is the newest by default.

    If there is none, tell the user to press `button`, and return None.
    """
    if not (runs := list_runs(viewer.study, kind)):
        empty_state(
            "No results yet",
            phrase("Press “{button}” above. The results will appear here.", button=button),
        )
        return None
    labels = [
        phrase(
            "Run {number}: {time}, by {user}",
            number=len(runs) - place,
            time=show_time(run.at, viewer.settings.zone),
            user=run.actor,
        )
        for place, run in enumerate(runs)
    ]
    with st.container(horizontal=True, vertical_alignment="center"):
        title = st.container()
        place = st.selectbox(
            "Run to show",
            range(len(runs)),
            format_func=labels.__getitem__,
            label_visibility="collapsed",
            width=420,
        )
    result = load_run(viewer.study, runs[place])
    with title:
        heading("Results on simulated data" if result.simulated else "Results")
    return result
