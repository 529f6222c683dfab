"""Try it: a verdict and estimates with no participant, and nothing stored."""

import secrets

import streamlit as st

from ppg_core.analysis import analyze
from ppg_core.experiments.estimates import estimate, shown_models
from ppg_core.study.intake import Judged
from ppg_core.web.collect import estimates, verdict
from ppg_core.web.collect.capture import recorder
from ppg_core.web.collect.seat import go
from ppg_core.web.server.saving import tried
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note, small

NO_ONE = {"participant": None, "visit_id": None, "point_min": None}


def top(title: str, purpose: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container(gap=None):
            heading(title)
            small(purpose)
        if st.button("Back to Collect"):
            go()


def show(viewer: Viewer) -> None:
    top("Try it", "For practice. Nothing is stored.")
    if judged := tried(st.query_params["try"]):
        _result(viewer, judged)
        return
    if st.query_params["try"] != "new":
        note("That try is gone, since none is kept. Make another.")
    if sent := recorder(viewer, NO_ONE):
        go(**{"try": sent})
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if st.button("Check this phone"):
            go(check="new", take=secrets.token_hex(4))
        small("New phone? See whether it is fit to record with.")


def _result(viewer: Viewer, judged: Judged) -> None:
    trace, settings = judged.trace, viewer.settings
    verdict.banner(judged.verdict, bool(trace and trace.source.simulated))
    if st.button("Try again", width="stretch", icon=":material/replay:"):
        go(**{"try": "new", "take": secrets.token_hex(4)})
    verdict.warnings(judged.verdict)
    if trace is None:
        return
    analysis = analyze(trace, settings.recipe, limits=settings.verdict_limits)
    verdict.waves(analysis)
    models = shown_models(viewer.study, settings.analytes)
    if judged.verdict.passed and models and estimates.may_see(viewer):
        estimates.introduce()
        for model in models:
            with st.container(border=True):
                unit = settings.unit(model.card.spec.analyte)
                estimates.show_card(viewer, estimate(viewer.study, model, analysis), unit)
