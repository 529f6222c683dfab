"""The recorder, with what can be done before there is a video."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.study import schedule
from ppg_core.study.protocol.protocol import Protocol, point_name
from ppg_core.study.recordings import Recording
from ppg_core.video.read import UPLOAD_SUFFIXES
from ppg_core.web.collect import blood, time_points
from ppg_core.web.collect.seat import Seat, go, go_to_recorder, go_to_recording
from ppg_core.web.components import mount
from ppg_core.web.entries.people import details_form
from ppg_core.web.forms import show_form
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import bullets, heading, note, paged, row_with_button

_ROWS = 8
_CHECK_S = 15


def checklist(protocol: Protocol) -> list[str]:
    over = (
        "lens, under the study's own light"
        if protocol.light == "external"
        else "lens and the torch"
    )
    return [
        "Hands washed, dry and warm. No nail polish.",
        "Seated for five minutes, hand resting on the table.",
        f"{protocol.finger.capitalize()} finger flat over the {over}, pressing lightly.",
        "Still and silent until it ends. The phone must not be hot.",
    ]


def recorder(
    viewer: Viewer, whose: dict[str, Any], code: str = "try", check: bool = False
) -> str | None:
    """Gives the uid of what this phone has just sent, which no other phone's can replace.

    A check of the phone takes the camera alone, for the same time under any protocol.
    """
    settings, take = viewer.settings, st.query_params.get("take", "")[:20]
    attempt = "-".join(map(str, [*(whose[name] for name in ("participant", "point_min")), take]))
    bullets(checklist(settings.protocol))
    saved = mount(
        "capture",
        f"capture-{attempt}",
        api=viewer.api,
        whose=whose,
        code=code,
        attempt=attempt,
        reopen=st.session_state.get("camera-for") == take,
        duration_s=_CHECK_S if check else settings.protocol.duration_s,
        light=settings.protocol.light,
        limits=asdict(settings.limits),
        sites=settings.sites if whose["participant"] else [],
        suffixes=[] if check else UPLOAD_SUFFIXES,
        simulated=not check and (viewer.study.simulated or not whose["participant"]),
    )
    return str(saved) if saved else None


def show(seat: Seat) -> None:
    who, protocol = seat.timeline.participant, seat.settings.protocol
    time_points.show(seat)
    if protocol.points_min and seat.point_min is None:
        _choose_point(seat)
    else:
        done = len(schedule.usable(seat.timeline, seat.visit_id, seat.point_min))
        count = f" {done + 1} of {protocol.repeats}" * (done < protocol.repeats > 1)
        heading(f"Recording{count}")
        whose = {"participant": who.uid, "visit_id": seat.visit_id, "point_min": seat.point_min}
        if saved := recorder(seat.viewer, whose, who.code):
            go(participant=who.uid, recording=saved)
    blood.before_the_video(seat)
    _details(seat)
    if earlier := seat.timeline.recordings[::-1]:
        with st.expander("Earlier recordings: add a lab value"):
            for recording in paged(earlier, _ROWS, "earlier"):
                _offer(seat, recording)


def _choose_point(seat: Seat) -> None:
    if (step := schedule.next_step(seat.steps)) is None:
        note("This visit's time points are over. Tap one to look at it.", "success")
    elif st.button(f"Record {point_name(step.point_min)}", type="primary", width="stretch"):
        go_to_recorder(seat.timeline, seat.visit_id, step.point_min)


def _details(seat: Seat) -> None:
    """At a first visit they were asked on enrolment."""
    timeline, visit = seat.timeline, seat.visit
    fields = seat.settings.protocol.fields_of("participant", "visit")
    is_follow_up = bool(timeline.visits) and visit != timeline.visits[0]
    if fields or is_follow_up:
        of_visit = seat.settings.protocol.fields_of("visit")
        unasked = (
            of_visit
            and is_follow_up
            and not (visit and visit.fields)
            and not any(s.is_begun for s in seat.steps)
        )
        title = "Details of this visit" if fields else "New weight or age?"
        if unasked:
            heading(title, 3)
        show_form(
            seat.viewer, details_form(seat.settings, timeline, visit, "" if unasked else title)
        )


def _offer(seat: Seat, recording: Recording) -> None:
    values = ", ".join(pair.reference.in_words for pair in seat.timeline.all_pairs(recording))
    facts = (
        show_time(recording.recorded_at, seat.settings.zone) or "Imported",
        point_name(recording.point_min),
        recording.status.upper(),
        "simulated" * recording.simulated,
    )
    text = f"{recording.number}. {', '.join(filter(None, facts))}\n"
    text += values or ("No value yet" if recording.is_used else "Needs no value")
    if row_with_button(text, "Open", f"open-{recording.id}"):
        go_to_recording(seat.timeline, recording, owed=1)
