"""Review the pairs of recording and blood value that an earlier version of PPG Desk made."""

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.study.editing import blood_entry
from ppg_core.study.editing.blood_entry import Place
from ppg_core.study.timeline import Timeline
from ppg_core.web.editing import act, edits
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, paged, small, table
from ppg_core.wording import phrase

_ROWS = 15


def review(viewer: Viewer, timelines: list[Timeline]) -> None:
    """List the pairs to review, with a form whose decision covers the pairs on the screen."""
    found = [(timeline, *entry) for timeline in timelines for entry in timeline.to_review]
    if not found:
        return
    heading(phrase("Pairs to review: {count:,}", count=len(found)))
    small(
        "An earlier version of PPG Desk paired these blood values with these recordings, but the "
        "current pairing rule would not. Each pair stays until you confirm or unlink it. To "
        "review one participant's pairs, open that participant."
    )
    above, zone = st.container(), viewer.settings.zone
    shown = list(paged(found, _ROWS, "old-pairs"))
    rows = [
        {
            "Recording": timeline.name(recording),
            "Recorded": show_time(recording.recorded_at, zone) or "Not known",
            "Blood value": f"{pair.reference.in_words}, {pair.reference.method}",
            "Blood taken": show_time(pair.sample.taken_at, zone) or "Not known",
            "Used for training now": "Yes" if pair.trainable else "No, the times are too far apart",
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
            "Pairs to decide on",
            list(places),
            format_func=places.__getitem__,
            placeholder="All the pairs in the table above",
        )
        reason = st.text_input("Reason for the decision")
        with st.container(horizontal=True):
            keep, drop = (
                st.form_submit_button("Confirm the pairs"),
                st.form_submit_button("Unlink the pairs"),
            )
        if keep or drop:
            act(
                lambda: blood_entry.settle_old_pairs(
                    viewer.study, viewer.actor, chosen or places, keep, reason
                ),
                "Your decision was saved.",
            )
