"""One recording under review: look, decide, go to the next."""

from html import escape

import streamlit as st

from ppg_core.analysis import Analysis
from ppg_core.clock import show as show_time
from ppg_core.person import describe
from ppg_core.plots.waves import raw_figure, wave_figure
from ppg_core.pulse.channels import CHANNELS
from ppg_core.study.editing import review
from ppg_core.study.overview import FLAGS
from ppg_core.study.phones import phone_name
from ppg_core.study.protocol.fields import describe_values
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.recordings import (
    ACCEPTED,
    REJECTED,
    Recording,
    load_analysis,
    recording_by_uid,
    verdict_history,
)
from ppg_core.study.timeline import get_timeline
from ppg_core.web import cached
from ppg_core.web.collect import blood, verdict
from ppg_core.web.collect.seat import Seat
from ppg_core.web.editing import act, as_seen, edits
from ppg_core.web.recordings import details
from ppg_core.web.recordings.listing import open_recording
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import charts, choice, heading, note, small

_PLAYABLE = ("h264", "vp8", "vp9", "av1")
_BLIND = "The blood value is hidden until you accept or reject"
_PARTS = {
    "checks": "Checks",
    "beats": "Beats",
    "features": "Features",
    "reference": "Blood value",
    "history": "History",
    "file": "File",
}


def show(viewer: Viewer, uid: str) -> None:
    recording = recording_by_uid(viewer.study, uid)
    following = _navigate(viewer, uid)
    if recording is None:
        note(
            "This study has no such recording. It may belong to another study, or have been "
            "erased.",
            "error",
        )
        return
    timeline, seen = get_timeline(viewer.study, recording.participant_id), as_seen(uid, recording)
    seat, person = Seat.at(viewer, timeline, recording), timeline.person(recording.visit_id)
    heading(timeline.name(recording), 1)
    where = (
        show_time(recording.recorded_at, viewer.settings.zone),
        point_name(recording.point_min),
        recording.operator,
        recording.site,
        phone_name(viewer.study, recording.camera),
        recording.device,
    )
    values = ", ".join(pair.reference.in_words for pair in timeline.all_pairs(recording))
    facts = (
        (values if recording.review else _BLIND) if values else "No blood value yet",
        describe(person, timeline.participant.diabetes).capitalize(),
        ", ".join(filter(None, where)),
        describe_values(viewer.settings.all_fields, recording.fields),
    )
    small(". ".join(filter(None, facts)) + ".")
    if recording.reported:
        details.report(viewer, seen)
    analysis = (
        load_analysis(viewer.study, recording, viewer.settings.recipe) if recording.trace else None
    )
    history = verdict_history(viewer.study, recording.id)
    left, right = st.columns([1, 2], gap="medium")
    with left:
        verdict.banner(history[-1][1], recording.simulated)
        _flags(viewer, recording)
        _decide(viewer, recording, seen, following)
        _video(viewer, recording, analysis)
    with right:
        verdict.warnings(history[-1][1])
        if analysis:
            plots = {"raw": raw_figure, "wave": wave_figure}
            charts({f"{n}-{c}": plot(analysis, c) for c in CHANNELS for n, plot in plots.items()})
        details.notes(viewer, recording)
    address = {"section": "Participants", "participant": timeline.participant.uid}
    st.page_link(
        viewer.pages["study"],
        label="Their timeline",
        icon=":material/timeline:",
        query_params=address,
    )
    part = choice(
        "Details",
        _PARTS,
        "details",
        label_visibility="collapsed",
        persist_state="session",
        wrap=True,
    )
    if part == "checks":
        details.checks(history[-1][1])
    elif part == "reference":
        if values and not recording.review:
            note(f"{_BLIND}, so that it cannot sway you. Their timeline shows every value.")
        else:
            blood.show_saved(seat, recording, alerting=False)
            blood.add(seat, recording)
            blood.put_right(seat, recording)
    elif part == "history":
        details.history(viewer, recording, history)
    elif part == "file":
        details.file(seat, seen, analysis)
    elif analysis:
        details.beats(viewer, seen, analysis) if part == "beats" else details.features(
            analysis, person
        )


def _navigate(viewer: Viewer, uid: str) -> str | None:
    """Returns the next in the queue: the list as it was last filtered, or else everything."""
    queue = st.session_state.get("queue", [])
    queue = queue if uid in queue else cached.recordings_frame(viewer.study).uid.tolist()
    at = queue.index(uid) if uid in queue else -1
    before, after = (
        queue[i] if at >= 0 and 0 <= i < len(queue) else None for i in (at - 1, at + 1)
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("List", icon=":material/list:"):
            open_recording(None)
        for label, target, icon in (
            ("Previous", before, "chevron_left"),
            ("Next", after, "chevron_right"),
        ):
            if st.button(label, disabled=target is None, icon=f":material/{icon}:"):
                open_recording(target)
        small(f"{at + 1:,} of {len(queue):,}")
    return after


def _flags(viewer: Viewer, recording: Recording) -> None:
    """Those that nothing else on the page tells of."""
    frame = cached.recordings_frame(viewer.study)
    own = frame[frame.id == recording.id]
    if found := [FLAGS[name] for name in ("unlikely", "far", "shared") if own[name].any()]:
        note(f"Flagged: {'; '.join(found)}. Check it on their timeline.", "warning")


def _decide(viewer: Viewer, recording: Recording, seen: Recording, following: str | None) -> None:
    if recording.review:
        because = f": {recording.review_reason}" * bool(recording.review_reason)
        note(f"{recording.review.capitalize()} in review{because}. Training follows the review.")

    def decide(decision: str) -> None:
        review.review(viewer.study, viewer.actor, seen, decision, reason)
        st.query_params.from_dict({"recording": following} if following else {})

    # Enter must not accept what someone is typing a reason to reject.
    with st.form(f"decide-{recording.id}-{edits()}", enter_to_submit=False):
        reason = st.text_input("Reason", help="Needed, unless you accept a pass.")
        with st.container(horizontal=True):
            for label, decision, key in (
                ("Accept", ACCEPTED, "Alt+A"),
                ("Reject", REJECTED, "Alt+X"),
            ):
                if st.form_submit_button(label, shortcut=key, width="stretch"):
                    act(lambda: decide(decision), f"Recording {decision}.")  # noqa: B023


def _video(viewer: Viewer, recording: Recording, analysis: Analysis | None) -> None:
    if recording.kind != "video" or analysis is None:
        small("This recording has no video to play.")
        return
    address = escape(f"{viewer.api}/recordings/{recording.uid}/video")
    st.html(
        f'<video class="ppg-video" src="{address}" controls muted playsinline preload="metadata" '
        'aria-label="The recording"></video>'
    )
    in_browser_format = recording.original.endswith((".mp4", ".mov", ".webm"))
    playable = in_browser_format and analysis.trace.source.codec in _PLAYABLE
    verdict.frame(
        analysis, "" if playable else "If the video does not play, download it under File."
    )
