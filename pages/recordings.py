"""Recordings: the list, or the one recording that the address names."""

import streamlit as st

from ppg_core.web import viewer
from ppg_core.web.recordings import listing, review

if uid := st.query_params.get("recording"):
    review.show(viewer.current(), uid)
else:
    listing.show(viewer.current())
