"""The phones that have been checked."""

import streamlit as st

from ppg_core.study.phones import checks_by_phone
from ppg_core.web import phone_checks
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import fold, heading, note, page_link, paged, words

_PHONES_A_PAGE = 10


def show(viewer: Viewer) -> None:
    """List the phones that have been checked, each with its latest result."""
    heading("Checked phones")
    words(
        "Check each phone before its first participant, and again after the phone or its browser "
        "is updated. On the phone, open Collect, tap Try it, then tap Check this phone. The check "
        "takes about half a minute."
    )
    page_link("Check the device that you are using now", "/?check=new")
    phones = list(checks_by_phone(viewer.study).values())
    if not phones:
        note("No phone has been checked yet. The result of each check will appear here.")
    for latest, *earlier in paged(phones, _PHONES_A_PAGE, "phones"):
        with st.container(border=True):
            heading(latest.title, 3)
            phone_checks.summary(viewer, latest)
            if details := fold("See the findings, or name this phone", f"findings-{latest.phone}"):
                with details:
                    phone_checks.findings(latest)
                    phone_checks.naming(viewer, latest)
            if earlier and (history := fold("Earlier checks", f"earlier-{latest.phone}")):
                with history:
                    for check in earlier:
                        phone_checks.summary(viewer, check)
                        phone_checks.findings(check)
