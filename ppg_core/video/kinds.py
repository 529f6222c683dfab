"""Tell what kind of recording a file is, by its content wherever that shows it."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from ppg_core.tables.table import read_bytes
from ppg_core.video import limits
from ppg_core.video.containers import HEAD_BYTES, container_format
from ppg_core.video.traces.wfdb_record import header_of, headers_in

# What each kind is called in a study's store.
VIDEOS = {
    "mov": ".mp4",
    "matroska": ".webm",
    "avi": ".avi",
    "mpegts": ".ts",
    "h264": ".h264",
    "hevc": ".h265",
}
SIGNALS = {"npy": ".npy", "npz": ".npz", "mat": ".mat", "edf": ".edf", "wfdb": ".zip"}
TABLES = {"text": ".csv", "xlsx": ".xlsx", "xls": ".xls", "ods": ".ods"}
_STORED = VIDEOS | SIGNALS | TABLES
STORED_SUFFIXES = (*_STORED.values(), ".mov", ".bdf")
_EDF_START = re.compile(rb"([ \w]{2}[.:/-][ \d]\d[.:/-][ \w]{2}){2}")  # its date and time


def kind_of(path: Path) -> str:
    """A key of `VIDEOS`, `SIGNALS` or `TABLES`. Whatever is unknown counts as text."""
    head = read_bytes(path, limits.MAX_BYTES, HEAD_BYTES)
    if header_of(path):
        return "wfdb"
    if container := container_format(head):
        return container
    if head.startswith(b"PK\x03\x04"):
        return _zipped_kind(path)
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM"):
        return "mat"
    if head[:8] in (b"0       ", b"\xffBIOSEMI") and _EDF_START.fullmatch(head[168:184]):
        return "edf"
    return "xls" if head.startswith(b"\xd0\xcf\x11\xe0") else "text"


def stored_suffix(path: Path) -> str:
    suffix, head = _STORED[kind_of(path)], read_bytes(path, limits.MAX_BYTES, 12)
    if suffix == ".mp4" and head[8:] == b"qt  ":
        return ".mov"
    return ".bdf" if suffix == ".edf" and head[0] == 0xFF else suffix


def _zipped_kind(path: Path) -> str:
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            if headers_in(archive):
                return "wfdb"
        if names and all(name.endswith(".npy") for name in names):
            return "npz"
        if "content.xml" in names:
            return "ods"
    return "xlsx"
