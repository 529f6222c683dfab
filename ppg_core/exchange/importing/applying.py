"""Carry a plan out. Each row is one transaction, and a row that is already there adds nothing."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.exchange.importing.checking import checked
from ppg_core.exchange.importing.plan import Plan, Remark, Row
from ppg_core.exchange.importing.reading.together import in_order
from ppg_core.exchange.importing.undoing import Batch
from ppg_core.exchange.importing.writing import Written, describe_pairs, origin_of, write_row
from ppg_core.experiments.library import holds_version_1
from ppg_core.store import schema
from ppg_core.store.files import replacing
from ppg_core.store.ledger import Ledger, digest
from ppg_core.study import intake, judging
from ppg_core.study.intake import Judged, StagedFiles
from ppg_core.study.participants import find_participant
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.tables.numbers import parse_number
from ppg_core.video.containers import VIDEO_SUFFIXES
from ppg_core.video.limits import MAX_BYTES
from ppg_core.video.trace import Trace
from ppg_core.wording import listed, phrase, plural, sentences
from ppg_core.work import on_all_cores, part, spread, steps

_MANY_FILES = 60  # fewer are read sooner than a process a core is started
_NAMED_COLUMNS = 40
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
    pairings: list[Remark] = field(default_factory=list)  # where each value has gone
    left_out: int = 0  # not for this study: control tests, other tests, a meter's other readings
    tabs: list[str] = field(default_factory=list)
    ignored_columns: list[str] = field(default_factory=list)
    gaps: str = ""
    needs_rate: bool = False  # some file has no times
    id: int | None = None  # by which it can be undone, if it changed anything

    @property
    def source_in_words(self) -> str:
        """Say which tabs were read, and which columns were ignored."""
        tabs = plural(
            "The tab {names} was read.",
            "The tabs {names} were read.",
            len(self.tabs),
            names=listed([repr(tab) for tab in self.tabs]),
        )
        names = ", ".join(map(repr, self.ignored_columns[:_NAMED_COLUMNS]))
        if (more := len(self.ignored_columns) - _NAMED_COLUMNS) > 0:
            ignored = phrase("Ignored columns: {names} and {more:,} more.", names=names, more=more)
        elif names:
            ignored = phrase("Ignored columns: {names}.", names=names)
        else:
            ignored = "No columns were ignored."
        return sentences(self.gaps, tabs if self.tabs else None, ignored)

    @property
    def counts_in_words(self) -> str:
        """Say how many recordings failed, and how many rows were skipped or left out."""
        refused = sum(problem.line is not None for problem in self.problems)
        counts = (
            (
                "{count:,} recording has a FAIL verdict, and is still saved.",
                "{count:,} recordings have a FAIL verdict, and are still saved.",
                self.failed_check,
            ),
            (
                "{count:,} row is already in the study.",
                "{count:,} rows are already in the study.",
                self.skipped - refused,
            ),
            (
                "{count:,} row is left out because of a problem.",
                "{count:,} rows are left out because of a problem.",
                refused,
            ),
            (
                "{count:,} row has no data for this study.",
                "{count:,} rows have no data for this study.",
                self.left_out,
            ),
        )
        return sentences(*(plural(one, many, count) for one, many, count in counts if count))

    @property
    def in_words(self) -> str:
        """Summarise the finished import."""
        return sentences(
            plural("Imported {count:,} row.", "Imported {count:,} rows.", self.imported),
            self.counts_in_words,
        )


def apply_plan(study: Study, actor: str, plan: Plan, cache: Path | None = None) -> Imported:
    return carry_out(study, actor, checked(study, plan), cache, holds_version_1(study))


def carry_out(
    study: Study, actor: str, plan: Plan, cache: Path | None, by_version_1: bool = False
) -> Imported:
    """Import the rows of a plan that has already been checked against the study.

    Returns
    -------
    Imported
        The counts of rows, with the problems, warnings and pairings.

    Raises
    ------
    InputError
        If a question has no answer, or the study's disk or database fails.
    """
    if plan.questions:
        raise InputError(plan.questions[0].text, "question")
    settings, rate_hz, written = study.settings, _rate_hz(plan), []
    result = Imported(
        skipped=sum(problem.line is not None for problem in plan.problems),
        problems=list(plan.problems),
        warnings=list(plan.warnings),
        left_out=plan.left_out,
        tabs=plan.tabs,
        ignored_columns=[header for header, name in plan.mapping.items() if not name],
        gaps=plan.gaps,
    )
    with part(0, 0.05), study.read() as connection:
        found = [
            _stored_copy(connection, row) for row in steps(in_order(plan.rows), "Checking row")
        ]
    unread = [
        replace(r, rate_hz=r.rate_hz or rate_hz) if r.path and not copy else None
        for r, copy in found
    ]
    batch = Batch(plan.name)
    with part(0.05, 1), on_all_cores(sum(map(bool, unread)) >= _MANY_FILES):
        verdicts = spread(partial(_judge, settings, by_version_1, cache), unread, "Row")
        for (row, copy), judged in zip(found, verdicts, strict=True):
            try:
                written.append(
                    _apply_row(study, actor, batch, row, copy, judged, settings.zone, result)
                )
            except InputError as error:
                if error.code in _FATAL:
                    done = plural(
                        "{count:,} row was imported before this happened. Import the sheet again "
                        "to add the rest.",
                        "{count:,} rows were imported before this happened. Import the sheet "
                        "again to add the rest.",
                        result.imported,
                    )
                    raise InputError(sentences(str(error), done), error.code) from error
                result.skipped += 1
                result.needs_rate |= error.code == "needs_rate"
                result.problems.append(row.remark(str(error)))
    with study.read() as connection:
        result.pairings, warnings = describe_pairs(connection, written)
    result.warnings += warnings
    for remarks in (result.problems, result.warnings, result.pairings):
        remarks.sort(key=lambda remark: remark.line or 0)
    return result


def _rate_hz(plan: Plan) -> float | None:
    return parse_number(plan.answers["rate"], ".") if "rate" in plan.answers else None


def _stored_copy(connection: sa.Connection, row: Row) -> tuple[Row, int | None]:
    """By checksum alone, which spares decoding when an import is run again.

    In a sheet that names no one, a file that the study has is its participant's.
    """
    with suppress(OSError, InputError):  # reading the file will say what is wrong
        participant = find_participant(connection, row.code)
        if (participant or row.is_anonymous) and row.path and row.path.stat().st_size <= MAX_BYTES:
            named, people = intake.original_checksum(row.path), schema.participants
            same = _r.original.in_([named + suffix for suffix in intake.SUFFIXES])
            query = sa.select(_r.id, people.c.code).join_from(schema.recordings, people)
            copies = connection.execute(query.where(same, _r.trace.is_not(None))).all()
            own = [copy for copy in copies if participant and copy.code == participant.code]
            if own or (row.is_anonymous and len(copies) == 1):
                copy = (own or copies)[0]
                return replace(row, code=copy.code), copy.id
    return row, None


def _judge(
    settings: Settings, by_version_1: bool, cache: Path | None, row: Row | None
) -> Judged | None:
    if not (row and row.path):
        return None
    read = partial(judging.judge_file, rate_hz=row.rate_hz, by_version_1=by_version_1)
    if cache is None or row.path.suffix.lower() not in VIDEO_SUFFIXES:
        return read(row.path, row.file_name, settings)
    facts = row.path.stat()
    kept = cache / digest([str(row.path), facts.st_size, facts.st_mtime_ns, row.rate_hz])
    if kept.exists():
        return judging.judge_trace(Trace.load(kept), settings, by_version_1)
    judged = read(row.path, row.file_name, settings)
    if judged.trace:
        cache.mkdir(exist_ok=True)
        with replacing(kept) as file:
            file.write(judged.trace.to_bytes())
    return judged


def _apply_row(
    study: Study,
    actor: str,
    batch: Batch,
    row: Row,
    copy: int | None,
    judged: Judged | None,
    zone: tzinfo,
    result: Imported,
) -> Written:
    """`result` is changed only once the row has committed."""
    if judged and judged.trace is None:
        raise InputError(judged.verdict.reasons[0].message, judged.verdict.reasons[0].code)
    staging = intake.stage_files(study, row.path, judged) if row.path and judged else nullcontext()

    def store(ledger: Ledger, participant_id: int, warnings: list[str]) -> int:
        if judged and files:
            return _add_recording(ledger, row, participant_id, judged, files, zone, warnings)
        assert copy
        return copy

    with staging as files, study.write(actor) as ledger:
        before, ledger.batch = ledger.length, batch.uid
        done = write_row(ledger, row, store, zone)
        changed = ledger.length > before
        begun = result.id or (batch.begin(ledger) if changed else None)
    result.id = begun
    result.imported += changed
    result.skipped += not changed
    result.failed_check += bool(
        judged and (done.recording_id or 0) > before and not judged.verdict.passed
    )
    doubts = (reference.doubt for reference in row.references)
    result.warnings += [row.remark(warning) for warning in (*doubts, *done.warnings) if warning]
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
    """Store a row's recording unless the participant already has it, and return its ID."""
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
            phrase(
                "Participant {code} has a recording with exactly the same signal. Both recordings "
                "are kept, and are always put in the same fold. Review them, because one probably "
                "has the wrong study code.",
                code=same[0].code,
            )
        )
    return intake.insert_recording(ledger, participant_id, judged, files, origin_of(row), zone)
