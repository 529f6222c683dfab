"""Tell what kind of recording a file is, by its content wherever that shows it."""

import zipfile
from contextlib import suppress
from pathlib import Path

from ppg_core.tables.table import read_bytes
from ppg_core.video import limits
from ppg_core.video.containers import HEAD_BYTES, container_format
from ppg_core.video.traces.formats import SIGNALS
from ppg_core.video.traces.wfdb_record import header_of

# What each kind is called in a study's store.
VIDEOS = {
    "mov": ".mp4",
    "matroska": ".webm",
    "avi": ".avi",
    "mpegts": ".ts",
    "h264": ".h264",
    "hevc": ".h265",
}
TABLES = {"text": ".csv", "xlsx": ".xlsx", "xls": ".xls", "ods": ".ods"}
_STORED = VIDEOS | {kind: one.stored_as for kind, one in SIGNALS.items()} | TABLES
STORED_SUFFIXES = (*_STORED.values(), ".mov", ".bdf")


def kind_of(path: Path) -> str:
    """A key of `VIDEOS`, `SIGNALS` or `TABLES`. Whatever is unknown counts as text."""
    head = read_bytes(path, limits.MAX_BYTES, HEAD_BYTES)
    if header_of(path):
        return "wfdb"
    if container := container_format(head):
        return container
    if head.startswith(b"PK\x03\x04"):
        return _zipped_kind(path)
    for kind, one in SIGNALS.items():
        if one.begins(head):
            return kind
    return "xls" if head.startswith(b"\xd0\xcf\x11\xe0") else "text"


def stored_suffix(path: Path) -> str:
    suffix, head = _STORED[kind_of(path)], read_bytes(path, limits.MAX_BYTES, 12)
    if suffix == ".mp4" and head[8:] == b"qt  ":
        return ".mov"
    return ".bdf" if suffix == ".edf" and head[0] == 0xFF else suffix


def _zipped_kind(path: Path) -> str:
    broken = (zipfile.BadZipFile, OSError, ValueError, NotImplementedError)
    with suppress(*broken), zipfile.ZipFile(path) as archive:
        for kind, one in SIGNALS.items():
            if one.zipped(archive):
                return kind
        if "content.xml" in archive.namelist():
            return "ods"
    return "xlsx"
