"""Who is in the chair, at which time point, with which recording.

All of it is in the address, so that a reload, Back or a second phone cannot change what a page
is about.
"""

import re
import secrets
from dataclasses import dataclass
from functools import cached_property

import streamlit as st

from ppg_core.clock import local_day, now
from ppg_core.study import schedule
from ppg_core.study.participants import participant_by_uid
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.recordings import Recording
from ppg_core.study.schedule import Step
from ppg_core.study.settings import Settings
from ppg_core.study.timeline import Timeline, get_timeline
from ppg_core.study.visits import Visit
from ppg_core.web.entries.form import About
from ppg_core.web.viewer import Viewer


@dataclass(frozen=True)
class Seat:
    viewer: Viewer
    timeline: Timeline
    visit: Visit | None  # None until something is stored today
    point_min: int | None = None
    recording: Recording | None = None

    @classmethod
    def at(cls, viewer: Viewer, timeline: Timeline, recording: Recording) -> "Seat":
        return cls(
            viewer, timeline, timeline.visit(recording.visit_id), recording.point_min, recording
        )

    @property
    def settings(self) -> Settings:
        return self.viewer.settings

    @property
    def visit_id(self) -> int | None:
        return self.visit.id if self.visit else None

    @property
    def title(self) -> str:
        return ", ".join(filter(None, [self.timeline.participant.code, point_name(self.point_min)]))

    @property
    def about(self) -> About:
        return About(
            participant=self.timeline.participant.uid,
            recording=self.recording.uid if self.recording else "",
            visit_id=self.visit_id,
            point_min=self.point_min,
        )

    @property
    def draft_key(self) -> str:
        """A time point has one sample, whichever of its recordings is on the screen."""
        if self.recording and self.point_min is None:
            return f"values/{self.recording.uid}"
        day = (self.visit and self.visit.day) or local_day(now(), self.settings.zone)
        return f"values/{self.timeline.participant.uid}/{day}/{self.point_min}"

    @cached_property
    def is_current(self) -> bool:
        return self.visit == schedule.current_visit(self.timeline, self.settings, now())

    @cached_property
    def steps(self) -> list[Step]:
        return schedule.steps(self.timeline, self.visit, self.settings, now())

    @property
    def overtaken_by(self) -> Step | None:
        """A recording made now would be nearer to that time point than to its own."""
        return schedule.nearer_step(self.steps, self.point_min) if self.is_current else None


def from_address(viewer: Viewer) -> Seat | None:
    address = st.query_params
    if (who := participant_by_uid(viewer.study, address.get("participant", ""))) is None:
        return None
    timeline = get_timeline(viewer.study, who.id)
    if recording := timeline.recording(address.get("recording", "")):
        return Seat.at(viewer, timeline, recording)
    visit = timeline.visit(_number("visit")) or schedule.current_visit(
        timeline, viewer.settings, now()
    )
    point_min = _number("point")
    return Seat(
        viewer,
        timeline,
        visit,
        point_min if point_min in viewer.settings.protocol.points_min else None,
    )


def _number(name: str) -> int | None:
    text = st.query_params.get(name, "")
    return int(text) if re.fullmatch(r"-?[0-9]{1,9}", text) else None


def go(**address: object) -> None:
    st.query_params.from_dict(
        {name: str(value) for name, value in address.items() if value is not None}
    )
    st.rerun()


def go_to_recording(timeline: Timeline, recording: Recording, **more: object) -> None:
    go(participant=timeline.participant.uid, recording=recording.uid, **more)


def go_to_recorder(
    timeline: Timeline, visit_id: int | None, point_min: int | None, camera: bool = False
) -> None:
    """Each take has a name of its own, under which the browser remembers what it is sending."""
    take = secrets.token_hex(4)
    st.session_state["camera-for"] = take if camera else None
    visit = None if point_min is None else visit_id
    go(participant=timeline.participant.uid, visit=visit, point=point_min, take=take)
