"""Carry a plan out. Each row is one transaction, and a row that is already there adds nothing."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import partial

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.exchange.importing.plan import Plan, Remark, Row
from ppg_core.exchange.importing.writing import Written, describe_pairs, origin_of, write_row
from ppg_core.store import schema
from ppg_core.store.files import checksum
from ppg_core.store.ledger import Ledger
from ppg_core.study import intake
from ppg_core.study.intake import Judged, StagedFiles
from ppg_core.study.participants import find_participant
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


def apply_plan(study: Study, actor: str, plan: Plan) -> Imported:
    if plan.questions:
        raise InputError(plan.questions[0].text, "question")
    skipped, settings = sum(problem.line is not None for problem in plan.problems), study.settings
    result = Imported(0, skipped, 0, list(plan.problems), list(plan.warnings))
    written = []
    with part(0, 0.05), study.read() as connection:
        copies = [stored_copy(connection, row) for row in steps(plan.rows, "Looking at row")]
    unread = [
        row if row.path and not copy else None for row, copy in zip(plan.rows, copies, strict=True)
    ]
    with part(0.05, 1), on_all_cores(sum(map(bool, unread)) >= _MANY_FILES):
        verdicts = spread(partial(_judge, settings), unread, "Row")
        for row, copy, judged in zip(plan.rows, copies, verdicts, strict=True):
            try:
                written.append(_apply_row(study, actor, row, copy, judged, settings.zone, result))
            except InputError as error:
                if error.code in _FATAL:
                    done = f"Rows imported: {result.imported:,}. Importing again adds the rest."
                    raise InputError(f"{error} {done}", error.code) from error
                result.skipped += 1
                result.problems.append(Remark(row.line, row.file_name, str(error)))
    with study.read() as connection:
        result.warnings += describe_pairs(connection, written)[1]
    result.problems.sort(key=lambda remark: remark.line or 0)
    return result


def stored_copy(connection: sa.Connection, row: Row) -> int | None:
    """By checksum alone, which spares decoding when an import is run again."""
    with suppress(OSError):  # reading the file will say what is wrong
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
) -> Written:
    """`result` is changed only once the row has committed."""
    if judged and judged.trace is None:
        raise InputError(judged.verdict.reasons[0].message)
    staging = intake.stage_files(study, row.path, judged) if row.path and judged else nullcontext()

    def store(ledger: Ledger, participant_id: int, warnings: list[str]) -> int:
        if judged and files:
            return _add_recording(ledger, row, participant_id, judged, files, zone, warnings)
        assert copy
        return copy

    with staging as files, study.write(actor) as ledger:
        before = ledger.length
        done = write_row(ledger, row, store, zone)
    is_new = (done.recording_id or 0) > before
    result.imported += ledger.length > before
    result.skipped += ledger.length == before
    result.failed_check += bool(judged and is_new and not judged.verdict.passed)
    result.warnings += [Remark(row.line, row.file_name, warning) for warning in done.warnings]
    return done


def _add_recording(
    ledger: Ledger,
    row: Row,
    participant_id: int,
    judged: Judged,
    files: StagedFiles,
    zone: tzinfo,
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
    return intake.insert_recording(ledger, participant_id, judged, files, origin_of(row), zone)
