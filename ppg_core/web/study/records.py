"""Export, and the audit trail."""

import pandas as pd
import streamlit as st

from ppg_core.study.trail import read_trail
from ppg_core.web import jobs
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import small, words

_PAGE = 200


def export(viewer: Viewer) -> None:
    jobs.show(viewer, ("export",))
    words(
        "One ZIP with tidy CSV and Excel tables, features, traces and a data dictionary. Unpacked, "
        "it imports again to the same values."
    )
    videos = st.checkbox("Include the videos")
    deidentify = st.checkbox("De-identify")
    small(
        "De-identifying gives participants new codes, shifts their dates, drops free text, and "
        "strips sound, "
        "location and device tags from videos. The audit trail records every export."
    )
    if st.button("Make the export", type="primary"):
        jobs.start(viewer, "export", "Exporting", videos=videos, deidentify=deidentify)


def audit(viewer: Viewer) -> None:
    jobs.show(viewer, ("verify",))
    with st.container(horizontal=True, vertical_alignment="center"):
        words(
            f"{viewer.study.changes:,} entries, the newest first. "
            "Each is chained to the one before."
        )
        if st.button("Verify files and trail"):
            jobs.start(viewer, "verify", "Verifying")
    page = st.pagination(-(-viewer.study.changes // _PAGE))
    entries = pd.DataFrame(read_trail(viewer.study, limit=_PAGE, skip=(page - 1) * _PAGE))
    st.dataframe(
        entries.rename(columns=str.capitalize), hide_index=True, height=560, alt="The audit trail"
    )
