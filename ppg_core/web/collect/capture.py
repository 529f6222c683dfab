"""The recorder, with what can be done before there is a video."""

from dataclasses import asdict
from html import escape
from typing import Any

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.study import schedule
from ppg_core.study.protocol.protocol import Protocol, point_name
from ppg_core.study.recordings import Recording
from ppg_core.video.read import UPLOAD_SUFFIXES
from ppg_core.web.collect import blood, time_points
from ppg_core.web.collect.seat import Seat, go, go_to_recorder, go_to_recording
from ppg_core.web.collect.time_points import record_label
from ppg_core.web.components import mount
from ppg_core.web.entries.people import details_form
from ppg_core.web.forms import show_form
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import bullets, heading, note, paged, picture, row_with_button
from ppg_core.wording import phrase

_ROWS = 8
_CHECK_S = 15


def checklist(protocol: Protocol, duration_s: float) -> list[str]:
    """Return what the operator must get right before a recording."""
    placing = (
        "Lay the {finger} finger flat over the lens, under the study's own light. Press lightly."
        if protocol.light == "external"
        else "Lay the {finger} finger flat over the lens and the torch. Press lightly."
    )
    return [
        "The hand should be clean, dry and warm, with no nail polish.",
        "Sit for five minutes first. Rest the hand on the table.",
        phrase(placing, finger=protocol.finger),
        phrase("Keep still and do not talk for {seconds:g} seconds.", seconds=duration_s),
        "If the phone feels hot, let it cool first.",
    ]


def _show_how(protocol: Protocol, duration_s: float) -> None:
    """Show the drawings of where the finger goes, above the checklist."""
    covering = "Cover the lens" if protocol.light == "external" else "Cover both with the fingertip"
    drawings = (
        (
            "lens-and-torch.svg",
            "The back of a phone",
            "Find the lens (1) and the torch or flash (2)",
        ),
        ("finger-on-lens.svg", "A fingertip lying flat on the back of the phone", covering),
    )
    figures = "".join(
        f"<figure>{picture(name, description)}<figcaption>{escape(caption)}</figcaption></figure>"
        for name, description, caption in drawings
    )
    st.html(f'<div class="ppg-how">{figures}</div>')
    bullets(checklist(protocol, duration_s))


def recorder(
    viewer: Viewer, whose: dict[str, Any], code: str = "try", check: bool = False
) -> str | None:
    """Show the recorder, and return the identifier of a recording that this phone has just sent.

    A check of the phone offers only the camera, and lasts the same time under any protocol.
    """
    guide, panel = st.container(key="recorder").columns([2, 3], gap="large")
    duration_s = _CHECK_S if check else viewer.settings.protocol.duration_s
    with guide:
        _show_how(viewer.settings.protocol, duration_s)
    with panel:
        return _panel(viewer, whose, code, check, duration_s)


def _panel(
    viewer: Viewer, whose: dict[str, Any], code: str, check: bool, duration_s: float
) -> str | None:
    settings, take = viewer.settings, st.query_params.get("take", "")[:20]
    attempt = "-".join(map(str, [*(whose[name] for name in ("participant", "point_min")), take]))
    saved = mount(
        "capture",
        f"capture-{attempt}",
        api=viewer.api,
        whose=whose,
        code=code,
        attempt=attempt,
        reopen=st.session_state.get("camera-for") == take,
        duration_s=duration_s,
        light=settings.protocol.light,
        limits=asdict(settings.limits),
        sites=settings.sites if whose["participant"] else [],
        suffixes=[] if check else UPLOAD_SUFFIXES,
        simulated=not check and (viewer.study.simulated or not whose["participant"]),
    )
    return str(saved) if saved else None


def show(seat: Seat) -> None:
    """Show the second step for the chosen participant."""
    who, protocol = seat.timeline.participant, seat.settings.protocol
    time_points.show(seat)
    if protocol.points_min and seat.point_min is None:
        _choose_point(seat)
    else:
        done = len(schedule.usable(seat.timeline, seat.visit_id, seat.point_min))
        if done < protocol.repeats > 1:
            heading(phrase("Recording {next} of {total}", next=done + 1, total=protocol.repeats))
        whose = {"participant": who.uid, "visit_id": seat.visit_id, "point_min": seat.point_min}
        if saved := recorder(seat.viewer, whose, who.code):
            go(participant=who.uid, recording=saved)
    blood.before_the_video(seat)
    _details(seat)
    if earlier := seat.timeline.recordings[::-1]:
        with st.expander("Earlier recordings (open one to add a lab result)"):
            for recording in paged(earlier, _ROWS, "earlier"):
                _offer(seat, recording)


def _choose_point(seat: Seat) -> None:
    if (step := schedule.next_step(seat.steps)) is None:
        note("This visit has no more time points. Tap one above to see its recording.", "success")
    elif st.button(record_label(step.point_min), type="primary", width="stretch"):
        go_to_recorder(seat.timeline, seat.visit_id, step.point_min)


def _details(seat: Seat) -> None:
    """Offer the details of a later visit. Those of the first visit were asked at enrolment."""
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
        title = "Details of this visit" if fields else "Update the weight or age"
        if unasked:
            heading(title)
        show_form(
            seat.viewer, details_form(seat.settings, timeline, visit, "" if unasked else title)
        )


def _offer(seat: Seat, recording: Recording) -> None:
    values = ", ".join(pair.reference.in_words for pair in seat.timeline.all_pairs(recording))
    facts = (
        show_time(recording.recorded_at, seat.settings.zone) or "Imported",
        point_name(recording.point_min),
        recording.status.upper(),
        "simulated" if recording.simulated else "",
    )
    text = f"{recording.number}. {', '.join(filter(None, facts))}\n"
    text += values or ("Blood value missing" if recording.is_used else "No blood value is needed")
    if row_with_button(text, "Open", f"open-{recording.id}"):
        go_to_recording(seat.timeline, recording, owed=1)
