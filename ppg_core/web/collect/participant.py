"""The start of Collect: who is next."""

import streamlit as st

from ppg_core.clock import now
from ppg_core.person import describe
from ppg_core.study import participants, schedule
from ppg_core.study.participants import GIVEN
from ppg_core.study.timeline import get_timeline
from ppg_core.web import cached
from ppg_core.web.collect import today
from ppg_core.web.collect.seat import Seat, go, go_to_recorder
from ppg_core.web.components import mount
from ppg_core.web.editing import act
from ppg_core.web.entries.people import enrolment_form
from ppg_core.web.forms import show_form
from ppg_core.web.server.service import STUDY
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note, small, words


def choose(viewer: Viewer) -> None:
    codes, in_turn = (
        participants.participant_codes(viewer.study),
        bool(viewer.settings.protocol.points_min),
    )
    if st.query_params.get("participant"):
        note("This study has no such participant. The link may be another study's.", "warning")
    if viewer.study.simulated:
        _offer_a_try(main=True, explained=True)
    if in_turn:
        today.show(viewer)
    heading("Participant")
    if codes:
        _pick(viewer, codes)
    adding = st.expander(
        "New participant", expanded=not codes, key="new-participant", on_change="rerun"
    )
    if adding.open:  # only then, since an offered code is kept from everyone else
        code = participants.offer_code(viewer.study, viewer.service.browser(st.context.cookies))
        with adding:
            show_form(viewer, enrolment_form(viewer.settings, code))
    if not in_turn:
        today.show(viewer)
    if not viewer.study.simulated:
        _offer_a_try(main=False, explained=not codes)
    if not codes and viewer.space == STUDY:
        small("New here? A separate, simulated study shows every page with data in it.")
        mount("demo-offer", "demo-offer")


def _offer_a_try(main: bool, explained: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if st.button("Try it", type="primary" if main else "secondary"):
            go(**{"try": "new"})
        if explained:
            small("On your own finger. Nothing is stored.")


def _pick(viewer: Viewer, codes: dict[str, str]) -> None:
    owing = {entry.timeline.participant.uid for entry in cached.owed(viewer.study)}
    labels = {uid: code + " (value missing)" * (uid in owing) for uid, code in codes.items()}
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


def show_chosen(seat: Seat) -> bool:
    """False while they have not consented."""
    who, viewer = seat.timeline.participant, seat.viewer
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container(gap=None):
            words(seat.title, "ppg-big")
            small(describe(seat.timeline.person(seat.visit_id), who.diabetes))
        if st.button("Change"):
            go()
    if st.query_params.get("recording") and not seat.recording:
        note("That recording is no longer this participant's. It has been moved.", "warning")
    if who.consent == GIVEN or seat.recording:
        return True
    note(
        "No consent is on record for this participant. Record only after they have given it.",
        "warning",
    )
    if st.button("They have given informed consent", type="primary"):
        act(lambda: participants.record_consent(viewer.study, viewer.actor, who.id))
    return False
