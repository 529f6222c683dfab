"""A visit's time points: what is done, and how long until the next."""

from collections.abc import Callable
from typing import Literal

import streamlit as st

from ppg_core import clock
from ppg_core.clock import span_in_words
from ppg_core.study import schedule
from ppg_core.study.editing import corrections
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.timeline import get_timeline
from ppg_core.web.collect.seat import Seat, go_to_recorder, go_to_recording
from ppg_core.web.collect.today import REFRESH_S
from ppg_core.web.editing import act
from ppg_core.web.entries.time_zero import time_zero_form
from ppg_core.web.forms import show_form
from ppg_core.web.widgets import note, small
from ppg_core.wording import phrase


def record_label(point_min: int) -> str:
    """Return the label of the button that opens the recorder for a time point."""
    return phrase("Record {point}", point=point_name(point_min))


def show(seat: Seat, below: Callable[[bool], None] = lambda _: None) -> None:
    """Show the time points. `below` draws what follows, and is told if it has the main button."""
    if seat.settings.protocol.points_min:
        st.fragment(_strip, run_every=REFRESH_S)(seat, below)
    else:
        below(True)


def _strip(shown: Seat, below: Callable[[bool], None]) -> None:
    viewer = shown.viewer
    timeline = get_timeline(viewer.study, shown.timeline.participant.id)
    visit = timeline.visit(shown.visit_id) or schedule.current_visit(
        timeline, viewer.settings, clock.now()
    )
    seat = Seat(viewer, timeline, visit, shown.point_min, shown.recording)
    with st.container(horizontal=True, gap="xsmall", key="points"):
        for step in seat.steps:
            state = step.in_words if seat.is_current or step.is_begun else "missed"
            tick = "✓ " if step.is_done else ""
            label = f"{tick}**{point_name(step.point_min)}**  \n{state}"
            kind: Literal["primary", "secondary"] = (
                "primary" if step.point_min == seat.point_min else "secondary"
            )
            if st.button(label, f"point-{step.point_min}", type=kind, width="stretch"):
                if step.is_done:
                    go_to_recording(
                        timeline, schedule.usable(timeline, seat.visit_id, step.point_min)[-1]
                    )
                go_to_recorder(timeline, seat.visit_id, step.point_min)
    here = next((step for step in seat.steps if step.point_min == seat.point_min), None)
    if here and here.is_early and seat.is_current and not seat.recording:
        early = phrase(
            "The {point} recording is not due yet. Wait {span}.",
            point=point_name(here.point_min),
            span=span_in_words(here.wait_min or 0),
        )
        note(early, "warning")
    offered = _offer_nearer(seat)
    if seat.recording and seat.is_current and all(step.is_done for step in seat.steps):
        note("Every time point of this visit is recorded.", "success")
    starting = _clock(seat, is_main=bool(seat.recording) and not offered)
    below(not (offered or starting))


def _offer_nearer(seat: Seat) -> bool:
    """A phone that is left on one time point must not film the next one under it."""
    if not (step := seat.overtaken_by):
        return False
    own, name = point_name(seat.point_min), point_name(step.point_min)
    if not seat.recording:
        late = "This recording would be saved under {own}, but the time is now closer to {nearer}."
        note(phrase(late, own=own, nearer=name), "warning")
    if step.is_done or (seat.recording and step.is_early):
        return False
    if st.button(record_label(step.point_min), "nearer", type="primary", width="stretch"):
        go_to_recorder(seat.timeline, seat.visit_id, step.point_min)
    return True


def _clock(seat: Seat, is_main: bool) -> bool:
    """Show the visit's clock. Return whether the button that starts it is on the screen."""
    visit, viewer = seat.visit, seat.viewer
    if visit is None:
        return False
    form = time_zero_form(seat.settings, seat.timeline.participant.uid, visit)
    begun = [step.point_min for step in seat.steps if step.is_begun]
    if visit.started_at:
        show_form(viewer, form)
    elif not seat.is_current:
        dated = "This visit was on {day}." if visit.day else "The day of this visit is not known."
        small(phrase(dated, day=visit.day))
    elif begun and max(begun) <= 0:
        label = "Start the clock (the drink or meal was just taken)"
        if st.button(label, type="primary" if is_main else "secondary", width="stretch"):
            act(lambda: corrections.start_clock(viewer.study, viewer.actor, visit.id))
        if schedule.nearer_step(seat.steps, 0):
            show_form(viewer, form)
        return True
    return False
