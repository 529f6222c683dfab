"""Who is due, and every value that is still owed."""

import streamlit as st

from ppg_core import clock
from ppg_core.study import schedule
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.timeline import all_timelines
from ppg_core.web import cached
from ppg_core.web.collect.seat import go, go_to_recorder, go_to_recording
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, paged, row_with_button, small

REFRESH_S = 20  # clocks run on, and other phones record
_ROWS = 5


def show(viewer: Viewer) -> None:
    st.fragment(_list, run_every=REFRESH_S if viewer.settings.protocol.points_min else None)(viewer)


def _list(viewer: Viewer) -> None:
    settings, owed = viewer.settings, cached.owed(viewer.study)
    due = schedule.due(all_timelines(viewer.study), settings, clock.now())
    if due or owed:
        heading("Today")
    for timeline, visit, step in due:
        title = f"{timeline.participant.code}, {point_name(step.point_min)}"
        text = f"{title}\n{step.in_words.capitalize()}"
        if row_with_button(text, "Open", f"due-{visit.id}-{step.point_min}", not step.is_early):
            go_to_recorder(timeline, visit.id, step.point_min)
    if len(owed) > _ROWS:
        small(f"Values owed: {len(owed):,}, the newest first.")
    for entry in paged(owed, _ROWS, "owed"):
        who, sample = entry.timeline.participant, entry.sample
        title = ", ".join(
            filter(
                None, [who.code, point_name(entry.point_min), clock.show(entry.at, settings.zone)]
            )
        )
        text = f"{title}\n{' and '.join(entry.analytes).capitalize()} owed"
        if row_with_button(text, "Open", f"owed-{(sample or entry.recordings[0]).id}"):
            if sample:
                go(participant=who.uid, visit=sample.visit_id, point=sample.point_min)
            go_to_recording(entry.timeline, entry.recordings[-1], owed=1)
