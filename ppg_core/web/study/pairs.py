"""What awaits a researcher's word: reported recordings, old pairs and unpaired values."""

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.study.editing import blood_entry
from ppg_core.study.editing.blood_entry import Place
from ppg_core.study.timeline import Timeline, all_timelines
from ppg_core.web.editing import act, edits
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note, paged, small, table

_ROWS = 15


def summary(viewer: Viewer) -> None:
    timelines = all_timelines(viewer.study)
    counts = {
        "Pairs to review since the upgrade, under Participants": sum(
            len(t.to_review) for t in timelines
        ),
        "Values that go with no recording, under Participants": sum(
            len(t.unpaired) for t in timelines
        ),
        "Recordings reported as the wrong participant, flagged on Recordings": sum(
            recording.reported for timeline in timelines for recording in timeline.recordings
        ),
    }
    if lines := [f"{what}: {count:,}." for what, count in counts.items() if count]:
        note("\n".join(lines), "warning")


def review(viewer: Viewer, timelines: list[Timeline]) -> None:
    """The decision covers the pairs on the screen."""
    found = [(timeline, *entry) for timeline in timelines for entry in timeline.to_review]
    if not found:
        return
    heading(f"Pairs to review: {len(found):,}")
    small(
        "An earlier version put these values on these recordings, and today's rule would not. Each "
        "stays until you decide. To decide for one person, open their timeline."
    )
    above, zone = st.container(), viewer.settings.zone
    shown = list(paged(found, _ROWS, "old-pairs"))
    rows = [
        {
            "Recording": timeline.name(recording),
            "Filmed": show_time(recording.recorded_at, zone) or "not known",
            "Value": f"{pair.reference.in_words}, {pair.reference.method}",
            "Blood taken": show_time(pair.sample.taken_at, zone) or "not known",
            "Trained on meanwhile": "yes" if pair.trainable else "no: too far apart",
        }
        for timeline, recording, pair in shown
    ]
    with above:
        table(rows, "Pairs to review")
    places = {
        Place(t.participant.id, r.uid, pair.sample.uid): f"{t.name(r)}: {pair.sample.in_words}"
        for t, r, pair in shown
    }
    with st.form(f"old-pairs-{edits()}", enter_to_submit=False):
        chosen = st.multiselect(
            "Which", list(places), format_func=places.__getitem__, placeholder="All of those above"
        )
        reason = st.text_input("Reason for the decision")
        with st.container(horizontal=True):
            keep, drop = (
                st.form_submit_button("They go together"),
                st.form_submit_button("Unlink them"),
            )
        if keep or drop:
            act(
                lambda: blood_entry.settle_old_pairs(
                    viewer.study, viewer.actor, chosen or places, keep, reason
                ),
                "Saved.",
            )
