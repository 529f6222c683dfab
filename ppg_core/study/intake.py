"""Take a file in: read it, judge it, and store it with its verdict in one transaction."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ppg_core.analysis import Analysis, analyze
from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.jsonable import jsonable
from ppg_core.pulse.channels import CHANNELS
from ppg_core.quality.verdict import Verdict
from ppg_core.store import schema, text
from ppg_core.store.files import Staged
from ppg_core.store.ledger import Ledger
from ppg_core.study.participants import load_participant
from ppg_core.study.recordings import Recording, Route, select_recordings
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.tables.table import read_bytes
from ppg_core.video import limits
from ppg_core.video.containers import HEAD_BYTES, container_format
from ppg_core.video.progress import Progress
from ppg_core.video.read import read_trace
from ppg_core.video.trace import Trace

_FOR_REVIEW = ("irregular_rhythm", "cut_off", "hdr")
_BY_CONTAINER = {"mov": ".mp4", "matroska": ".webm", "avi": ".avi"}
SUFFIXES = (*_BY_CONTAINER.values(), ".mov", ".xlsx", ".csv")
_table = schema.recordings


@dataclass(frozen=True, kw_only=True)
class Origin:
    """How a file came to us."""

    file_name: str
    origin: Route = "upload"
    operator: str = ""
    recorded_at: str | None = None
    site: str = ""
    device: str = ""  # used where the file does not name one
    camera: dict[str, Any] | None = None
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
    path: Path, name: str, settings: Settings, on_progress: Callable[[Progress], None] | None = None
) -> Judged:
    """The slow part, which needs no study. An unreadable file gives a verdict of "error"."""
    try:
        trace = read_trace(path, on_progress, name)
    except InputError as error:
        return Judged(None, Verdict.unreadable(error), settings.stamp, [])
    analysis = analyze(trace, settings.recipe, limits=settings.limits)
    rows = feature_rows(analysis) if analysis.verdict.passed else []
    return Judged(trace, analysis.verdict, settings.stamp, rows)


@contextmanager
def stage_files(
    study: Study, path: Path, judged: Judged, browser_trace: Path | None = None
) -> Iterator[StagedFiles]:
    with ExitStack() as stack:

        def stage(source: Path | bytes, suffix: str) -> Staged:
            return stack.enter_context(study.files.stage(source, suffix))

        yield StagedFiles(
            stage(path, _suffix(path)),
            stage(judged.trace.to_bytes(), ".npz") if judged.trace else None,
            stage(browser_trace, ".csv") if browser_trace else None,
        )


def _suffix(path: Path) -> str:
    """From the content alone, so that equal files get equal names."""
    try:
        head = read_bytes(path, limits.MAX_BYTES, HEAD_BYTES)
    except InputError as error:
        if error.code != "empty_file":
            raise
        return ".csv"
    if container := container_format(head):
        return ".mov" if head[8:12] == b"qt  " else _BY_CONTAINER[container]
    return ".xlsx" if head.startswith(b"PK") else ".csv"


def feature_rows(analysis: Analysis) -> list[dict[str, Any]]:
    return [
        {
            "recipe": analysis.recipe.name,
            "channel": channel,
            "numbers": np.array(list(analysis.features(channel).values()), "<f8").tobytes(),
            "why_not": analysis.why_no_features(channel) or "",
        }
        for channel in CHANNELS
    ]


def verdict_columns(verdict: Verdict, stamp: str) -> dict[str, Any]:
    return {
        "status": verdict.status,
        "reason": verdict.reasons[0].code if verdict.reasons else "",
        "flagged": verdict.passed and any(w.code in _FOR_REVIEW for w in verdict.warnings),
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
    copies = select_recordings(ledger.connection, same)
    own = next((copy for copy in copies if copy.participant_id == participant_id), None)
    if copies and not own and trace.source.kind == "video":
        other = load_participant(ledger.connection, copies[0].participant_id)
        raise InputError(
            f"This same video is already saved for participant {other.code}. Choose the right "
            "file or, if that one was filed wrongly, ask a researcher to move it.",
            "duplicate",
        )
    return own


def insert_recording(
    ledger: Ledger, participant_id: int, judged: Judged, files: StagedFiles, origin: Origin
) -> int:
    load_participant(ledger.connection, participant_id).require_consent()
    trace = judged.trace
    device = origin.device
    if trace and (trace.source.device or trace.source.simulated or not device):
        device = trace.device
    values = {
        "uid": origin.uid,
        "participant_id": participant_id,
        "original": ledger.keep(files.original),
        "file_name": text.storable(origin.file_name)[-text.MAX_LINE :],
        "trace": files.trace and ledger.keep(files.trace),
        "browser_trace": files.browser_trace and ledger.keep(files.browser_trace),
        "fingerprint": trace and trace.fingerprint,
        "kind": trace.source.kind if trace else "unreadable",
        "origin": origin.origin,
        "simulated": bool(trace and trace.source.simulated),
        "recorded_at": origin.recorded_at,
        "saved_at": now(),
        "operator": origin.operator or ledger.actor,
        "site": origin.site,
        "device": text.storable(device),
        "camera": origin.camera,
        **verdict_columns(judged.verdict, judged.stamp),
        "review": "",
        "review_reason": "",
        "beat_marks": [],
        "deferred": False,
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
    """Every attempt is stored, even an unreadable one. Returns its id, or its earlier copy's."""
    judged = judge_file(path, origin.file_name, study.settings, on_progress)
    with (
        stage_files(study, path, judged, browser_trace) as files,
        study.write(actor) as ledger,
    ):
        again = select_recordings(ledger.connection, _table.c.uid == origin.uid)
        if copy := again[0] if again else find_copy(ledger, participant_id, judged, files):
            return copy.id
        return insert_recording(ledger, participant_id, judged, files, origin)
