"""What a researcher does to a recording: accept, reject, mark beats, note."""

from dataclasses import replace
from typing import Any

from ppg_core.clock import now
from ppg_core.errors import InputError, one_of
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger
from ppg_core.study.intake import replace_features
from ppg_core.study.judging import feature_rows
from ppg_core.study.recordings import ACCEPTED, REJECTED, Recording, load_analysis
from ppg_core.study.study import Study


def review(study: Study, actor: str, seen: Recording, decision: str, reason: str = "") -> None:
    """Accept or reject a recording. Only accepting an unreviewed PASS needs no reason."""
    one_of("decision", decision, (ACCEPTED, REJECTED))
    if decision == ACCEPTED and seen.trace is None:
        raise InputError("This recording cannot be accepted, because its file could not be read.")
    agrees = decision == ACCEPTED and seen.status == "pass" and not seen.review
    reason = text.paragraph("The reason", reason) if agrees else text.reason(reason)
    values = {"review": decision, "review_reason": reason}
    _change(study, actor, seen, values, f"{decision} the recording", reason)  # not a message


def mark_beats(
    study: Study, actor: str, seen: Recording, marks: dict[float, bool], reason: str
) -> None:
    """`marks` says whether the beat that starts at each time is valid, in place of the checks."""
    stored = [[round(time_s, 2), bool(valid)] for time_s, valid in sorted(marks.items())]
    _change(study, actor, seen, {"beat_marks": stored}, "marked beats", text.reason(reason))


def _change(
    study: Study, actor: str, seen: Recording, values: dict[str, Any], action: str, reason: str
) -> None:
    after = replace(seen, **values)
    rows = feature_rows(load_analysis(study, after, study.settings.recipe)) if after.is_used else []
    with study.write(actor) as ledger:
        ledger.change(schema.recordings, seen.id, values, action, reason, seen.version)
        replace_features(ledger, seen.id, rows)


def insert_note(ledger: Ledger, recording_id: int, note: str, limit: int = text.MAX_NOTE) -> None:
    if not (note := text.paragraph("The note", note, limit)):
        raise InputError("The note is empty. Write the note, then save it.")
    ledger.row(schema.recordings, recording_id)
    values = {"recording_id": recording_id, "at": now(), "author": ledger.actor, "text": note}
    ledger.insert(schema.notes, values, "added a note")


def add_note(study: Study, actor: str, recording_id: int, note: str) -> None:
    """The same note sent twice, as after a lost connection, is kept once."""
    last = [(entry.author, entry.text) for entry in notes_of(study, recording_id)[-1:]]
    if last != [(actor, text.paragraph("The note", note))]:
        with study.write(actor) as ledger:
            insert_note(ledger, recording_id, note)


def notes_of(study: Study, recording_id: int) -> list[Any]:
    table = schema.notes
    return study.all(table.select().where(table.c.recording_id == recording_id).order_by("id"))
