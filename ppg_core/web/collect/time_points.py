"""A visit's time points: what is done, and how long until the next."""

from typing import Literal

import streamlit as st

from ppg_core import clock
from ppg_core.study import schedule
from ppg_core.study.editing import corrections
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.timeline import get_timeline
from ppg_core.web.collect.seat import Seat, go_to_recorder, go_to_recording
from ppg_core.web.collect.today import REFRESH_S
from ppg_core.web.editing import act
from ppg_core.web.widgets import note, small


def show(seat: Seat) -> None:
    if seat.settings.protocol.points_min:
        st.fragment(_strip, run_every=REFRESH_S)(seat)


def _strip(shown: Seat) -> None:
    viewer = shown.viewer
    timeline = get_timeline(viewer.study, shown.timeline.participant.id)
    visit = timeline.visit(shown.visit_id) or schedule.current_visit(
        timeline, viewer.settings, clock.now()
    )
    seat = Seat(viewer, timeline, visit, shown.point_min, shown.recording)
    with st.container(horizontal=True, gap="xsmall", key="points"):
        for step in seat.steps:
            state = step.in_words if seat.is_current or step.is_begun else "missed"
            state = state.replace("minutes", "min").replace("recorded", "")
            label = f"{'✓ ' * step.is_done}**{point_name(step.point_min)}**  \n{state}"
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
        note(f"{point_name(here.point_min)} is not due yet: it is {here.in_words}.", "warning")
    _clock(seat)


def _clock(seat: Seat) -> None:
    visit, viewer = seat.visit, seat.viewer
    if visit is None:
        return
    if visit.started_at:
        small(f"Time 0 was at {clock.show(visit.started_at, seat.settings.zone)}.")
    elif not seat.is_current:
        small(f"This is the visit of {visit.day or 'an unknown day'}.")
    else:
        begun = [step.point_min for step in seat.steps if step.is_begun]
        if (
            begun
            and max(begun) <= 0
            and st.button("Drink or meal taken: start the clock", width="stretch")
        ):
            act(lambda: corrections.start_clock(viewer.study, viewer.actor, visit.id))
