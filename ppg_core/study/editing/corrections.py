"""Filling in and correcting the facts around a recording: whose, when, and the visit's details."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import sqlalchemy as sa

from ppg_core.clock import local_day, now, refuse_future
from ppg_core.errors import InputError
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger
from ppg_core.study.blood.samples import CORRECTED, TAKEN, set_link
from ppg_core.study.editing.review import insert_note
from ppg_core.study.participants import load_participant
from ppg_core.study.recordings import Recording, load_recording, next_number
from ppg_core.study.study import Study
from ppg_core.study.timeline import load_timeline
from ppg_core.study.visits import SIZES, visit_on, visit_shown
from ppg_core.wording import phrase, sentences

# By column or field: what the form showed and what it holds now. None is empty.
Edits = Mapping[str, tuple[Any, Any]]


def save_details(
    study: Study,
    actor: str,
    participant_id: int,
    visit_id: int | None,
    sizes: Edits,
    fields: Edits,
    reason: str = "",
) -> None:
    """Of one visit, today's if none is named, and the participant's own fields."""
    settings = study.settings
    levels = {one.key: one.level for one in settings.all_fields}
    with study.write(actor) as ledger:
        load_participant(ledger.connection, participant_id).require_consent()
        visit_id = visit_shown(ledger, participant_id, visit_id, local_day(now(), settings.zone))
        person = load_timeline(ledger.connection, participant_id).person(visit_id)
        changed = {name: new for name, (old, new) in sizes.items() if name in SIZES and old != new}
        replace(person, **changed)  # raises if together they are impossible
        for level, table, row_id, own in (
            ("participant", schema.participants, participant_id, {}),
            ("visit", schema.visits, visit_id, {name: sizes[name] for name in changed}),
        ):
            extra = {key: edit for key, edit in fields.items() if levels.get(key) == level}
            _edit(ledger, table, row_id, own, extra, reason)


def save_recording_fields(
    study: Study, actor: str, recording_id: int, fields: Edits, reason: str = ""
) -> None:
    with study.write(actor) as ledger:
        _edit(ledger, schema.recordings, recording_id, {}, fields, reason)


def _edit(
    ledger: Ledger, table: sa.Table, row_id: int, columns: Edits, fields: Edits, reason: str
) -> None:
    """Apply edits to a row without overwriting what someone else has entered meanwhile.

    Filling in an empty value needs no reason. Changing a value does.
    """
    row, corrects = ledger.row(table, row_id), False
    values, extra = dict[str, Any](), dict(row["fields"])
    for edits, stored, target in ((columns, row, values), (fields, row["fields"], extra)):
        for name, (old, new) in edits.items():
            if new in (old, stored.get(name)):
                continue
            if stored.get(name) != old:
                raise InputError(
                    "Your changes were not saved, because someone else changed these details "
                    "while the form was open. Reload the page to see their changes.",
                    "conflict",
                )
            corrects, target[name] = corrects or old is not None, new
    values["fields"] = {key: value for key, value in extra.items() if value is not None}
    reason = text.reason(reason) if corrects else text.paragraph("The reason", reason)
    action = f"{'corrected' if corrects else 'completed'} a {table.name[:-1]}"
    ledger.change(table, row_id, values, action, reason)


def start_clock(study: Study, actor: str, visit_id: int) -> None:
    """Time 0 of a tolerance test. A second tap does not move it."""
    with study.write(actor) as ledger:
        if not ledger.row(schema.visits, visit_id)["started_at"]:
            ledger.change(schema.visits, visit_id, {"started_at": now()}, "started the clock")


def set_clock(
    study: Study, actor: str, visit_id: int, moment: str, reason: str, version: int | None
) -> None:
    """Set time 0 of a visit afterwards. Changing a time that is already set needs a reason."""
    refuse_future(moment)
    day = local_day(moment, study.settings.zone)
    with study.write(actor) as ledger:
        if (visit := ledger.row(schema.visits, visit_id))["started_at"] == moment:
            return
        # Blood taken before midnight may be followed by a drink after it.
        if (date.fromisoformat(day) - date.fromisoformat(visit["day"] or day)).days not in (0, 1):
            raise InputError(
                phrase(
                    "This visit was on {visit_day}, but the time that you entered is on {day}. "
                    "Check the date.",
                    visit_day=visit["day"],
                    day=day,
                )
            )
        action = "corrected time 0" if visit["started_at"] else "started the clock"
        reason = text.reason(reason) if visit["started_at"] else ""
        ledger.change(schema.visits, visit_id, {"started_at": moment}, action, reason, version)


def correct_time(
    study: Study,
    actor: str,
    seen: Recording,
    recorded_at: str | None,
    point_min: int | None,
    reason: str,
) -> None:
    """Filmed on another day, it joins that day's visit, unless its time point holds it."""
    refuse_future(recorded_at)
    zone, values = study.settings.zone, dict[str, Any](point_min=point_min)
    with study.write(actor) as ledger:
        stored = load_recording(ledger.connection, seen.id)
        if (stored.recorded_at, stored.point_min) == (recorded_at, point_min):
            return
        if recorded_at != stored.recorded_at:
            values |= {"recorded_at": recorded_at, "dated_by": "correction"}
            if point_min is None:
                day = recorded_at and local_day(recorded_at, zone)
                values["visit_id"] = visit_on(ledger, stored.participant_id, day)
        reason, timeline = (
            text.reason(reason),
            load_timeline(ledger.connection, stored.participant_id),
        )
        ledger.change(
            schema.recordings, seen.id, values, "corrected the time", reason, seen.version
        )
        for sample in timeline.linked(stored) if point_min != stored.point_min else []:
            own = [k for k in timeline.links if k.sample_id == sample.id and k.kind != "apart"]
            if len(own) == 1 and not timeline.samples_at(sample.visit_id, point_min):
                moved = {"point_min": point_min}
                ledger.change(schema.samples, sample.id, moved, CORRECTED, reason)
            elif sample.point_min not in (None, point_min):  # it stays with the other repeats
                link = next(link for link in own if link.recording_id == seen.id)
                ledger.remove(schema.links, link.id, "unlinked a sample", reason)


def report_wrong_participant(study: Study, actor: str, recording_id: int, note: str) -> None:
    """Mark a recording as saved under the wrong participant, so that it is not trained on."""
    with study.write(actor) as ledger:
        if not (recording := load_recording(ledger.connection, recording_id)).reported:
            _link_blood_taken_with(ledger, recording)
            action = "reported the wrong participant"
            ledger.change(schema.recordings, recording_id, {"reported": True}, action)
            insert_note(ledger, recording_id, sentences("Reported as the wrong participant.", note))


def _link_blood_taken_with(ledger: Ledger, recording: Recording) -> None:
    """Blood entered before the video, and for no other, is the same person's."""
    timeline, audit = load_timeline(ledger.connection, recording.participant_id), schema.audit
    sample = timeline.sample_for(recording)
    if sample is None or any(link.sample_id == sample.id for link in timeline.links):
        return
    takers = {r.id for reading in sample.readings for r in timeline.takers.get(reading.id, [])}
    if takers <= {recording.id} and ledger.row(audit, sample.id)["action"] == TAKEN:
        set_link(ledger, recording.id, sample.id)


def dismiss_report(study: Study, actor: str, seen: Recording, reason: str) -> None:
    with study.write(actor) as ledger:
        values, action = {"reported": False}, "confirmed the participant"
        ledger.change(schema.recordings, seen.id, values, action, text.reason(reason), seen.version)


def move_recording(
    study: Study, actor: str, seen: Recording, participant_id: int, reason: str
) -> None:
    """Move a recording and its notes to another participant.

    A blood sample that is linked to no other recording moves with it.
    """
    reason = text.reason(reason)
    with study.write(actor) as ledger:
        load_participant(ledger.connection, participant_id).require_consent()
        ledger.row(schema.recordings, seen.id, seen.version)
        if participant_id == seen.participant_id:
            raise InputError(
                "The recording already belongs to this participant. Choose a different participant."
            )
        _link_blood_taken_with(ledger, seen)
        timeline, ledger.recording_id = (
            load_timeline(ledger.connection, seen.participant_id),
            seen.id,
        )
        visit = timeline.visit(seen.visit_id)
        visit_id = visit_on(ledger, participant_id, visit.day if visit else None)
        there = {"participant_id": participant_id, "visit_id": visit_id}
        for link in (link for link in timeline.links if link.recording_id == seen.id):
            others = [k for k in timeline.links if k.sample_id == link.sample_id and k != link]
            stays = link.kind == "apart" or any(other.kind != "apart" for other in others)
            for undone in [link] if stays else others:
                ledger.remove(schema.links, undone.id, "unlinked a sample", reason)
            if not stays:
                ledger.change(schema.samples, link.sample_id, there, "moved a sample", reason)
        values = there | {
            "number": next_number(ledger.connection, participant_id),
            "reported": False,
        }
        ledger.change(schema.recordings, seen.id, values, "moved the recording", reason)
