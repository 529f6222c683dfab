"""The list of what is waiting: time points that are due, and blood values that are missing."""

import streamlit as st

from ppg_core import clock
from ppg_core.analytes import ANALYTES
from ppg_core.study import schedule
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.schedule import Owed
from ppg_core.study.timeline import all_timelines
from ppg_core.web import cached
from ppg_core.web.collect.seat import go, go_to_recorder, go_to_recording
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, paged, row_with_button, small
from ppg_core.wording import listed, phrase, plural

REFRESH_S = 20  # clocks run on, and other phones record
_ROWS = 5


def show(viewer: Viewer) -> None:
    """Draw the list. Under a protocol with time points, it refreshes itself."""
    st.fragment(_list, run_every=REFRESH_S if viewer.settings.protocol.points_min else None)(viewer)


def _list(viewer: Viewer) -> None:
    settings, now = viewer.settings, clock.now()
    due = schedule.due(all_timelines(viewer.study), settings, now)
    day = clock.local_day(now, settings.zone)
    today: list[Owed] = []
    earlier: list[Owed] = []
    for entry in cached.owed(viewer.study):
        (today if clock.show(entry.at, settings.zone).startswith(day) else earlier).append(entry)
    heading("Still to do")
    if not (due or today or earlier):
        small("Nothing is waiting. If a blood value is missing, it will be listed here.")
    if due or today:
        heading("Today", 3)
    for timeline, visit, step in due:
        title = f"{timeline.participant.code}, {point_name(step.point_min)}"
        text = f"{title}\n{step.in_words.capitalize()}"
        if row_with_button(text, "Open", f"due-{visit.id}-{step.point_min}", not step.is_early):
            go_to_recorder(timeline, visit.id, step.point_min)
    _missing_values(viewer, today, "owed")
    if earlier:
        heading("From earlier days", 3)
    _missing_values(viewer, earlier, "owed-earlier")


def _missing_values(viewer: Viewer, entries: list[Owed], key: str) -> None:
    if len(entries) > _ROWS:
        small(phrase("{count:,} results are missing. The newest are first.", count=len(entries)))
    for entry in paged(entries, _ROWS, key):
        who, sample = entry.timeline.participant, entry.sample
        facts = [who.code, point_name(entry.point_min), clock.show(entry.at, viewer.settings.zone)]
        names = listed([ANALYTES[name].noun for name in entry.analytes]).capitalize()
        missing = plural(
            "{names} result missing", "{names} results missing", len(entry.analytes), names=names
        )
        text = f"{', '.join(filter(None, facts))}\n{missing}"
        if row_with_button(text, "Open", f"owed-{(sample or entry.recordings[0]).id}"):
            if sample:
                go(participant=who.uid, visit=sample.visit_id, point=sample.point_min)
            go_to_recording(entry.timeline, entry.recordings[-1], owed=1)
