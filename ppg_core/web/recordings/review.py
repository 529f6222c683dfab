"""Show the review pane of one recording: its video, waves and average beat, and the decision."""

from functools import partial
from html import escape

import plotly.graph_objects as go
import streamlit as st

from ppg_core.analysis import Analysis
from ppg_core.clock import show as show_time
from ppg_core.person import describe
from ppg_core.plots.average_beat import MIN_BEATS, average_beat_figure
from ppg_core.plots.frames import region_picture
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.plots.waves import wave_figure
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.quality.verdict import Verdict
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
from ppg_core.study.timeline import Timeline, get_timeline
from ppg_core.web import cached
from ppg_core.web.collect import blood, verdict
from ppg_core.web.collect.seat import Seat
from ppg_core.web.editing import act, as_seen, edits
from ppg_core.web.recordings import details
from ppg_core.web.recordings.listing import open_recording
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import chart, choice, heading, note, small
from ppg_core.wording import phrase, sentences

_PLAYABLE = ("h264", "vp8", "vp9", "av1")
_PLOT_HEIGHT = 195  # so that both channels fit a laptop's first screen
_PARTS = {
    "checks": "Checks",
    "beats": "Single beats",
    "signals": "Raw signals",
    "features": "Features",
    "reference": "Blood value",
    "history": "History",
    "file": "File",
}
# Each decision has its button, its shortcut, its icon, and the message that confirms it.
_REVIEW_TIP = (
    "A review is optional. Without one, a recording with a PASS is used for training and one with "
    "a FAIL is not. Your decision overrides that. You can change it later, with a reason."
)
_DECISIONS = {
    ACCEPTED: ("Accept", "Alt+A", ":material/check:", "The recording was accepted."),
    REJECTED: ("Reject", "Alt+X", ":material/close:", "The recording was rejected."),
}


def show(viewer: Viewer, uid: str) -> None:
    """Show the recording that has this identifier."""
    recording = recording_by_uid(viewer.study, uid)
    if recording is None:
        heading("Recording not found", 1)
        note(
            "This study has no recording at this address. The recording may have been erased, or "
            "it may belong to another study.",
            "error",
        )
        if st.button("All recordings", icon=":material/list:"):
            open_recording(None)
        return
    timeline, seen = get_timeline(viewer.study, recording.participant_id), as_seen(uid, recording)
    verdicts = verdict_history(viewer.study, recording.id)
    with st.container(key="review"):
        with st.container(horizontal=True, vertical_alignment="center"):
            heading(timeline.name(recording), 1)
            following = _navigate(viewer, uid)
        _facts(viewer, timeline, recording)
        left, right = st.columns([3, 2], vertical_alignment="center")
        with left:
            verdict.banner(verdicts[-1][1], recording.simulated)
        with right:
            _decide(viewer, recording, seen, following)
        _remarks(viewer, recording, verdicts[-1][1])
        analysis = None
        if recording.trace:
            analysis = load_analysis(viewer.study, recording, viewer.settings.recipe)
            _pane(viewer, recording, analysis)
    if recording.reported:
        details.move(viewer, seen)
    left, right = st.columns([5, 2], gap="medium")
    with left:
        _details(Seat.at(viewer, timeline, recording), recording, seen, analysis, verdicts)
    with right:
        details.notes(viewer, recording)
        st.page_link(
            viewer.pages["study"],
            label="Open this participant's timeline",
            icon=":material/timeline:",
            query_params={"section": "Participants", "participant": timeline.participant.uid},
        )


def _navigate(viewer: Viewer, uid: str) -> str | None:
    """Show the buttons that move through the queue, and return the recording after this one.

    The queue is the list as it was last filtered, or every recording if this one is not in it.
    """
    queue = st.session_state.get("queue", [])
    queue = queue if uid in queue else cached.recordings_frame(viewer.study).uid.tolist()
    at = queue.index(uid) if uid in queue else -1
    before, after = (
        queue[i] if at >= 0 and 0 <= i < len(queue) else None for i in (at - 1, at + 1)
    )
    with st.container(
        horizontal=True, vertical_alignment="center", width="content", gap="xsmall", key="queue-nav"
    ):
        if st.button("All recordings", icon=":material/list:"):
            open_recording(None)
        if st.button("Previous", disabled=before is None, icon=":material/chevron_left:"):
            open_recording(before)
        if st.button("Next", disabled=after is None, icon=":material/chevron_right:"):
            open_recording(after)
        position = phrase("{place:,} of {count:,}", place=at + 1, count=len(queue))
        st.html(f'<p class="ppg-words ppg-small">{position}</p>', width="content")
    return after


def _facts(viewer: Viewer, timeline: Timeline, recording: Recording) -> None:
    values = ", ".join(pair.reference.in_words for pair in timeline.all_pairs(recording))
    shown = values if recording.review else "Hidden until you accept or reject"
    phone = (phone_name(viewer.study, recording.camera), recording.device)
    facts = {
        "Blood value": shown if values else "None entered",
        "Participant": describe(timeline.person(recording.visit_id), timeline.participant.diabetes),
        "Recorded": show_time(recording.recorded_at, viewer.settings.zone),
        "Time point": point_name(recording.point_min),
        "Operator": recording.operator,
        "Site": recording.site,
        "Device": ", ".join(filter(None, phone)),
        "Other details": describe_values(viewer.settings.all_fields, recording.fields),
    }
    items = "".join(
        f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>"
        for name, value in facts.items()
        if value
    )
    st.html(f'<dl class="ppg-review-facts">{items}</dl>')


def _decide(viewer: Viewer, recording: Recording, seen: Recording, following: str | None) -> None:
    def decide(decision: str, reason: str) -> None:
        review.review(viewer.study, viewer.actor, seen, decision, reason)
        st.query_params.from_dict({"recording": following} if following else {})

    # Enter must not accept a recording while someone is typing a reason to reject it.
    with st.form(f"decide-{recording.id}-{edits()}", enter_to_submit=False, border=False):
        optional = recording.status == "pass" and not recording.review
        reason = st.text_input(
            "Reason for your decision",
            placeholder="Reason (needed only to reject)" if optional else "Reason (needed)",
            label_visibility="collapsed",
        )
        with st.container(horizontal=True, wrap=False):
            pressed = [
                decision
                for decision, (label, keys, icon, _) in _DECISIONS.items()
                if st.form_submit_button(label, shortcut=keys, icon=icon, width="stretch")
            ]
        small("Reject it if the beats look unlike each other, or are badly marked.", _REVIEW_TIP)
        for decision in pressed:
            act(partial(decide, decision, reason), _DECISIONS[decision][-1])


def _remarks(viewer: Viewer, recording: Recording, current: Verdict) -> None:
    """Show the decision that was already made, and whatever a reviewer should look at."""
    if recording.review:
        decided = (
            "A researcher accepted this recording, so it can be used for training."
            if recording.review == ACCEPTED
            else "A researcher rejected this recording, so it is not used for training."
        )
        reason = recording.review_reason
        note(sentences(decided, reason and phrase("Reason: {reason}", reason=reason)))
    if recording.reported:
        note(
            "An operator reported that this recording belongs to another participant. Read the "
            "notes below. Then move the recording, or confirm that the participant is correct.",
            "warning",
        )
    for warning in current.warnings:
        note(warning.message)
    frame = cached.recordings_frame(viewer.study)
    own = frame[frame.id == recording.id]
    for flag in (FLAGS[name] for name in ("unlikely", "far", "shared") if own[name].any()):
        message = "This recording has the flag “{flag}”. Check it on the participant's timeline."
        note(phrase(message, flag=flag), "warning")


def _pane(viewer: Viewer, recording: Recording, analysis: Analysis) -> None:
    with st.container(key="review-pane", border=True):
        video, waves, beats = st.columns([3, 7, 5])
        with video:
            _video(viewer, recording, analysis)
        channels = [channel for channel in CHANNELS if analysis.pulse(channel)]
        with waves:
            for channel in channels:
                _plot(wave_figure(analysis, channel), f"wave-{channel}")
        with beats:
            for channel in channels:
                _average_beat(analysis, channel)


def _plot(figure: go.Figure | None, key: str) -> None:
    """Show a figure with tight margins, so that a low plot still has room for its curve."""
    if figure:
        figure.update_layout(height=_PLOT_HEIGHT, margin_t=32, xaxis_title_standoff=8)
        chart(figure, key)


def _average_beat(analysis: Analysis, channel: Channel) -> None:
    if drawn := average_beat_figure(analysis, channel):
        _plot(drawn, f"average-beat-{channel}")
        return
    _placeholder(
        "No average beat",
        phrase(
            "The {channel} wave has fewer than {count} good beats.",
            channel=CHANNEL_NAMES[channel],
            count=MIN_BEATS,
        ),
    )


def _placeholder(title: str, reason: str) -> None:
    st.html(f'<p class="ppg-absent"><strong>{escape(title)}</strong>{escape(reason)}</p>')


def _video(viewer: Viewer, recording: Recording, analysis: Analysis) -> None:
    if recording.kind != "video":
        _placeholder("No video", "This recording was saved as a trace, which holds only numbers.")
        return
    address = escape(f"{viewer.api}/recordings/{recording.uid}/video")
    st.html(
        f'<video class="ppg-video" src="{address}" controls muted playsinline preload="metadata" '
        'aria-label="The video of this recording"></video>'
    )
    if picture := region_picture(analysis):
        caption = "The outline shows the part of the frame that is measured."
        image = f'<img src="{picture}" alt="A frame of the video">'
        st.html(f'<p class="ppg-region ppg-small">{image}{caption}</p>')
    in_browser_format = recording.original.endswith((".mp4", ".mov", ".webm"))
    if not (in_browser_format and analysis.trace.source.codec in _PLAYABLE):
        small("If the video does not play here, download it under “File” below.")


def _details(
    seat: Seat,
    recording: Recording,
    seen: Recording,
    analysis: Analysis | None,
    verdicts: list[tuple[str, Verdict]],
) -> None:
    viewer = seat.viewer
    heading("Details")
    part = choice(
        "Details",
        _PARTS,
        "details",
        label_visibility="collapsed",
        persist_state="session",
        wrap=True,
    )
    if part == "checks":
        details.checks(verdicts[-1][1])
    elif part == "reference":
        _blood_value(seat, recording)
    elif part == "history":
        details.history(viewer, recording, verdicts)
    elif part == "file":
        details.file(seat, seen, analysis)
    elif analysis is None:
        note("This file could not be read, so it has no signals, beats or features.")
    elif part == "beats":
        details.beats(viewer, seen, analysis)
    elif part == "signals":
        details.signals(analysis)
    else:
        details.features(analysis, seat.timeline.person(recording.visit_id))


def _blood_value(seat: Seat, recording: Recording) -> None:
    if seat.timeline.all_pairs(recording) and not recording.review:
        note(
            "The blood value is hidden until you accept or reject the recording, so that it cannot "
            "influence your decision. The participant's timeline shows every value."
        )
        return
    blood.show_saved(seat, recording, alerting=False)
    blood.add(seat, recording)
    blood.put_right(seat, recording)
