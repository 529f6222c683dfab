"""Take a file in: store it with its verdict in one transaction."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import tzinfo
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from ppg_core.clock import local_day, now
from ppg_core.errors import InputError
from ppg_core.jsonable import jsonable
from ppg_core.quality.verdict import IRREGULAR_RHYTHM, Verdict
from ppg_core.store import schema, text
from ppg_core.store.files import Staged, checksum
from ppg_core.store.ledger import Ledger
from ppg_core.study.judging import Judged as Judged
from ppg_core.study.judging import Origin as Origin
from ppg_core.study.judging import judge_file, require_rate
from ppg_core.study.participants import load_participant
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.recordings import Recording, next_number, select_recordings
from ppg_core.study.study import Study
from ppg_core.study.visits import visit_on, visit_shown
from ppg_core.video.kinds import STORED_SUFFIXES, stored_suffix
from ppg_core.video.progress import Progress
from ppg_core.video.trace import Trace
from ppg_core.video.traces.wfdb_record import header_of, packed
from ppg_core.wording import phrase

_FOR_REVIEW = (IRREGULAR_RHYTHM, "slow_pulse", "speed_in_doubt", "cut_off", "hdr", "colour_differs")
SUFFIXES = STORED_SUFFIXES
_table = schema.recordings


@dataclass(frozen=True)
class StagedFiles:
    original: Staged
    trace: Staged | None
    browser_trace: Staged | None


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
    """Add a verdict to a recording's history."""
    values = {"recording_id": recording_id, "at": now(), "verdict": jsonable(verdict)}
    action = f"gave the verdict {verdict.status.upper()}"  # not a message
    ledger.insert(schema.verdicts, values, action)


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
    """Find this participant's earlier recording of the same file, if there is one.

    A video that is already saved for another participant is refused.
    """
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
            phrase(
                "This video is already saved for participant {code}. Choose the correct file. If "
                "the video was saved under the wrong participant, ask a researcher to move it.",
                code=other.code,
            ),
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
    """Judge a file and store it. Return the id of the recording, or of its earlier copy.

    Every attempt is stored, even an unreadable one. The exception is a trace that only lacks its
    sampling rate, since it can be sent again with one.
    """
    settings = study.settings
    judged = judge_file(
        path, origin.file_name, settings, on_progress, origin.rate_hz, origin.camera, browser_trace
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
                    phrase(
                        "This file is already saved as recording {number} of this participant, so "
                        "it cannot also be used for the time point {point}. Choose the correct "
                        "file.",
                        number=copy.number,
                        point=point_name(origin.point_min),
                    ),
                    "duplicate",
                )
            return copy.id
        return insert_recording(ledger, participant_id, judged, files, origin, settings.zone)
