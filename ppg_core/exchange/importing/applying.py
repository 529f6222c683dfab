"""Carry a plan out. Each row is one transaction, and a row that is already there adds nothing."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import partial

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.exchange.importing import matching
from ppg_core.exchange.importing.plan import Plan, Remark, Row
from ppg_core.person import Person
from ppg_core.store import schema, text
from ppg_core.store.files import checksum
from ppg_core.store.ledger import Ledger
from ppg_core.study import intake
from ppg_core.study.intake import Judged, Origin, StagedFiles
from ppg_core.study.participants import Participant, find_participant, insert_participant
from ppg_core.study.references import insert_reference
from ppg_core.study.review import insert_note
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.video.limits import MAX_BYTES
from ppg_core.wording import counted
from ppg_core.work import on_all_cores, part, spread, steps

_MANY_FILES = 60  # fewer are read sooner than a process a core is started
_FATAL = ("disk_full", "storage", "damaged")
_r = schema.recordings.c


@dataclass
class Imported:
    """Counts are of rows. A row with a problem counts as skipped."""

    imported: int = 0
    skipped: int = 0
    failed_check: int = 0  # among the imported
    problems: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)

    @property
    def in_words(self) -> str:
        refused = sum(problem.line is not None for problem in self.problems)
        others = {
            "Recordings kept with a FAIL verdict": self.failed_check,
            "Rows already in the study": self.skipped - refused,
            "Rows left out for a problem": refused,
        }
        counts = (f" {name}: {count:,}." for name, count in others.items() if count)
        return f"Imported {counted(self.imported, 'row')}.{''.join(counts)}"


def preview(study: Study, plan: Plan) -> Plan:
    """The plan without the rows that the study would refuse. No file is decoded."""
    checked = replace(plan, rows=[], problems=list(plan.problems), warnings=list(plan.warnings))
    zone, people = study.settings.zone, dict[str, Person]()
    with study.read() as connection:
        for row in plan.rows:
            try:
                participant = matching.known_participant(connection, row)
                if _is_result_only(row):
                    for recording in matching.recordings_for(connection, row, participant, zone):
                        matching.new_references(connection, recording.id, row)
                elif participant and row.path and row.references:
                    _refuse_other_values(study, connection, row, participant)
                if key := text.key(row.code):
                    known = people.get(key, participant.person if participant else row.person)
                    added, differences = matching.compare_details(known, row)
                    people[key] = replace(known, **added)
                    checked.warnings += [Remark(row.line, row.file_name, d) for d in differences]
                checked.rows.append(row)
            except InputError as error:
                checked.problems.append(Remark(row.line, row.file_name, str(error)))
    checked.problems.sort(key=lambda remark: remark.line or 0)
    return checked


def _refuse_other_values(
    study: Study, connection: sa.Connection, row: Row, participant: Participant
) -> None:
    """The name finds a recording quickly; only a conflict is worth the file's checksum."""
    named = sa.select(_r.id).where(
        _r.participant_id == participant.id, _r.file_name == row.file_name
    )
    for recording_id in connection.scalars(named).all():
        try:
            matching.new_references(connection, recording_id, row)
        except InputError:
            if _stored_copy(study, row) == recording_id:
                raise


def apply_plan(study: Study, actor: str, plan: Plan) -> Imported:
    if plan.questions:
        raise InputError(plan.questions[0].text, "question")
    skipped, settings = sum(problem.line is not None for problem in plan.problems), study.settings
    result = Imported(0, skipped, 0, list(plan.problems), list(plan.warnings))
    with part(0, 0.05):
        copies = [_stored_copy(study, row) for row in steps(plan.rows, "Looking at row")]
    unread = [
        row if row.path and not copy else None for row, copy in zip(plan.rows, copies, strict=True)
    ]
    with part(0.05, 1), on_all_cores(sum(map(bool, unread)) >= _MANY_FILES):
        verdicts = spread(partial(_judge, settings), unread, "Row")
        for row, copy, judged in zip(plan.rows, copies, verdicts, strict=True):
            try:
                _apply_row(study, actor, row, copy, judged, settings.zone, result)
            except InputError as error:
                if error.code in _FATAL:
                    done = f"Rows imported: {result.imported:,}. Importing again adds the rest."
                    raise InputError(f"{error} {done}", error.code) from error
                result.skipped += 1
                result.problems.append(Remark(row.line, row.file_name, str(error)))
    result.problems.sort(key=lambda remark: remark.line or 0)
    return result


def _is_result_only(row: Row) -> bool:
    return row.path is None and bool(row.file_name or row.references)


def _stored_copy(study: Study, row: Row) -> int | None:
    """By checksum alone, which spares decoding when an import is run again."""
    with study.read() as connection, suppress(OSError):  # reading the file will say what is wrong
        participant = find_participant(connection, row.code)
        if participant and row.path and row.path.stat().st_size <= MAX_BYTES:
            digest = checksum(row.path)
            same = _r.original.in_([digest + suffix for suffix in intake.SUFFIXES])
            readable = sa.select(_r.id).where(same, _r.trace.is_not(None))
            return connection.scalar(readable.where(_r.participant_id == participant.id))
    return None


def _judge(settings: Settings, row: Row | None) -> Judged | None:
    return intake.judge_file(row.path, row.file_name, settings) if row and row.path else None


def _apply_row(
    study: Study,
    actor: str,
    row: Row,
    copy: int | None,
    judged: Judged | None,
    zone: tzinfo,
    result: Imported,
) -> None:
    """`result` is changed only once the row has committed."""
    if judged and judged.trace is None:
        raise InputError(judged.verdict.reasons[0].message)
    staging = intake.stage_files(study, row.path, judged) if row.path and judged else nullcontext()
    with staging as files, study.write(actor) as ledger:
        before, connection = ledger.length, ledger.connection
        participant = matching.known_participant(connection, row)
        ids = [copy] if copy else []
        if _is_result_only(row):
            ids = [r.id for r in matching.recordings_for(connection, row, participant, zone)]
        participant_id, warnings = _settle_participant(ledger, row, participant)
        if judged and files:
            ids = [_add_recording(ledger, row, participant_id, judged, files, warnings)]
        if row.path:
            _complete_recording(ledger, ids[0], row)
        for recording_id in ids:
            recorded_at = ledger.row(schema.recordings, recording_id)["recorded_at"]
            for reference in matching.new_references(connection, recording_id, row):
                insert_reference(ledger, recording_id, reference)
                warnings += filter(None, [reference.delay_warning(recorded_at)])
    result.imported += ledger.length > before
    result.skipped += ledger.length == before
    result.failed_check += bool(judged and ids[0] > before and not judged.verdict.passed)
    result.warnings += [Remark(row.line, row.file_name, warning) for warning in warnings]


def _settle_participant(
    ledger: Ledger, row: Row, known: Participant | None
) -> tuple[int, list[str]]:
    if known:
        added, differences = matching.new_details(known, row)
        ledger.change(schema.participants, known.id, added, "completed a participant", "Imported.")
        return known.id, differences
    if not row.code:
        if _is_result_only(row):
            return 0, []
        raise InputError("The row names neither a file nor a participant. Fill one in.")
    other = matching.lookalike(ledger.connection, row.code)
    warning = f"{row.code} and {other} are kept as two people. Check for dropped leading zeros."
    added_id = insert_participant(ledger, row.code, row.person, row.diabetes, row.consent)
    return added_id, [warning] if other else []


def _add_recording(
    ledger: Ledger,
    row: Row,
    participant_id: int,
    judged: Judged,
    files: StagedFiles,
    warnings: list[str],
) -> int:
    assert judged.trace
    people = schema.participants
    query = sa.select(_r.id, _r.participant_id, people.c.code).join_from(schema.recordings, people)
    same = ledger.connection.execute(query.where(_r.fingerprint == judged.trace.fingerprint)).all()
    # A trace that was exported from this study, or saved again, is the same recording.
    if own := [match.id for match in same if match.participant_id == participant_id]:
        return int(own[0])
    intake.find_copy(ledger, participant_id, judged, files)
    if same and judged.verdict.passed:
        warnings.append(
            f"Participant {same[0].code} has the very same signal. Both are kept, always in one "
            "fold; review them, since one is probably mislabelled."
        )
    origin = Origin(
        file_name=row.file_name,
        origin="import",
        operator=row.operator,
        recorded_at=row.recorded_at,
        site=row.site,
        device=row.device,
    )
    return intake.insert_recording(ledger, participant_id, judged, files, origin)


def _complete_recording(ledger: Ledger, recording_id: int, row: Row) -> None:
    """Fill in what the recording lacks, so that a mended sheet counts. Nothing is overwritten."""
    stored = ledger.row(schema.recordings, recording_id)
    names = ("recorded_at", "site", "review", *(() if stored["review"] else ("review_reason",)))
    added = {name: getattr(row, name) for name in names if getattr(row, name) and not stored[name]}
    ledger.change(schema.recordings, recording_id, added, "completed a recording", "Imported.")
    noted = sa.select(schema.notes.c.id).where(schema.notes.c.recording_id == recording_id)
    if row.note and not ledger.connection.scalar(noted):
        insert_note(ledger, recording_id, row.note, len(row.note))
