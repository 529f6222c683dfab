"""Read any recording, choosing the reader by what the file holds."""

from collections.abc import Callable
from pathlib import Path

from ppg_core.errors import InputError
from ppg_core.tables.table import MAX_BYTES as MAX_TABLE_BYTES
from ppg_core.tables.table import read_bytes
from ppg_core.tables.text import decode
from ppg_core.video import arriving, limits
from ppg_core.video.containers import BARE_STREAMS, VIDEO_SUFFIXES
from ppg_core.video.isolated import decode_isolated
from ppg_core.video.kinds import VIDEOS, kind_of
from ppg_core.video.progress import Progress
from ppg_core.video.trace import Trace
from ppg_core.video.traces.assemble import assemble
from ppg_core.video.traces.columns import MIN_SAMPLES
from ppg_core.video.traces.formats import SIGNALS
from ppg_core.video.traces.tabular import table_columns
from ppg_core.video.traces.wfdb_record import header_of, signals_missing

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
SIGNAL_SUFFIXES = tuple(suffix for one in SIGNALS.values() for suffix in one.suffixes)
RECORDING_SUFFIXES = (*VIDEO_SUFFIXES, *TABLE_SUFFIXES, *SIGNAL_SUFFIXES)
# A single file, as Collect takes it: a WFDB record comes as a ZIP.
UPLOAD_SUFFIXES = sorted(
    {*RECORDING_SUFFIXES, *(one.stored_as for one in SIGNALS.values())} - {".hea"}
)
_NOT_OURS = ("not_table", "not_trace", "too_large")
_GLANCE_BYTES = 64_000  # hundreds of rows: enough to tell a trace from a sheet


def read_trace(
    path: str | Path,
    on_progress: Callable[[Progress], None] | None = None,
    name: str = "",
    rate_hz: float | None = None,
    browser_csv: str = "",
) -> Trace:
    """Read a video or trace file. `name` is what the user calls it, if `path` is a copy.

    `rate_hz` is used only if the file has no timing of its own. `browser_csv` is the recorder's
    own trace of a live video, against which its colours are held.
    """
    path = Path(path)
    name, kind = (name or path.name).lower(), kind_of(path)
    if rate_hz is not None:
        limits.check_rate(rate_hz)
    if kind in BARE_STREAMS and rate_hz is None:
        raise limits.rate_needed("This file is a raw video stream, so its frames have no times.")
    if kind in SIGNALS:
        read_bytes(path, limits.MAX_TRACE_BYTES, 0)
        if columns := SIGNALS[kind].columns:
            return assemble(columns(path), rate_hz)
    if kind in VIDEOS or kind in SIGNALS:
        early = arriving.finish(path, on_progress, browser_csv)
        return early or decode_isolated(path, kind, on_progress, rate_hz, browser_csv)
    if name.endswith(".hea"):
        raise signals_missing(f"{Path(name).stem}.dat")
    try:
        return assemble(table_columns(read_bytes(path, MAX_TABLE_BYTES)), rate_hz)
    except InputError as error:
        if name.endswith(TABLE_SUFFIXES) or error.code not in _NOT_OURS:
            raise
        raise InputError(
            "This file is not a video or a trace. Choose a fingertip video (MP4, MOV, WebM, MKV, "
            "AVI, 3GP or MPEG-TS) or a trace file (CSV, .npy, .mat, EDF, or the .hea file of a "
            "WFDB record).",
            "not_video",
        ) from None


def looks_like_recording(path: Path) -> bool:
    """Whether it is a video or a trace, and not a sheet. Of a WFDB record, only the header is."""
    try:
        kind = kind_of(path)
        if kind in VIDEOS or kind in SIGNALS:
            return header_of(path) in (None, path)
        _glance(path, kind)
    except InputError as error:
        return error.code in ("needs_rate", "unclear_trace", "too_long")
    return True


def needs_rate(path: Path) -> bool:
    """Whether it is a recording with no timing of its own. No video is decoded."""
    try:
        kind = kind_of(path)
        if kind in VIDEOS or (kind in SIGNALS and SIGNALS[kind].timed):
            return kind in BARE_STREAMS
        if kind in SIGNALS:
            read_trace(path)
        else:
            _glance(path, kind)
    except InputError as error:
        return error.code == "needs_rate"
    return False


def _glance(path: Path, kind: str) -> None:
    """Read a table's first rows as a trace."""
    data = read_bytes(path, MAX_TABLE_BYTES, _GLANCE_BYTES if kind == "text" else -1)
    if kind == "text" and len(data) == _GLANCE_BYTES:
        lines = decode(data)[0].splitlines()
        whole = len(lines) < 2 * MIN_SAMPLES  # it may run in rows
        data = read_bytes(path, MAX_TABLE_BYTES) if whole else "\n".join(lines[:-1]).encode()
    assemble(table_columns(data), None)
