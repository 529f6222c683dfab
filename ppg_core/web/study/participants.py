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
from ppg_core.web.study.overview import no_records
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note, small
from ppg_core.wording import phrase, plural, sentences


def show(viewer: Viewer) -> None:
    """Show the participant named in the address, or else the list of all participants."""
    for place in st.session_state.pop("still-held", []):
        note(place, "warning")
    if who := participants.participant_by_uid(viewer.study, st.query_params.get("participant", "")):
        _one(viewer, get_timeline(viewer.study, who.id))
    elif (frame := participants_frame(viewer.study)).empty:
        no_records(
            viewer,
            "No participants yet",
            "Add the first participant on Collect, or choose Import above to load existing data.",
        )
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
        placeholder="Type a study code, or click a row below",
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
    facts = phrase(
        "Consent: {consent}. Diabetes: {diabetes}.", consent=who.consent, diabetes=who.diabetes
    )
    small(sentences(facts, extra))
    pairs.review(viewer, [found])
    timeline.show(viewer, found)
    labels.offer(viewer, {who.uid: who.code})
    _correct(viewer, as_seen(who.uid, who))
    _withdraw(viewer, who, len(found.recordings))


def _correct(viewer: Viewer, seen: Participant) -> None:
    with (
        st.expander("Correct the study code, sex or diabetes status"),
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
                "The correction was saved.",
            )


def _withdraw(viewer: Viewer, who: Participant, count: int) -> None:
    """Offer an admin the form that erases a participant who has withdrawn consent."""
    if not viewer.identity.may(ADMIN):
        small(
            "If this participant withdraws consent, ask an admin to erase their data on this page."
        )
        return
    with (
        st.expander("Withdraw this participant and erase their data"),
        st.form(f"withdraw-{who.id}", border=False, enter_to_submit=False),
    ):
        erased = plural(
            "This permanently erases the participant's {count:,} recording, their details and all "
            "their blood values. Only the study code is kept.",
            "This permanently erases the participant's {count:,} recordings, their details and "
            "all their blood values. Only the study code is kept.",
            count,
        )
        note(sentences(erased, ELSEWHERE), "warning")
        typed = st.text_input("Type their study code to confirm")
        why = st.text_input(
            "Reason (it stays in the audit trail, so do not write anything personal)"
        )
        if st.form_submit_button("Erase permanently"):
            act(
                lambda: _erase(viewer, who, typed, why),
                "The participant's data was erased. Any model that was trained on it is now "
                "marked.",
            )


def _erase(viewer: Viewer, who: Participant, typed: str, reason: str) -> None:
    if text.key(typed.strip()) != text.key(who.code):
        raise InputError(
            phrase(
                "Nothing was erased, because the study code did not match. Type {code} to confirm.",
                code=who.code,
            )
        )
    withdraw(viewer.study, viewer.actor, who.id, reason)
    st.session_state["still-held"] = still_held(viewer.study)
