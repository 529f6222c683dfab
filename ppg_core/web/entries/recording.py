"""What an operator can say about a recording: its fields, a note, its time, a missing value."""

from dataclasses import replace

from ppg_core.errors import InputError
from ppg_core.study.editing import blood_entry, corrections, review
from ppg_core.study.recordings import Recording
from ppg_core.study.schedule import lacking, repeats_with
from ppg_core.study.settings import Settings
from ppg_core.web.entries.blood import point_rows, point_said
from ppg_core.web.entries.form import (
    About,
    Form,
    Input,
    Reply,
    Sent,
    field_rows,
    reason_input,
    time_input,
)
from ppg_core.wording import listed, plural


def fields_form(settings: Settings, about: About, recording: Recording) -> Form:
    fields = settings.protocol.fields_of("recording")
    is_complete = all(one.key in recording.fields for one in fields)
    reason = [[reason_input("Only if you change an answer")]] * bool(recording.fields)
    return Form(
        kind="recording-fields",
        key=f"fields/{recording.uid}",
        about=about,
        rows=[*field_rows(fields, recording.fields), *reason],
        buttons={"save": "Save the details"},
        fold="Details of this recording" if is_complete else "",
    )


def save_fields(sent: Sent) -> Reply:
    edits = sent.edits(sent.study.settings.protocol.fields_of("recording"))
    reason = sent.form.said("reason")
    corrections.save_recording_fields(sent.study, sent.actor, sent.recording.id, edits, reason)
    return Reply("Saved the details.")


def note_form(about: About) -> Form:
    return Form(
        kind="note",
        key=f"note/{about.recording}",
        about=about,
        rows=[
            [Input("note", "Note", "note")],
            [Input("wrong", "This recording belongs to another participant", "tick")],
        ],
        buttons={"save": "Add the note"},
        fold="Add a note, or report a wrong participant",
    )


def save_note(sent: Sent) -> Reply:
    note, recording = sent.form.said("note"), sent.recording
    if sent.form.said("wrong") and not recording.reported:
        corrections.report_wrong_participant(sent.study, sent.actor, recording.id, note)
    elif note or not sent.form.said("wrong"):
        review.add_note(sent.study, sent.actor, recording.id, note)
    return Reply("Saved the note.")


def time_form(settings: Settings, about: About, recording: Recording) -> Form:
    return Form(
        kind="time",
        key=f"time/{recording.uid}",
        about=about.model_copy(update={"version": recording.version}),
        rows=[
            [time_input("time", "Filmed at", recording.recorded_at, settings.zone)],
            *point_rows(settings, recording.point_min),
            [reason_input("For example: the phone's clock is wrong")],
        ],
        buttons={"save": "Save the time"},
        fold="Correct when it was filmed",
    )


def save_time(sent: Sent) -> Reply:
    seen = replace(sent.recording, version=sent.form.about.version or 0)
    filmed, point_min = sent.moment("time", seen.recorded_at), point_said(sent, seen.point_min)
    corrections.correct_time(
        sent.study, sent.actor, seen, filmed, point_min, sent.form.said("reason")
    )
    return Reply("Saved the time.")


def forgoing_form(about: About, analytes: list[str]) -> Form:
    return Form(
        kind="forgo",
        key=f"forgo/{about.recording}",
        about=about,
        rows=[
            [Input("reason", "Why will there be no value?", hint="For example: the tube was lost")]
        ],
        buttons={"save": "Stop waiting for this value"},
        fold=plural(
            "The {names} value will never arrive",
            "The {names} values will never arrive",
            len(analytes),
            names=listed(analytes),
        ),
    )


def forgo(sent: Sent) -> Reply:
    timeline, recording = sent.timeline, sent.recording
    if not sent.form.said("reason"):
        raise InputError("Type why there will be no value. The reason goes into the audit trail.")
    names = lacking(timeline, recording, sent.study.settings.analytes)
    recordings = repeats_with(timeline, recording)
    blood_entry.forgo_values(sent.study, sent.actor, recordings, names, sent.form.said("reason"))
    return Reply("This value is no longer listed as missing.")
