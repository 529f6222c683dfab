"""NumPy's .npy and .npz. Nothing is unpickled."""

import io
import math
import zipfile
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ppg_core.errors import InputError
from ppg_core.video import limits
from ppg_core.video.traces.columns import Columns, reading
from ppg_core.video.traces.variables import variable_columns


def npy_columns(path: Path) -> Columns:
    with reading("NumPy"):
        return variable_columns(_arrays("", path.read_bytes()))


def npz_columns(path: Path) -> Columns:
    variables: dict[str, np.ndarray] = {}
    with reading("NumPy"), zipfile.ZipFile(path) as archive:
        limits.check_unpacked(sum(entry.file_size for entry in archive.infolist()))
        for entry in archive.infolist():
            with archive.open(entry) as file:
                data = file.read(entry.file_size)
            variables |= _arrays(entry.filename.removesuffix(".npy"), data)
        return variable_columns(variables)


def _arrays(name: str, data: bytes) -> dict[str, np.ndarray]:
    """A view of `data`, so a header cannot ask for more memory than the file has."""
    file = io.BytesIO(data)
    first = npy.read_magic(file) == (1, 0)
    shape, fortran, kind = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    if kind.hasobject:
        raise InputError(
            "The file contains Python objects. PPG Desk does not load them, because they can run "
            "code. Save the trace as a plain array of numbers.",
            "unreadable",
        )
    flat = np.frombuffer(data, kind, math.prod(shape), file.tell())
    array = flat.reshape(shape, order="F" if fortran else "C")
    if kind.names:
        return {f"{name}.{field}".lstrip("."): array[field] for field in kind.names}
    return {name: array}
