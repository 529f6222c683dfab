"""Collect: participant, recording, verdict, reference, estimates; top to bottom."""

import streamlit as st

from ppg_core.web import viewer
from ppg_core.web.collect import capture, estimates, participant, reference, verdict
from ppg_core.web.widgets import heading

here = viewer.current()
with st.container(key="collect"):
    heading("1. Participant")
    if who := participant.choose(here):
        heading("2. Recording")
        if (recording := capture.current_attempt(here, who)) is None:
            capture.show(here, who)
        else:
            capture.show_saved(here, recording)
            heading("3. Verdict")
            analysis = verdict.show_to_operator(here, recording)
            if reference.ask(here, who, recording):
                estimates.show(here, recording, analysis)
