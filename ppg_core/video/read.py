"""Read any recording, choosing the reader by what the file holds."""

from collections.abc import Callable
from pathlib import Path

from ppg_core.errors import InputError
from ppg_core.tables.table import read_bytes
from ppg_core.video import limits
from ppg_core.video.containers import HEAD_BYTES, VIDEO_SUFFIXES, container_format
from ppg_core.video.isolated import decode_isolated
from ppg_core.video.progress import Progress
from ppg_core.video.trace import Trace
from ppg_core.video.trace_file import read_trace_file

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
RECORDING_SUFFIXES = (*VIDEO_SUFFIXES, *TABLE_SUFFIXES, ".npy", ".mat", ".hea", ".edf", ".bdf")


def read_trace(
    path: str | Path,
    on_progress: Callable[[Progress], None] | None = None,
    name: str = "",
    rate_hz: float | None = None,
) -> Trace:
    """Read a video or trace file. `name` is what the user calls it, if `path` is a copy."""
    path = Path(path)
    if container := container_format(read_bytes(path, limits.MAX_BYTES, HEAD_BYTES)):
        return decode_isolated(path, container, on_progress)
    try:
        return read_trace_file(path)
    except InputError as error:
        named_as_table = (name or path.name).lower().endswith(TABLE_SUFFIXES)
        if named_as_table or error.code not in ("not_table", "not_trace", "too_large"):
            raise
        raise InputError(
            "This file is not a video. Choose the fingertip video (MP4, MOV, WebM, MKV, AVI or "
            "3GP) or a trace saved as CSV.",
            "not_video",
        ) from None


def looks_like_recording(path: Path) -> bool:
    """Whether it is a video or a trace, and not a study's sheet."""
    try:
        if not container_format(read_bytes(path, limits.MAX_BYTES, HEAD_BYTES)):
            read_trace_file(path)
    except InputError as error:
        return error.code == "needs_rate"
    return True


def needs_rate(path: Path) -> bool:
    """Whether it is a recording without times of its own. No video is decoded."""
    try:
        if not container_format(read_bytes(path, limits.MAX_BYTES, HEAD_BYTES)):
            read_trace_file(path)
    except InputError as error:
        return error.code == "needs_rate"
    return False
