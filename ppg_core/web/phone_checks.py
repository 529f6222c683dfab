"""A phone's check, as Collect and Study both show it."""

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.study.phone_fitness import Grade
from ppg_core.study.phones import MAX_NAME, PhoneCheck, name_phone
from ppg_core.web.editing import act, edits
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import Tone, graded_list, note, small
from ppg_core.wording import phrase

_TONES: dict[Grade, Tone] = {
    "good": "success",
    "limited": "warning",
    "bad": "error",
    "unknown": "info",
}


def summary(viewer: Viewer, check: PhoneCheck) -> None:
    """Show the overall result of a check, with who made it and when."""
    note(check.fitness.sentence, _TONES[check.fitness.grade], quiet=True)
    when = show_time(check.at, viewer.settings.zone)
    small(
        " · ".join(
            filter(
                None,
                [
                    check.device,
                    phrase("Checked on {time} by {operator}", time=when, operator=check.operator),
                ],
            )
        )
    )


def findings(check: PhoneCheck) -> None:
    """Show each finding of a check, with its remedy."""
    graded_list(
        (_TONES[one.grade], subject, one.words, one.remedy)
        for subject, one in check.fitness.findings.items()
    )


def naming(viewer: Viewer, check: PhoneCheck) -> None:
    """Offer a form that gives the checked phone a name."""
    with st.form(f"phone-{check.phone}-{edits()}", border=False):
        name = st.text_input(
            "Name this phone (optional)",
            check.name,
            max_chars=MAX_NAME,
            placeholder="For example: Room 2",
            autocomplete="off",
        )
        if st.form_submit_button("Save the name"):
            act(
                lambda: name_phone(viewer.study, viewer.actor, check.phone, name),
                "The name was saved.",
            )
