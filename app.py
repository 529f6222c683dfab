"""For `streamlit run app.py`. The study's folder comes from PPGDESK_STUDY, if that is set."""

import streamlit as st

from ppg_core.web.server.application import SHELL, app_options

app = st.App(SHELL, **app_options())
