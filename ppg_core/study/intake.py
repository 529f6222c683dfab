"""Take a file in: read it, judge it, and store it with its verdict in one transaction."""

import logging
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from ppg_core.analysis import Analysis, analyze
from ppg_core.clock import local_day, now
from ppg_core.errors import InputError
from ppg_core.features.base import SHARES
from ppg_core.jsonable import jsonable
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.quality.verdict import IRREGULAR_RHYTHM, Verdict
from ppg_core.recipes import Recipe
from ppg_core.store import schema, text
from ppg_core.store.files import Staged, checksum
from ppg_core.store.ledger import Ledger
from ppg_core.study.participants import load_participant
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.recordings import DatedBy, Recording, Route, next_number, select_recordings
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.study.visits import visit_on, visit_shown
from ppg_core.version_1 import counterpart
from ppg_core.video.kinds import STORED_SUFFIXES, stored_suffix
from ppg_core.video.progress import Progress
from ppg_core.video.read import read_trace
from ppg_core.video.trace import Trace
from ppg_core.video.traces.wfdb_record import header_of, packed

_FOR_REVIEW = (IRREGULAR_RHYTHM, "slow_pulse", "speed_in_doubt", "cut_off", "hdr")
_FAULT = "PPG Desk could not analyse this file. Record again, and tell the study's admin."
SUFFIXES = STORED_SUFFIXES
_table = schema.recordings


@dataclass(frozen=True, kw_only=True)
class Origin:
    """How a file came to us."""

    file_name: str
    origin: Route = "upload"
    operator: str = ""
    recorded_at: str | None = None
    dated_by: DatedBy = ""
    visit_id: int | None = None  # these two as Collect showed them, under a protocol with points
    point_min: int | None = None
    finger: str = ""
    light: str = ""
    site: str = ""
    device: str = ""  # used where the file does not name one
    camera: dict[str, Any] | None = None
    rate_hz: float | None = None  # for a file with no times
    uid: str = field(default_factory=lambda: uuid.uuid4().hex)  # saving it again adds nothing


@dataclass(frozen=True)
class Judged:
    trace: Trace | None  # None if the file could not be read
    verdict: Verdict
    stamp: str
    features: list[dict[str, Any]]


@dataclass(frozen=True)
class StagedFiles:
    original: Staged
    trace: Staged | None
    browser_trace: Staged | None


def judge_file(
    path: Path,
    name: str,
    settings: Settings,
    on_progress: Callable[[Progress], None] | None = None,
    rate_hz: float | None = None,
    camera: dict[str, Any] | None = None,
) -> Judged:
    """The slow part, which needs no study. An unreadable file gives a verdict of "error"."""
    try:
        trace = read_trace(path, on_progress, name, rate_hz).taken_with(camera)
    except OSError:  # the machine's fault and not the file's, so another try may work
        raise
    except Exception as error:  # noqa: BLE001
        return _unreadable(error, settings)
    return judge_trace(trace, settings)


def judge_trace(trace: Trace, settings: Settings) -> Judged:
    try:
        analysis = analyze(trace, settings.recipe, limits=settings.verdict_limits)
        rows = feature_rows(analysis) if analysis.verdict.passed else []
    except Exception as error:  # noqa: BLE001
        return _unreadable(error, settings)
    return Judged(trace, analysis.verdict, settings.stamp, rows)


def _unreadable(error: Exception, settings: Settings) -> Judged:
    """Even a fault of ours gives a verdict, so that the file is kept and the operator answered."""
    if not isinstance(error, InputError):
        logging.getLogger(__name__).error("Analysing a file failed", exc_info=error)
        error = InputError(_FAULT, "analysis_failed")
    return Judged(None, Verdict.unreadable(error), settings.stamp, [])


def require_rate(judged: Judged) -> Judged:
    for reason in judged.verdict.reasons:
        if reason.code == "needs_rate":
            raise InputError(reason.message, reason.code)
    return judged


@contextmanager
def stage_files(
    study: Study, path: Path, judged: Judged, browser_trace: Path | None = None
) -> Iterator[StagedFiles]:
    with ExitStack() as stack:

        def stage(source: Path | bytes, suffix: str) -> Staged:
            return stack.enter_context(study.files.stage(source, suffix))

        yield StagedFiles(
            stage(_original(path), _suffix(path)),
            stage(judged.trace.to_bytes(), ".npz") if judged.trace else None,
            stage(browser_trace, ".csv") if browser_trace else None,
        )


def original_checksum(path: Path) -> str:
    """The SHA-256 that names this file's stored original."""
    original = _original(path)
    return checksum(original) if isinstance(original, Path) else sha256(original).hexdigest()


def _original(path: Path) -> Path | bytes:
    """A WFDB record is several files, which are kept as one ZIP."""
    with suppress(InputError):  # an incomplete record is kept as it came, as unreadable
        if header := header_of(path):
            return packed(header)
    return path


def _suffix(path: Path) -> str:
    """From the content alone, so that equal files get equal names."""
    try:
        return stored_suffix(path)
    except InputError as error:
        if error.code != "empty_file":
            raise
        return ".csv"


def feature_rows(analysis: Analysis) -> list[dict[str, Any]]:
    """By version 1 too, so that its models score every recording without being asked to."""
    earlier = counterpart(analysis.recipe)
    return recipe_rows(analysis) + (
        recipe_rows(replace(analysis, recipe=earlier)) if earlier else []
    )


def recipe_rows(analysis: Analysis) -> list[dict[str, Any]]:
    return [
        {
            "recipe": analysis.recipe.key,
            "channel": channel,
            "numbers": _numbers(analysis, channel),
            "why_not": analysis.why_no_features(channel) or "",
        }
        for channel in CHANNELS
    ]


def stored_names(recipe: Recipe) -> list[str]:
    """Of the numbers in a row. Version 1 kept no shares."""
    return [*recipe.feature_set.labels, *(SHARES if recipe.version > 1 else ())]


def _numbers(analysis: Analysis, channel: Channel) -> bytes:
    found = analysis.features(channel) | analysis.inferred_shares(channel)
    names = stored_names(analysis.recipe) if found else []
    return np.array([found[name] for name in names], "<f8").tobytes()


def verdict_columns(verdict: Verdict, stamp: str) -> dict[str, Any]:
    return {
        "status": verdict.status,
        "reason": verdict.reasons[0].code if verdict.reasons else "",
        "flagged": any(w.code in _FOR_REVIEW for w in verdict.warnings)
        if verdict.passed
        else not verdict.retake_helps,
        "heart_rate_bpm": verdict.heart_rate_bpm,
        "stamp": stamp,
    }


def insert_verdict(ledger: Ledger, recording_id: int, verdict: Verdict) -> None:
    values = {"recording_id": recording_id, "at": now(), "verdict": jsonable(verdict)}
    ledger.insert(schema.verdicts, values, f"gave the verdict {verdict.status.upper()}")


def replace_features(ledger: Ledger, recording_id: int, rows: list[dict[str, Any]]) -> None:
    """Those of other recipes are computed again when they are next needed."""
    table = schema.features
    ledger.connection.execute(table.delete().where(table.c.recording_id == recording_id))
    if rows:
        ledger.connection.execute(
            table.insert(), [r | {"recording_id": recording_id} for r in rows]
        )


def find_copy(
    ledger: Ledger, participant_id: int, judged: Judged, files: StagedFiles
) -> Recording | None:
    """This participant's recording of the same file. The same video under another is refused."""
    if (trace := judged.trace) is None:
        return None
    same = _table.c.original == files.original.name
    # Stripping a video's tags changes its checksum but not its signal. Blank videos share one.
    if trace.source.kind == "video" and np.ptp(trace.colours[:, 0]) > 0.01:
        same |= _table.c.fingerprint == trace.fingerprint
    copies = select_recordings(ledger.connection, same & (_table.c.kind != "unreadable"))
    own = next((copy for copy in copies if copy.participant_id == participant_id), None)
    if copies and not own and trace.source.kind == "video":
        other = load_participant(ledger.connection, copies[0].participant_id)
        raise InputError(
            f"This same video is already saved for participant {other.code}. Choose the right "
            "file or, if that one was filed wrongly, ask a researcher to move it.",
            "duplicate",
        )
    return own


def dated(origin: Origin, trace: Trace | None) -> Origin:
    """A video's own tag outranks its file's date, which copying changes, but not a stated time."""
    tag = trace.source.filmed_at if trace else None
    if tag and (origin.dated_by == "file date" or not origin.recorded_at):
        return replace(origin, recorded_at=tag, dated_by="tag")
    return origin


def new_recording(
    ledger: Ledger, participant_id: int, origin: Origin, zone: tzinfo
) -> dict[str, Any]:
    """The columns that do not depend on the file's content."""
    if origin.point_min is not None and origin.origin != "import":
        visit_id = visit_shown(ledger, participant_id, origin.visit_id, local_day(now(), zone))
    else:
        day = origin.recorded_at and local_day(origin.recorded_at, zone)
        visit_id = visit_on(ledger, participant_id, day)
    given = ("uid", "origin", "recorded_at", "dated_by", "point_min", "finger", "light", "site")
    return {name: getattr(origin, name) for name in (*given, "camera")} | {
        "participant_id": participant_id,
        "visit_id": visit_id,
        "number": next_number(ledger.connection, participant_id),
        "file_name": text.storable(origin.file_name)[-text.MAX_LINE :],
        "saved_at": now(),
        "operator": origin.operator or ledger.actor,
        "review": "",
        "review_reason": "",
        "beat_marks": [],
        "deferred": False,
        "fields": {},
        "reported": False,
        "forgone": [],
    }


def insert_recording(
    ledger: Ledger,
    participant_id: int,
    judged: Judged,
    files: StagedFiles,
    origin: Origin,
    zone: tzinfo,
) -> int:
    load_participant(ledger.connection, participant_id).require_consent()
    trace = judged.trace
    device = origin.device
    if trace and (trace.source.device or trace.source.simulated or not device):
        device = trace.device
    values = {
        **new_recording(ledger, participant_id, dated(origin, trace), zone),
        "original": ledger.keep(files.original),
        "trace": files.trace and ledger.keep(files.trace),
        "browser_trace": files.browser_trace and ledger.keep(files.browser_trace),
        "fingerprint": trace and trace.fingerprint,
        "kind": trace.source.kind if trace else "unreadable",
        "simulated": bool(trace and trace.source.simulated),
        "device": text.storable(device),
        **verdict_columns(judged.verdict, judged.stamp),
    }
    recording_id = ledger.insert(_table, values, "saved a recording")
    insert_verdict(ledger, recording_id, judged.verdict)
    replace_features(ledger, recording_id, judged.features)
    return recording_id


def save_recording(
    study: Study,
    actor: str,
    participant_id: int,
    path: Path,
    origin: Origin,
    on_progress: Callable[[Progress], None] | None = None,
    browser_trace: Path | None = None,
) -> int:
    """Every attempt is stored, even an unreadable one. Returns its id, or its earlier copy's.

    A file that only lacks its rate is not: it can be sent again with one.
    """
    settings = study.settings
    judged = judge_file(
        path, origin.file_name, settings, on_progress, origin.rate_hz, origin.camera
    )
    require_rate(judged)
    with (
        stage_files(study, path, judged, browser_trace) as files,
        study.write(actor) as ledger,
    ):
        again = select_recordings(ledger.connection, _table.c.uid == origin.uid)
        if again:
            return again[0].id
        copy = find_copy(ledger, participant_id, judged, files)
        # The same numbers at a corrected rate are another signal.
        if copy and not (origin.rate_hz and files.trace and copy.trace != files.trace.name):
            if origin.point_min not in (None, copy.point_min):
                raise InputError(
                    f"This same file is already their recording {copy.number}, so it cannot be "
                    f"the one for {point_name(origin.point_min)}. Choose the right file.",
                    "duplicate",
                )
            return copy.id
        return insert_recording(ledger, participant_id, judged, files, origin, settings.zone)
