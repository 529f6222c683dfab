"""Try it: a verdict and estimates with no participant, and nothing stored."""

import secrets
from typing import Literal

import streamlit as st

from ppg_core.analysis import analyze
from ppg_core.study.intake import Judged
from ppg_core.web.collect import estimates, verdict
from ppg_core.web.collect.capture import recorder
from ppg_core.web.collect.seat import go
from ppg_core.web.server.saving import tried
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import note, page_header, small

NO_ONE = {"participant": None, "visit_id": None, "point_min": None}


def top(title: str, purpose: str) -> None:
    """Show the title of a screen that has no participant, with the way back."""
    with st.container(key="chosen", horizontal=True, vertical_alignment="center", wrap=False):
        page_header(title, purpose)
        if st.button("Back"):
            go()


def show(viewer: Viewer) -> None:
    """Show the recorder, or the result of the try that the address names."""
    top("Try it", "This is for practice. Nothing is saved.")
    if judged := tried(st.query_params["try"]):
        _result(viewer, judged)
        return
    if st.query_params["try"] != "new":
        note("That practice recording is gone, because none is saved. You can make another.")
    if sent := recorder(viewer, NO_ONE):
        go(**{"try": sent})
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if st.button("Check this phone"):
            go(check="new", take=secrets.token_hex(4))
        small("Is this phone new to the study? Find out whether it records well enough.")


def _result(viewer: Viewer, judged: Judged) -> None:
    trace, settings = judged.trace, viewer.settings
    layout = verdict.Layout(judged.verdict, bool(trace and trace.source.simulated), bool(trace))
    with layout.actions:
        verdict.warnings(judged.verdict)
        kind: Literal["primary", "secondary"] = "secondary" if judged.verdict.passed else "primary"
        if st.button("Try again", type=kind, width="stretch", icon=":material/replay:"):
            go(**{"try": "new", "take": secrets.token_hex(4)})
        if judged.verdict.passed:
            small("To compare the estimates with a blood value, go back and add a participant.")
    if trace is None:
        return
    analysis = analyze(trace, settings.recipe, limits=settings.verdict_limits)
    layout.show_waves(analysis)
    if judged.verdict.passed:
        estimates.show_for_a_try(viewer, analysis)
