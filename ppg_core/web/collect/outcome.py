"""A saved recording on Collect: its verdict, its blood value, and what comes next."""

from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.analysis import Analysis
from ppg_core.clock import minutes
from ppg_core.clock import show as show_time
from ppg_core.pulse.channels import CHANNELS
from ppg_core.study import schedule
from ppg_core.study.editing import review
from ppg_core.study.recordings import REJECTED, Recording, load_analysis, verdict_history
from ppg_core.web.collect import blood, estimates, time_points, verdict
from ppg_core.web.collect.seat import Seat, go, go_to_recorder
from ppg_core.web.entries.recording import fields_form, note_form, time_form
from ppg_core.web.forms import show_form
from ppg_core.web.widgets import heading, note, small
from ppg_core.wording import listed, phrase, plural, sentences

_LONG_AGO_MIN = 365 * 24 * 60  # long enough to change the participant's age
_FILMED_LONG_AGO = (
    "This video is dated more than a year ago. If that date is wrong, correct it below, because "
    "it is used to work out the participant's age at each visit."
)
_FILMED = {
    "file date": "Filmed: {when} (the date of the file)",
    "tag": "Filmed: {when} (the date stored in the video)",
}


def show(seat: Seat, recording: Recording) -> None:
    """Show the verdict and the waves beside the blood value, with the estimates below them."""
    viewer = seat.viewer
    found = verdict_history(viewer.study, recording.id)[-1][1]
    layout = verdict.Layout(found, recording.simulated, bool(recording.trace))
    # The form is drawn before the slower analysis is loaded, so that typing can begin.
    with layout.actions:
        remarks = st.container(key="remarks")
        with remarks:
            _standing(recording)
        with st.container(key="blood", gap="small"):
            asked = _blood(seat, recording, found.retake_helps)
        verdict.warnings(found)
        _receipt(seat, recording)
        if is_old := _was_filmed_long_ago(recording):
            note(_FILMED_LONG_AGO, "warning")
        is_fresh = asked and recording.is_used and "owed" not in st.query_params
        more = None if is_fresh and not is_old else _more(seat, recording, asked)
    if not recording.trace:
        return
    analysis = load_analysis(viewer.study, recording, seat.settings.recipe)
    layout.show_waves(analysis)
    if not recording.is_used:
        return
    if why := _why_useless(analysis):
        with remarks:
            advice = "No model can use this recording. Record again if you can."
            note(sentences(why, advice), "warning")
    estimates.show(seat, recording, analysis, more)


def filmed(seat: Seat, recording: Recording) -> str:
    """Say when a recording was filmed, and how that is known."""
    when = show_time(recording.recorded_at, seat.settings.zone)
    if not when:
        return "The time of filming is not known."
    return phrase(_FILMED.get(recording.dated_by, "Filmed: {when}"), when=when)


def _was_filmed_long_ago(recording: Recording) -> bool:
    """Return whether an uploaded video's date suggests that the phone's clock was wrong."""
    filmed_min, saved_min = minutes(recording.recorded_at), minutes(recording.saved_at)
    if recording.origin != "upload" or filmed_min is None or saved_min is None:
        return False
    return saved_min - filmed_min > _LONG_AGO_MIN


def _standing(recording: Recording) -> None:
    if recording.review == REJECTED:
        note("A researcher has rejected this recording.", "warning")
    if recording.reported:
        note(
            "This recording was reported as belonging to another participant. It will not be used "
            "until a researcher has moved it.",
            "warning",
        )


def _why_useless(analysis: Analysis) -> str | None:
    reasons = [analysis.explain_no_features(channel) for channel in CHANNELS]
    return reasons[0] if all(reasons) else None


def _blood(seat: Seat, recording: Recording, retake_helps: bool) -> bool:
    """Show the blood value or its form, and the next step. Return True while the form is shown."""
    if not (recording.is_used or retake_helps):
        if asked := not seat.timeline.all_pairs(recording):
            blood.ask(seat, recording)
        blood.show_saved(seat, recording)
        _next_participant(main=not asked)
        _again(seat, recording, "Record again")
        return asked
    if not recording.is_used:
        _again(seat, recording, "Record again", main=True)
        blood.show_saved(seat, recording)
        if not seat.timeline.all_pairs(recording):
            blood.ask(seat, recording, "Save the blood value without a good recording")
        _next_participant(main=False)
        return False
    settled = blood.is_settled(seat, recording)
    names = schedule.lacking(seat.timeline, recording, seat.settings.analytes)
    if not settled:
        title = plural(
            "Enter the {names} value", "Enter the {names} values", len(names), names=listed(names)
        )
        heading(title)
        blood.ask(seat, recording, may_defer=True)
        blood.show_saved(seat, recording)
        return True
    blood.show_saved(seat, recording)
    if names and "owed" in st.query_params:
        blood.ask(seat, recording)
        _next_participant(main=False)
        return True
    has_value = bool(seat.timeline.all_pairs(recording))
    if names and not has_value:
        note("The blood value is missing. Find it later under “Still to do” on Collect.")
    _next_step(seat, recording)
    if names and has_value:
        missing = plural(
            "The {names} result is still missing. You can add it later from “Still to do”.",
            "The {names} results are still missing. You can add them later from “Still to do”.",
            len(names),
            names=listed(names),
        )
        small(missing)
    return False


def _next_step(seat: Seat, recording: Recording) -> None:
    done, wanted = (
        len(schedule.repeats_with(seat.timeline, recording)),
        seat.settings.protocol.repeats,
    )
    more = done < wanted and (seat.is_current or seat.point_min is None) and not recording.reported
    if seat.settings.protocol.fields_of("recording"):
        form = fields_form(seat.settings, seat.about, recording)
        show_form(
            seat.viewer,
            replace(
                form, reminder=phrase("Not saved: details of {participant}", participant=seat.title)
            ),
        )
    with st.container(key="next", gap="small"):
        if more:
            label = phrase("Record {next} of {total}", next=done + 1, total=wanted)
            _again(seat, recording, label, main=True)
        time_points.show(seat, lambda is_main: _next_participant(main=is_main and not more))


def _next_participant(main: bool) -> None:
    kind = "primary" if main else "secondary"
    look: dict[str, Any] = {"type": kind, "width": "stretch", "icon": ":material/person_add:"}
    # The callback spares drawing this page once more. Only in a fragment is the button met again.
    if st.button("Next participant", on_click=st.query_params.clear, **look):
        go()


def _again(seat: Seat, recording: Recording, label: str, main: bool = False) -> None:
    if st.button(
        label,
        type="primary" if main else "secondary",
        icon=":material/replay:",
        width="stretch" if main else "content",
    ):
        at_once = recording.origin == "camera" and not seat.overtaken_by  # or a warning comes first
        go_to_recorder(seat.timeline, seat.visit_id, seat.point_min, at_once)


def _receipt(seat: Seat, recording: Recording) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container():
            saved = phrase("✓ The video is saved as recording {number}.", number=recording.number)
            small(f"{saved}\n{filmed(seat, recording)}")
        if recording.is_used:
            _again(seat, recording, "Record again")
    for entry in review.notes_of(seat.viewer.study, recording.id):
        small(f"{entry.author}: {entry.text}")


def _more(seat: Seat, recording: Recording, asked: bool) -> DeltaGenerator:
    """Show one fold that holds everything that an ordinary visit does not need."""
    has_value = bool(seat.timeline.all_pairs(recording))
    if not (asked or has_value) and recording.is_used:
        blood.add(seat, recording)
    with st.expander("Correct something, or add more"), st.container(gap=None):
        if has_value and not asked:
            blood.add(seat, recording)
        blood.put_right(seat, recording)
        show_form(seat.viewer, note_form(seat.about))
        show_form(seat.viewer, time_form(seat.settings, seat.about, recording))
        return st.container()
