"""Export, and the audit trail."""

import pandas as pd
import streamlit as st

from ppg_core.study.trail import read_trail
from ppg_core.web import jobs
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import bullets, heading, small, words
from ppg_core.wording import plural

_PAGE = 200
_COLUMNS = {
    "entry": "Entry",
    "when": "When",
    "who": "Who",
    "what": "Action",
    "record": "Record",
    "old": "Old value",
    "new": "New value",
    "reason": "Reason",
}


def export(viewer: Viewer) -> None:
    """Say what an export holds, and offer to make one."""
    jobs.show(viewer, ("export",))
    contents, options = st.columns(2, border=True)
    with contents:
        heading("What the export contains")
        words("The export is one ZIP file. You can unpack it and import it into another study.")
        bullets(
            [
                "Tables of participants, visits, recordings and blood values, as CSV and Excel "
                "files",
                "The features of the pulse waves",
                "The trace of each recording",
                "A data dictionary that explains every column",
            ]
        )
    with options:
        heading("Options")
        videos = st.checkbox("Include the videos")
        small("Videos make the file much larger.")
        deidentify = st.checkbox("De-identify the data")
        small(
            "Choose this before you share the data. It gives participants new codes, shifts their "
            "dates and removes free text. It also removes the sound, the location and the phone's "
            "details from videos."
        )
        if st.button("Make the export", type="primary"):
            jobs.start(viewer, "export", "Exporting", videos=videos, deidentify=deidentify)
        small("Every export is recorded in the audit trail.")


def audit(viewer: Viewer) -> None:
    """Show the audit trail a page at a time, and offer to verify the study against it."""
    jobs.show(viewer, ("verify",))
    with st.container(horizontal=True, vertical_alignment="center"):
        heading(
            plural("{count:,} entry", "{count:,} entries, the newest first", viewer.study.changes),
            tip="Each entry holds a checksum of the entry before it, so that a changed or removed "
            "entry can be detected.",
        )
        if st.button(
            "Verify the study",
            help="Check that the stored files and records are undamaged, and that they match the "
            "audit trail.",
        ):
            jobs.start(viewer, "verify", "Verifying")
    page = st.pagination(-(-viewer.study.changes // _PAGE))
    entries = pd.DataFrame(read_trail(viewer.study, limit=_PAGE, skip=(page - 1) * _PAGE))
    st.dataframe(
        entries.rename(columns=_COLUMNS), hide_index=True, height=560, alt="The audit trail"
    )
