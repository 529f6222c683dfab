"""PhysioNet's WFDB records: a header and its signal files, side by side or in one ZIP."""

import io
import re
import warnings
import zipfile
from pathlib import Path, PurePosixPath

from ppg_core.errors import InputError
from ppg_core.tables.table import read_bytes
from ppg_core.video import limits
from ppg_core.video.traces.columns import MIN_SAMPLES, Columns, reading
from ppg_core.wording import phrase

_MAX_HEADER_BYTES = 1_000_000
_HEADER = "record.hea"
_PLAIN_NAME = re.compile(r"[\w-]+(\.\w+)?", re.ASCII)  # no folder and no address
_SIGNAL_SUFFIXES = (".dat", ".mat")


def header_of(path: Path) -> Path | None:
    """The header of the record that this file is part of, if it is."""
    if path.suffix.lower() == ".hea":
        return path
    if path.suffix.lower() in _SIGNAL_SUFFIXES:
        for header in (path.with_suffix(".hea"), path.with_suffix(".HEA")):
            if header.is_file() and path.name.encode() in read_bytes(header, _MAX_HEADER_BYTES):
                return header
    return None


def packed(header: Path) -> bytes:
    """The whole record as a ZIP. Equal records give equal bytes, on any system."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted(_from_folder(header).items()):
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o644 << 16
            archive.writestr(entry, data)
    return buffer.getvalue()


def wfdb_columns(path: Path) -> Columns:
    import tempfile

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the library's own use of pandas
        import wfdb

    header = header_of(path)
    with reading("WFDB"), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # The library opens whatever a header names, so it only ever sees checked copies.
        files = _from_folder(header) if header else _from_zip(path)
        for name, data in files.items():
            Path(folder, _HEADER if name.lower().endswith(".hea") else name).write_bytes(data)
        name = str(Path(folder, _HEADER).with_suffix(""))
        about = wfdb.rdheader(name)
        if not set(about.file_name) <= files.keys():
            raise ValueError("the header names other files")
        frames = (about.sig_len or 0) + max(skew or 0 for skew in about.skew)
        limits.check_trace_duration(frames / about.fs)
        limits.check_unpacked(frames * 2 * sum(n or 1 for n in about.samps_per_frame))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the library's own use of NumPy
            record = wfdb.rdrecord(name)
        values, names = record.p_signal, [name or "" for name in record.sig_name]
    if len(values) <= 3 and len(names) >= MIN_SAMPLES:  # written sideways, a signal a sample
        values, names = values.T, [""] * len(values)
    return Columns(names, lambda at: values[:, at], float(record.fs))


def _signal_files(header: bytes) -> list[str]:
    lines = [line.split() for line in header.decode("ascii", "ignore").splitlines()]
    lines = [words for words in lines if words and not words[0].startswith("#")]
    if len(lines) < 2 or len(lines[0]) < 3:
        raise InputError(
            "This file is not a WFDB header that gives a sampling rate and signals. Choose the "
            ".hea file of the record.",
            "unreadable",
        )
    if "/" in lines[0][0]:
        raise InputError(
            "This WFDB record has several segments, and PPG Desk reads only one at a time. Choose "
            "the .hea file of one segment.",
            "unclear_trace",
        )
    names = sorted({words[0] for words in lines[1:]})
    for name in names:
        if not _PLAIN_NAME.fullmatch(name) or name.lower().endswith(".hea"):
            raise _outside(name)
    return names


def _from_folder(header: Path) -> dict[str, bytes]:
    text = read_bytes(header, _MAX_HEADER_BYTES)
    paths = [header.with_name(name) for name in _signal_files(text)]
    for path in paths:
        if not path.is_file():
            raise signals_missing(path.name)
        if path.resolve().parent != header.parent.resolve():
            raise _outside(path.name)
    limits.check_unpacked(sum(path.stat().st_size for path in paths))
    files = {path.name: read_bytes(path, limits.MAX_TRACE_BYTES) for path in paths}
    return {f"{paths[0].stem}.hea": text} | files


def _from_zip(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        limits.check_unpacked(sum(entry.file_size for entry in archive.infolist()))

        def read(name: str) -> bytes:
            with archive.open(name) as file:
                return file.read(archive.getinfo(name).file_size)

        header, *others = headers_in(archive)
        if others:
            raise InputError(
                "The ZIP file contains several WFDB records. Put each record in its own ZIP file, "
                "or import the folder.",
                "not_trace",
            )
        files = {_HEADER: read(header)}
        for name in _signal_files(files[_HEADER]):
            if (inside := str(PurePosixPath(header).with_name(name))) not in archive.namelist():
                raise signals_missing(name)
            files[name] = read(inside)
        return files


def headers_in(archive: zipfile.ZipFile) -> list[str]:
    names = (name for name in archive.namelist() if name.lower().endswith(".hea"))
    return [name for name in names if not PurePosixPath(name).name.startswith(".")]


def signals_missing(name: str) -> InputError:
    return InputError(
        phrase(
            "This WFDB header needs its signal file {name!r}, which was not found. Keep both "
            "files in the same folder. To upload them, put both in one ZIP file.",
            name=name[:60],
        ),
        "not_found",
    )


def _outside(name: str) -> InputError:
    return InputError(
        phrase(
            "The WFDB header refers to {name!r}, which is not a signal file in the same folder. "
            "Put the signal file in the same folder as the header. In the header, write only the "
            "file name, without a folder.",
            name=name[:60],
        ),
        "unreadable",
    )
