"""Collect: choose a participant, record, read the verdict, enter the blood value, see estimates."""

import streamlit as st

from ppg_core.web import viewer
from ppg_core.web.collect import capture, checking, outcome, participant, seat, trying, welcome
from ppg_core.web.server.service import PRACTICE

here = viewer.current()
with st.container(key="collect"):
    if "try" in st.query_params:
        trying.show(here)
    elif here.space == PRACTICE:
        welcome.show(here)
    elif "check" in st.query_params:
        checking.show(here)
    elif (seated := seat.from_address(here)) is None:
        participant.choose(here)
    elif participant.show_chosen(seated):
        if seated.recording:
            outcome.show(seated, seated.recording)
        else:
            capture.show(seated)
