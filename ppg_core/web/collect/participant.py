"""The start of Collect: who is next."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.clock import now
from ppg_core.person import describe
from ppg_core.study import participants, schedule
from ppg_core.study.participants import GIVEN
from ppg_core.study.timeline import get_timeline
from ppg_core.web import cached
from ppg_core.web.collect import steps, today, welcome
from ppg_core.web.collect.seat import Seat, go, go_to_recorder
from ppg_core.web.collect.steps import Stage
from ppg_core.web.components import mount
from ppg_core.web.editing import act
from ppg_core.web.entries.people import enrolment_form
from ppg_core.web.forms import show_form
from ppg_core.web.server.service import STUDY
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note, page_header, small
from ppg_core.wording import phrase

_ADD_ICON = ":material/person_add:"


def choose(viewer: Viewer) -> None:
    """Show the first step: add a new participant, choose a returning one, or open what waits."""
    codes, enrolling = participants.participant_codes(viewer.study), "enrol" in st.query_params
    if st.query_params.get("participant"):
        note("This study has no such participant. The link may belong to another study.", "warning")
    introduced = (viewer.study.simulated or not codes) and not enrolling
    if introduced:
        welcome.show(viewer)
    if not (introduced and codes):
        with _top_row():
            heading("New participant" if enrolling or not codes else "Who is next?", 1 + introduced)
            steps.show(viewer, Stage.PARTICIPANT)
    # With time points, whoever is due comes first, which on a phone means at the top.
    columns = st.columns(2, gap="large")
    waiting_first = viewer.settings.protocol.points_min and codes and not enrolling
    choosing, waiting = reversed(columns) if waiting_first else columns
    with choosing:
        if enrolling or not codes:
            _enrol(viewer)
            if enrolling and st.button("Cancel"):
                go()
        elif introduced:
            heading("Has the participant been here before?")
            _pick(viewer, codes)
        else:
            if st.button("New participant", type="primary", width="stretch", icon=_ADD_ICON):
                go(enrol="new")
            _pick(viewer, codes)
            _offer_a_try()
    with waiting:
        today.show(viewer)
        if not codes and viewer.space == STUDY:
            small("Are you new here? A separate, simulated study shows every page with data in it.")
            mount("demo-offer", "demo-offer")


def _top_row() -> DeltaGenerator:
    return st.container(key="top-row", horizontal=True, vertical_alignment="center", gap="xsmall")


def _enrol(viewer: Viewer) -> None:
    """Show the form. A code is offered only now, because it is then kept from everyone else."""
    code = participants.offer_code(viewer.study, viewer.service.browser(st.context.cookies))
    show_form(viewer, enrolment_form(viewer.settings, code))


def _offer_a_try() -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if st.button("Try it"):
            go(**{"try": "new"})
        small("Practise on your own finger. Nothing is saved.")


def _pick(viewer: Viewer, codes: dict[str, str]) -> None:
    owing = {entry.timeline.participant.uid for entry in cached.owed(viewer.study)}
    labels = {
        uid: phrase("{code} (blood value missing)", code=code) if uid in owing else code
        for uid, code in codes.items()
    }
    uid = st.selectbox(
        "Returning participant",
        list(labels),
        None,
        labels.__getitem__,
        key="returning",
        placeholder="Choose or type a study code",
        filter_mode="contains",
    )
    if who := participants.participant_by_uid(viewer.study, uid or ""):
        del st.session_state["returning"]
        timeline = get_timeline(viewer.study, who.id)
        seat = Seat(viewer, timeline, schedule.current_visit(timeline, viewer.settings, now()))
        step = schedule.next_step(seat.steps)
        go_to_recorder(timeline, seat.visit_id, step.point_min if step else None)


def _stage(seat: Seat) -> Stage:
    if not (seat.recording and seat.recording.is_used):
        return Stage.RECORD
    return Stage.ESTIMATES if seat.timeline.all_pairs(seat.recording) else Stage.BLOOD_VALUE


def show_chosen(seat: Seat) -> bool:
    """Show who is being recorded and the current step. Return False until they have consented."""
    who, viewer = seat.timeline.participant, seat.viewer
    with _top_row():
        with st.container(key="chosen", horizontal=True, vertical_alignment="center", wrap=False):
            page_header(seat.title, describe(seat.timeline.person(seat.visit_id), who.diabetes))
            if st.button("Change participant"):
                go()
        steps.show(viewer, _stage(seat))
    if st.query_params.get("recording") and not seat.recording:
        note("That recording has been moved to another participant.", "warning")
    if who.consent == GIVEN or seat.recording:
        return True
    note(
        "This participant's consent is not on record. Ask for their consent before you record.",
        "warning",
    )
    if st.button("The participant has given informed consent", type="primary"):
        act(lambda: participants.record_consent(viewer.study, viewer.actor, who.id))
    return False
