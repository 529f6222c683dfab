"""Correct a participant's details, or erase one who has withdrawn."""

import streamlit as st

from ppg_core.errors import InputError
from ppg_core.exchange.withdrawal import ELSEWHERE, withdraw
from ppg_core.person import Person
from ppg_core.store import text
from ppg_core.study import participants
from ppg_core.study.accounts import ADMIN
from ppg_core.study.participants import Participant
from ppg_core.study.recordings import recordings_of
from ppg_core.web.collect.participant import person_fields
from ppg_core.web.editing import act, as_seen, edits
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import note, small
from ppg_core.wording import counted


def show(viewer: Viewer) -> None:
    if not (codes := participants.participant_codes(viewer.study)):
        note("There are no participants yet. Add one on Collect, or choose Import above.")
        return
    uid = st.selectbox(
        "Participant",
        list(codes),
        None,
        codes.__getitem__,
        key="person",
        placeholder="Choose or type a study code",
    )
    if not (who := participants.participant_by_uid(viewer.study, uid or "")):
        return
    seen, count = as_seen(who.uid, who), len(recordings_of(viewer.study, who.id))
    small(f"Consent: {who.consent}. Recordings: {count}.")
    with st.form(f"person-{who.id}-{edits()}"):
        code, details, diabetes = person_fields(seen.code, seen.person, seen.diabetes)
        reason = st.text_input("Reason for the change")
        if st.form_submit_button("Save the correction", type="primary"):
            act(
                lambda: participants.edit_participant(
                    viewer.study, viewer.actor, seen, code, Person(*details), diabetes, reason
                ),
                "Saved.",
            )
    if not viewer.identity.may(ADMIN):
        small("If they withdraw consent, an admin erases them here.")
        return
    with (
        st.expander("They have withdrawn consent"),
        st.form(f"withdraw-{who.id}", border=False, enter_to_submit=False),
    ):
        note(
            f"This erases their {counted(count, 'recording')} and all their values, for good. "
            f"Only the study code stays. {ELSEWHERE}",
            "warning",
        )
        typed = st.text_input("Type their study code to confirm")
        why = st.text_input("Reason (it stays in the audit trail, so nothing personal)")
        if st.form_submit_button("Erase for good"):
            act(
                lambda: _erase(viewer, who, typed, why),
                "Erased. Models that trained on them are marked.",
            )


def _erase(viewer: Viewer, who: Participant, typed: str, reason: str) -> None:
    if text.key(typed.strip()) != text.key(who.code):
        raise InputError(f"Nothing was erased. Type {who.code} to confirm.")
    withdraw(viewer.study, viewer.actor, who.id, reason)
