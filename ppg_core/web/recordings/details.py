"""Show the details under the review pane: checks, beats, signals, features, history and file."""

from typing import Any

import numpy as np
import streamlit as st

from ppg_core.analysis import Analysis
from ppg_core.clock import show as show_time
from ppg_core.person import Person
from ppg_core.plots.frames import cluster_figures
from ppg_core.plots.stages import colours_figure, stages_figure
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.plots.tables import check_rows
from ppg_core.plots.waves import beat_figures, raw_figure
from ppg_core.pulse.channels import CHANNELS
from ppg_core.pulse.fiducials import Beat
from ppg_core.quality.verdict import Verdict
from ppg_core.recipes import RECIPES
from ppg_core.study.editing import corrections, review
from ppg_core.study.fail_causes import cause_name
from ppg_core.study.participants import participant_by_uid, participant_codes
from ppg_core.study.recordings import Recording
from ppg_core.study.trail import read_trail
from ppg_core.video.trace import DECODER_VERSION
from ppg_core.web.collect import verdict as verdict_view
from ppg_core.web.collect.seat import Seat
from ppg_core.web.editing import act, edits
from ppg_core.web.entries.recording import fields_form, time_form
from ppg_core.web.forms import show_form
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import charts, choice, heading, link, note, small, table, words
from ppg_core.wording import phrase

_ORIGINS = {
    "camera": "Recorded on Collect",
    "upload": "Uploaded on Collect",
    "sample": "Simulated sample",
    "import": "Imported",
}
_TRAIL_COLUMNS = {
    "entry": "Entry",
    "when": "Time",
    "who": "User",
    "what": "Action",
    "old": "Before",
    "new": "After",
    "reason": "Reason",
}


def checks(verdict: Verdict) -> None:
    """Show each quality check with its measured value and its limit."""
    if not verdict.checks:
        note("This file could not be read, so no checks were run.")
        return
    table(check_rows(verdict), "Checks")
    small(
        "A check is not run if an earlier stage has already failed, or if it does not apply to "
        "this kind of recording."
    )


def notes(viewer: Viewer, recording: Recording) -> None:
    """Show the recording's notes, and a form that adds one."""
    heading("Notes")
    for entry in review.notes_of(viewer.study, recording.id):
        with st.container(border=True, gap=None):
            small(f"{entry.author}, {show_time(entry.at, viewer.settings.zone)}")
            words(entry.text)
    with st.form(f"note-{recording.id}-{edits()}", border=False):
        text = st.text_input("New note")
        if st.form_submit_button("Add the note"):
            act(lambda: review.add_note(viewer.study, viewer.actor, recording.id, text))


def beats(viewer: Viewer, seen: Recording, analysis: Analysis) -> None:
    """Show any one beat with its derivatives, and a form that marks beats as good or bad."""
    with (choices := st.container(horizontal=True)):
        channel = choice("Channel", CHANNEL_NAMES, "beat-channel")
    pulse = analysis.pulse(channel)
    if pulse and pulse.beats:
        labels = [_beat_label(beat) for beat in pulse.beats]
        first = next((index for index, beat in enumerate(pulse.beats) if beat.valid), 0)
        index = choices.selectbox("Beat", range(len(labels)), first, labels.__getitem__, width=240)
        figures = beat_figures(pulse.beats[index], channel, seen.simulated)
        charts({f"beat-{number}": figure for number, figure in enumerate(figures)}, 3)
    else:
        message = "No complete beat was found in the {channel} wave."
        note(phrase(message, channel=CHANNEL_NAMES[channel]))
    _mark_beats(viewer, seen, analysis)


def _beat_label(beat: Beat) -> str:
    label = "Good beat at {time:.1f} s" if beat.valid else "Bad beat at {time:.1f} s"
    return phrase(label, time=beat.start_s)


def _mark_beats(viewer: Viewer, seen: Recording, analysis: Analysis) -> None:
    starts_s = [round(time_s, 2) for time_s in analysis.assessment.beats.upstrokes_s[:-1].tolist()]
    marked = {
        valid: [t for t in starts_s if [t, valid] in map(list, seen.beat_marks)]
        for valid in (False, True)
    }
    with st.form(f"marks-{seen.id}-{edits()}"):
        heading("Mark beats as good or bad", 3)
        small(
            "Your marks override the automatic checks of these beats, both when features are "
            "measured and when beats are classified. Each beat is listed by the time of its rise."
        )
        bad, good = (
            st.multiselect(label, starts_s, marked[valid], "{:.1f} s".format)
            for label, valid in (("Beats to mark as bad", False), ("Beats to mark as good", True))
        )
        reason = st.text_input("Reason for the marks")
        if st.form_submit_button("Save the marks"):
            marks = dict.fromkeys(good, True) | dict.fromkeys(bad, False)
            act(
                lambda: review.mark_beats(viewer.study, viewer.actor, seen, marks, reason),
                "The marks were saved.",
            )


def _with_chosen_recipe(analysis: Analysis) -> Analysis:
    first = list(RECIPES).index(analysis.recipe.name)
    name = st.selectbox(
        "Recipe", list(RECIPES), first, key="recipe-shown", persist_state="session", width=300
    )
    analysis = analysis.with_recipe(name)
    verdict_view.frame(analysis, analysis.recipe.summary)
    return analysis


def signals(analysis: Analysis) -> None:
    """Show the signals as they were recorded, and after each step of the chosen recipe."""
    analysis = _with_chosen_recipe(analysis)
    charts({f"raw-{channel}": raw_figure(analysis, channel) for channel in CHANNELS})
    charts({"colours": colours_figure(analysis)}, 1)
    charts({f"stages-{channel}": stages_figure(analysis, channel) for channel in CHANNELS})
    if analysis.recipe.name.endswith("kmeans") and analysis.trace.picture is not None:
        figures = cluster_figures(analysis.trace.picture, analysis.trace.source.simulated)
        charts(dict(zip(("elbow", "clusters"), figures, strict=True)))


def features(analysis: Analysis, person: Person) -> None:
    """Show the red and hue features of the chosen recipe."""
    analysis = _with_chosen_recipe(analysis)
    found = {channel: analysis.features(channel, person) for channel in CHANNELS}
    for reason in dict.fromkeys(filter(None, map(analysis.explain_no_features, CHANNELS))):
        note(reason)
    rows = [
        {"Feature": feature, "Meaning": label}
        | {
            CHANNEL_NAMES[c]: f"{v[feature]:.4g}" if np.isfinite(v[feature]) else "Not available"
            for c, v in found.items()
            if v
        }
        for feature, label in analysis.recipe.feature_set.labels.items()
    ]
    table(rows if any(found.values()) else [], "Features")


def history(viewer: Viewer, recording: Recording, verdicts: list[tuple[str, Verdict]]) -> None:
    """Show every verdict that the recording has had, and its entries in the audit trail."""
    rows = [
        {
            "Time": show_time(at, viewer.settings.zone),
            "Verdict": "PASS" if verdict.passed else "FAIL",
            "Causes": ", ".join(cause_name(reason.code) for reason in verdict.reasons),
            "Analysis version": verdict.version,
            "Limits that differ from the current verdict's": ", ".join(
                f"{name} {value:g}"
                for name, value in verdict.limits.items()
                if verdicts[-1][1].limits.get(name) != value
            ),
        }
        for at, verdict in verdicts[::-1]
    ]
    heading("Verdicts", 3)
    table(rows, "Verdicts")
    entries = read_trail(viewer.study, recording.id, blind=not recording.review)
    heading("Audit trail", 3)
    table([{title: e[name] for name, title in _TRAIL_COLUMNS.items()} for e in entries], "History")


def file(seat: Seat, seen: Recording, analysis: Analysis | None) -> None:
    """Show the original file's details, and the forms that correct the recording."""
    viewer = seat.viewer
    facts = {
        "File name": seen.file_name,
        "Source": _ORIGINS.get(seen.origin, seen.origin),
        "SHA-256 checksum": seen.original[:64],
    }
    if analysis and seen.origin == "camera":
        source = analysis.trace.source
        waits = seen.browser_trace and source.decoder_version < DECODER_VERSION
        unchecked = "The colours will be checked when this recording is reprocessed."
        facts["Colour check"] = unchecked if waits else str(source.colour)
    table(_items(facts), "The file", header=False)
    if seen.camera:
        with st.expander("Camera settings, as reported by the browser"):
            table(_items(seen.camera), "Camera settings", header=False)
    files = f"{viewer.api}/recordings/{seen.uid}/files"
    link("Download the original file", f"{files}/original")
    if seen.browser_trace:
        link("Download the uncompressed trace that the browser measured", f"{files}/browser_trace")
    show_form(viewer, time_form(viewer.settings, seat.about, seat.recording or seen))
    if viewer.settings.protocol.fields_of("recording"):
        show_form(viewer, fields_form(viewer.settings, seat.about, seat.recording or seen))
    if not seen.reported:  # otherwise this form is already on the page
        move(viewer, seen)


def _items(facts: dict[str, Any], within: str = "") -> list[dict[str, Any]]:
    rows = []
    for name, value in facts.items():
        if isinstance(value, dict) and not within:
            rows += _items(value, f"{name}: ")
        else:
            rows.append({"Item": within + name, "Value": value})
    return rows


def move(viewer: Viewer, seen: Recording) -> None:
    """Show the form that moves a recording to another participant, or dismisses a report."""
    codes = participant_codes(viewer.study)
    with st.form(f"move-{seen.id}-{edits()}"):
        heading("Is this recording saved under the wrong participant?")
        small("A blood sample that belongs only to this recording is moved with it.")
        uid = st.selectbox("Move it to this participant", list(codes), None, codes.__getitem__)
        reason = st.text_input("Reason for moving or keeping it")
        if st.form_submit_button("Move the recording"):
            if target := participant_by_uid(viewer.study, uid or ""):
                act(
                    lambda: corrections.move_recording(
                        viewer.study, viewer.actor, seen, target.id, reason
                    ),
                    "The recording was moved.",
                )
            else:
                note("No participant is chosen. Choose who the recording belongs to.", "error")
        if seen.reported and st.form_submit_button("Keep it: the participant is correct"):
            act(lambda: corrections.dismiss_report(viewer.study, viewer.actor, seen, reason))
