"""The binary formats that hold a trace. Recognising, storing, importing and Collect follow this."""

import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ppg_core.video.traces.columns import Columns
from ppg_core.video.traces.edf_file import edf_columns
from ppg_core.video.traces.numpy_file import npy_columns, npz_columns
from ppg_core.video.traces.wfdb_record import headers_in, wfdb_columns

_EDF_START = re.compile(rb"([ \w]{2}[.:/-][ \d]\d[.:/-][ \w]{2}){2}")  # its date and time
_MATLAB_MARKS = (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM")


@dataclass(frozen=True)
class Format:
    stored_as: str
    suffixes: tuple[str, ...]  # as people have them
    columns: Callable[[Path], Columns] | None  # None is read in the decoder's process
    begins: Callable[[bytes], object] = lambda head: False
    zipped: Callable[[zipfile.ZipFile], object] = lambda archive: False
    timed: bool = False  # it always states its rate


def _is_edf(head: bytes) -> object:
    return head[:8] in (b"0       ", b"\xffBIOSEMI") and _EDF_START.fullmatch(head[168:184])


def _holds_arrays(archive: zipfile.ZipFile) -> object:
    return (names := archive.namelist()) and all(name.endswith(".npy") for name in names)


SIGNALS = {
    "npy": Format(".npy", (".npy",), npy_columns, lambda head: head.startswith(b"\x93NUMPY")),
    "npz": Format(".npz", (".npz",), npz_columns, zipped=_holds_arrays),
    "mat": Format(".mat", (".mat",), None, lambda head: head[124:128] in _MATLAB_MARKS),
    "edf": Format(".edf", (".edf", ".bdf"), edf_columns, _is_edf, timed=True),
    "wfdb": Format(".zip", (".hea",), wfdb_columns, zipped=headers_in, timed=True),
}
