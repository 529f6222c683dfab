"""The list of participants, and one of them: their timeline, corrections and withdrawal."""

import pandas as pd
import streamlit as st

from ppg_core.errors import InputError
from ppg_core.exchange.withdrawal import ELSEWHERE, still_held, withdraw
from ppg_core.person import SEXES
from ppg_core.store import text
from ppg_core.study import participants
from ppg_core.study.accounts import ADMIN
from ppg_core.study.overview import participants_frame
from ppg_core.study.participants import DIABETES, MAX_CODE, Participant
from ppg_core.study.protocol.fields import describe_values
from ppg_core.study.timeline import Timeline, all_timelines, get_timeline
from ppg_core.web.editing import act, as_seen, edits
from ppg_core.web.picking import pick_row
from ppg_core.web.study import labels, pairs, timeline
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note, small
from ppg_core.wording import counted


def show(viewer: Viewer) -> None:
    for place in st.session_state.pop("still-held", []):
        note(place, "warning")
    if who := participants.participant_by_uid(viewer.study, st.query_params.get("participant", "")):
        _one(viewer, get_timeline(viewer.study, who.id))
    elif (frame := participants_frame(viewer.study)).empty:
        note("There are no participants yet. Add one on Collect, or choose Import above.")
    else:
        _list(viewer, frame)


def _open(uid: str | None) -> None:
    st.query_params.from_dict({"participant": uid} if uid else {})
    st.rerun()


def _list(viewer: Viewer, frame: pd.DataFrame) -> None:
    pairs.review(viewer, all_timelines(viewer.study))
    codes = dict(zip(frame.uid, frame.participant, strict=True))
    if uid := st.selectbox(
        "Participant",
        list(codes),
        None,
        codes.__getitem__,
        placeholder="Choose or type a study code",
    ):
        _open(uid)
    shown = frame.drop(columns="uid").rename(columns=str.capitalize)
    if (row := pick_row(shown, "Participants")) is not None:
        _open(frame.uid.iloc[row])
    labels.offer(viewer, codes)


def _one(viewer: Viewer, found: Timeline) -> None:
    who = found.participant
    if st.button("All participants", icon=":material/list:"):
        _open(None)
    heading(who.code)
    extra = describe_values(viewer.settings.all_fields, who.fields)
    small(f"Consent: {who.consent}. Diabetes: {who.diabetes}. {extra}")
    pairs.review(viewer, [found])
    timeline.show(viewer, found)
    labels.offer(viewer, {who.uid: who.code})
    _correct(viewer, as_seen(who.uid, who))
    _withdraw(viewer, who, len(found.recordings))


def _correct(viewer: Viewer, seen: Participant) -> None:
    with (
        st.expander("Correct the code, sex or diabetes status"),
        st.form(f"person-{seen.id}-{edits()}", border=False),
    ):
        code = st.text_input("Study code (never a name)", seen.code, max_chars=MAX_CODE)
        sex = st.segmented_control("Sex", SEXES, default=seen.sex, format_func=str.capitalize)
        diabetes = st.selectbox(
            "Diabetes", DIABETES, DIABETES.index(seen.diabetes), str.capitalize, filter_mode=None
        )
        reason = st.text_input("Reason for the correction")
        if st.form_submit_button("Save the correction", type="primary"):
            act(
                lambda: participants.edit_participant(
                    viewer.study, viewer.actor, seen, code, sex, diabetes, reason
                ),
                "Saved.",
            )


def _withdraw(viewer: Viewer, who: Participant, count: int) -> None:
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
    st.session_state["still-held"] = still_held(viewer.study)
