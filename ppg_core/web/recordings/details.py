"""The details under a recording in review."""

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
from ppg_core.plots.waves import beat_figures
from ppg_core.pulse.channels import CHANNELS
from ppg_core.quality.verdict import Verdict
from ppg_core.recipes import RECIPES
from ppg_core.study.editing import corrections, review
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


def checks(verdict: Verdict) -> None:
    table(check_rows(verdict), "Checks")
    small("A check does not run once an earlier stage has failed, or where it does not apply.")


def notes(viewer: Viewer, recording: Recording) -> None:
    for entry in review.notes_of(viewer.study, recording.id):
        words(f"{entry.author}, {show_time(entry.at, viewer.settings.zone)}: {entry.text}")
    with (
        st.form(f"note-{recording.id}-{edits()}", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        text = st.text_input("Note")
        if st.form_submit_button("Add the note"):
            act(lambda: review.add_note(viewer.study, viewer.actor, recording.id, text))


def beats(viewer: Viewer, seen: Recording, analysis: Analysis) -> None:
    channel = choice("Channel", CHANNEL_NAMES, "beat-channel")
    pulse = analysis.pulse(channel)
    if pulse and pulse.beats:
        labels = [f"at {beat.start_s:.1f} s{'' if beat.valid else ', bad'}" for beat in pulse.beats]
        first = next((index for index, beat in enumerate(pulse.beats) if beat.valid), 0)
        index = st.selectbox("Beat", range(len(labels)), first, labels.__getitem__, width=240)
        figures = beat_figures(pulse.beats[index], channel, seen.simulated)
        charts({f"beat-{number}": figure for number, figure in enumerate(figures)}, 3)
    else:
        note(f"No whole beat was found in {channel}.")
    starts_s = [round(time_s, 2) for time_s in analysis.assessment.beats.upstrokes_s[:-1].tolist()]
    marked = {
        valid: [t for t in starts_s if [t, valid] in map(list, seen.beat_marks)]
        for valid in (False, True)
    }
    with st.form(f"marks-{seen.id}-{edits()}"):
        heading("Mark beats", 2)
        small(
            "Your marks overrule the checks, for features and for Zhang's classes. Times are "
            "where a beat rises."
        )
        bad, good = (
            st.multiselect(f"Beats that are {word}", starts_s, marked[valid], "{:.1f} s".format)
            for word, valid in (("bad", False), ("good", True))
        )
        reason = st.text_input("Reason for the marks")
        if st.form_submit_button("Save the marks"):
            marks = dict.fromkeys(good, True) | dict.fromkeys(bad, False)
            act(
                lambda: review.mark_beats(viewer.study, viewer.actor, seen, marks, reason),
                "Marks saved.",
            )


def features(analysis: Analysis, person: Person) -> None:
    name = st.selectbox(
        "Recipe", list(RECIPES), list(RECIPES).index(analysis.recipe.name), width=300
    )
    analysis = analysis.with_recipe(name)
    verdict_view.frame(analysis, analysis.recipe.summary)
    if name.endswith("kmeans") and analysis.trace.picture is not None:
        figures = cluster_figures(analysis.trace.picture, analysis.trace.source.simulated)
        charts(dict(zip(("elbow", "clusters"), figures, strict=True)))
    fold = st.expander("The three colours, and each stage", key="stages", on_change="rerun")
    if fold.open:
        with fold:
            stages = {f"stages-{channel}": stages_figure(analysis, channel) for channel in CHANNELS}
            charts({"colours": colours_figure(analysis)}, 1)
            charts(stages)
    found = {channel: analysis.features(channel, person) for channel in CHANNELS}
    for channel in (channel for channel in CHANNELS if not found[channel]):
        note(f"No {channel} features: {analysis.why_no_features(channel)}.")
    rows = [
        {"Feature": feature, "Meaning": label}
        | {
            CHANNEL_NAMES[c]: f"{v[feature]:.4g}" if np.isfinite(v[feature]) else "missing"
            for c, v in found.items()
            if v
        }
        for feature, label in analysis.recipe.feature_set.labels.items()
    ]
    table(rows if any(found.values()) else [], "Features")


def history(viewer: Viewer, recording: Recording, verdicts: list[tuple[str, Verdict]]) -> None:
    rows = [
        {
            "Verdict given": show_time(at, viewer.settings.zone),
            "Verdict": verdict.status.upper(),
            "Reasons": ", ".join(reason.code for reason in verdict.reasons),
            "Version": verdict.version,
            "Limits that differ from the last": ", ".join(
                f"{name} {value:g}"
                for name, value in verdict.limits.items()
                if verdicts[-1][1].limits.get(name) != value
            ),
        }
        for at, verdict in verdicts[::-1]
    ]
    table(rows, "Verdicts")
    entries = read_trail(viewer.study, recording.id, blind=not recording.review)
    table(
        [
            {name.capitalize(): value for name, value in e.items() if name != "record"}
            for e in entries
        ],
        "History",
    )


def file(seat: Seat, seen: Recording, analysis: Analysis | None) -> None:
    viewer = seat.viewer
    if analysis and seen.origin == "camera":
        source = analysis.trace.source
        waits = seen.browser_trace and source.decoder_version < DECODER_VERSION
        words(f"Colour. {'Not checked until it is reprocessed.' if waits else source.colour}")
    facts = {"Name": seen.file_name, "Came by": seen.origin, "SHA-256": seen.original[:64]}
    table(_items(facts), "The file", header=False)
    if seen.camera:
        with st.expander("The camera, as its browser described it"):
            table(_items(seen.camera), "The camera", header=False)
    files = f"{viewer.api}/recordings/{seen.uid}/files"
    link("Download the original", f"{files}/original")
    if seen.browser_trace:
        link("Download the browser's uncompressed trace", f"{files}/browser_trace")
    show_form(viewer, time_form(viewer.settings, seat.about, seat.recording or seen))
    if viewer.settings.protocol.fields_of("recording"):
        show_form(viewer, fields_form(viewer.settings, seat.about, seat.recording or seen))
    if not seen.reported:
        _move(viewer, seen)


def _items(facts: dict[str, Any], within: str = "") -> list[dict[str, Any]]:
    rows = []
    for name, value in facts.items():
        if isinstance(value, dict) and not within:
            rows += _items(value, f"{name}: ")
        else:
            rows.append({"Item": within + name, "Value": value})
    return rows


def report(viewer: Viewer, seen: Recording) -> None:
    note("An operator has reported this as the wrong participant; see the notes.", "warning")
    _move(viewer, seen)


def _move(viewer: Viewer, seen: Recording) -> None:
    codes = participant_codes(viewer.study)
    with st.form(f"move-{seen.id}-{edits()}"):
        heading("Filed under the wrong participant?", 2)
        uid = st.selectbox(
            "Move it, with any blood sample that is its alone, to",
            list(codes),
            None,
            codes.__getitem__,
        )
        reason = st.text_input("Reason for the move")
        if st.form_submit_button("Move the recording"):
            if target := participant_by_uid(viewer.study, uid or ""):
                act(
                    lambda: corrections.move_recording(
                        viewer.study, viewer.actor, seen, target.id, reason
                    ),
                    "Moved.",
                )
            else:
                note("Choose the participant first.", "error")
        if seen.reported and st.form_submit_button("It is the right participant"):
            act(lambda: corrections.dismiss_report(viewer.study, viewer.actor, seen, reason))
