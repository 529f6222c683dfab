"""The phones that have been checked."""

import streamlit as st

from ppg_core.study.phones import checks_by_phone
from ppg_core.web import phone_checks
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import fold, heading, page_link, paged, small

_PHONES_A_PAGE = 10


def show(viewer: Viewer) -> None:
    heading("Checked phones")
    small(
        "Check each phone before its first participant, and after an update. On the phone, open "
        "Collect and tap Try it, then Check this phone. It takes half a minute."
    )
    page_link("Check the device that you are using now", "/?check=new")
    phones = list(checks_by_phone(viewer.study).values())
    if not phones:
        small("No phone has been checked yet.")
    for latest, *earlier in paged(phones, _PHONES_A_PAGE, "phones"):
        with st.container(border=True):
            heading(latest.title, 3)
            phone_checks.summary(viewer, latest)
            if details := fold("Findings and name", f"findings-{latest.phone}"):
                with details:
                    phone_checks.findings(latest)
                    phone_checks.naming(viewer, latest)
            if earlier and (history := fold("Earlier checks", f"earlier-{latest.phone}")):
                with history:
                    for check in earlier:
                        phone_checks.summary(viewer, check)
                        phone_checks.findings(check)
