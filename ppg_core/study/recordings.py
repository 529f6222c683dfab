"""Read recordings back: their rows, verdicts and analyses."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Final, Literal

import sqlalchemy as sa

from ppg_core.analysis import Analysis, analyze
from ppg_core.clock import minutes
from ppg_core.errors import InputError
from ppg_core.quality.verdict import Status, Verdict
from ppg_core.store import schema, text
from ppg_core.store.database import named_rows
from ppg_core.store.ledger import by_id
from ppg_core.study.protocol.fields import Values
from ppg_core.study.settings import stored_limits
from ppg_core.study.study import Study
from ppg_core.video.trace import Trace
from ppg_core.wording import phrase

Review = Literal["", "accepted", "rejected"]
Route = Literal["camera", "upload", "sample", "import"]  # by which a file came
DatedBy = Literal["", "clock", "tag", "file date", "sheet", "correction"]
ACCEPTED: Final = "accepted"
REJECTED: Final = "rejected"
REPROCESSED: Final = "reprocessed"  # in the audit trail
_table = schema.recordings
# A review overrules the automatic verdict, either way.
IS_USED = sa.or_(
    _table.c.review == ACCEPTED, sa.and_(_table.c.status == "pass", _table.c.review != REJECTED)
)


@dataclass(frozen=True)
class Recording:
    id: int
    uid: str
    participant_id: int
    original: str
    file_name: str
    trace: str | None  # None if the file could not be read
    browser_trace: str | None
    fingerprint: str | None
    kind: Literal["video", "trace", "unreadable"]
    origin: Route
    simulated: bool
    recorded_at: str | None
    saved_at: str
    operator: str
    site: str
    device: str
    camera: dict[str, Any] | None
    status: Status
    reason: str  # the code of the first one
    flagged: bool  # it has something for a reviewer to look at
    heart_rate_bpm: float | None
    stamp: str  # of the settings that gave the verdict
    review: Review
    review_reason: str
    beat_marks: list[tuple[float, bool]]
    deferred: bool  # the blood value was put off
    visit_id: int
    number: int  # counts up within its participant
    point_min: int | None  # the protocol's time point
    dated_by: DatedBy  # where `recorded_at` came from
    finger: str
    light: str
    fields: Values
    reported: bool  # as someone else's; it is not trained on until a researcher has looked
    forgone: list[str]  # analytes for which no value will come
    version: int

    @cached_property
    def minute(self) -> float | None:
        return minutes(self.recorded_at)

    @property
    def is_used(self) -> bool:
        return self.review == ACCEPTED or (self.status == "pass" and self.review != REJECTED)


def select_recordings(connection: sa.Connection, *conditions: Any) -> list[Recording]:
    rows = named_rows(connection, _table.select().where(*conditions).order_by(_table.c.id))
    return [Recording(**row._asdict()) for row in rows]


def trace_files(study: Study, ids: list[int]) -> dict[int, str | None]:
    """Return the name of each recording's trace file, which changes if it is reprocessed."""
    query = sa.select(_table.c.id, _table.c.trace).where(_table.c.id.in_(ids))
    return {row.id: row.trace for row in study.all(query)}


def former_fingerprints(connection: sa.Connection, recordings: list[Recording]) -> set[str]:
    """From before their videos were decoded again. A model trained then knows them by these."""
    audit = schema.audit.c
    query = sa.select(audit.content).where(
        audit.subject_id.in_([recording.id for recording in recordings]),
        audit.action == REPROCESSED,
    )
    entries = (json.loads(content) for content in connection.scalars(query) if content)
    return {entry["old"].get("fingerprint") for entry in entries} - {None}


def next_number(connection: sa.Connection, participant_id: int) -> int:
    last = sa.select(sa.func.max(_table.c.number)).where(_table.c.participant_id == participant_id)
    return (connection.scalar(last) or 0) + 1


def load_recording(connection: sa.Connection, recording_id: int) -> Recording:
    """Read one recording, or raise `InputError` if the id is unknown."""
    if not (row := connection.execute(by_id(_table), {"row_id": recording_id}).first()):
        raise InputError(
            "This recording was not found. Choose a recording from the list.", "not_found"
        )
    return Recording(**row._asdict())


def get_recording(study: Study, recording_id: int) -> Recording:
    with study.read() as connection:
        return load_recording(connection, recording_id)


def recording_by_uid(study: Study, uid: str) -> Recording | None:
    with study.read() as connection:
        return next(iter(select_recordings(connection, _table.c.uid == text.storable(uid))), None)


def verdict_history(study: Study, recording_id: int) -> list[tuple[str, Verdict]]:
    """Each verdict with its time. The last is the current one."""
    table = schema.verdicts
    query = table.select().where(table.c.recording_id == recording_id).order_by(table.c.id)
    return [(row.at, Verdict.from_dict(row.verdict)) for row in study.all(query)]


def load_trace(study: Study, recording: Recording) -> Trace:
    """Read a recording's stored trace, or raise `InputError` if it has none."""
    if recording.trace is None:
        raise InputError("This file could not be read, so it has no pulse wave.", "unreadable")
    try:
        return Trace.load(study.files.path(recording.trace)).taken_with(recording.camera)
    except Exception as error:  # NumPy raises many types on a damaged file
        raise InputError(
            phrase(
                "The stored trace of the recording with the id {id} is missing or damaged. Run "
                "`ppgdesk verify` to see what is damaged, then restore the latest backup into a "
                "new folder.",
                id=recording.id,
            ),
            "damaged",
        ) from error


def as_reviewed(analysis: Analysis, recording: Recording) -> Analysis:
    found = analysis.assessment.reviewed(recording.review == ACCEPTED, recording.beat_marks)
    return replace(analysis, assessment=found, marks=recording.beat_marks)


def load_analysis(study: Study, recording: Recording, recipe: str = "default") -> Analysis:
    """Under the limits that gave its current verdict, and with its review."""
    limits = stored_limits(verdict_history(study, recording.id)[-1][1].limits)
    return as_reviewed(analyze(load_trace(study, recording), recipe, limits=limits), recording)
