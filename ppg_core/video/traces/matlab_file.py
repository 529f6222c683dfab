"""MATLAB's .mat, versions 5 to 7. SciPy's reader can crash on damage, so a child runs this."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ppg_core.errors import InputError
from ppg_core.video import limits
from ppg_core.video.traces.columns import MIN_SAMPLES, Columns, reading
from ppg_core.video.traces.variables import variable_columns
from ppg_core.wording import phrase

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_SPARSE, _OPAQUE = 5, 17  # classes whose size is not that of their contents


def mat_columns(path: Path) -> Columns:
    from scipy.io import loadmat

    data = path.read_bytes()
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(
            "PPG Desk cannot read MATLAB 7.3 files. In MATLAB, save the file again with "
            "save(name, '-v7'), or save the trace as CSV.",
            "unreadable",
        )
    with reading("MATLAB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about variables that it skips
        order = "<" if data[126:_HEADER_BYTES] == b"IM" else ">"
        _check_sizes(memoryview(data)[_HEADER_BYTES:], order, 0)
        loaded = loadmat(io.BytesIO(data))
        found = [leaf for n, v in loaded.items() if n[:2] != "__" for leaf in _leaves(n, v)]
        return variable_columns(dict(found))


def _leaves(name: str, value: object) -> Iterator[tuple[str, np.ndarray]]:
    if not isinstance(value, np.ndarray):
        return
    if not value.dtype.hasobject:
        yield name, value
    elif value.size == 1:
        for field in value.dtype.names or ():
            yield from _leaves(f"{name}.{field}", value.flat[0][field])
        if not value.dtype.names:
            yield from _leaves(name, value.flat[0])
    elif sum(_holds_wave(item) for item in value.flat) > 1:
        raise InputError(
            phrase(
                "The variable {name!r} contains {count} recordings or parts of a recording. Save "
                "each recording in its own file.",
                name=name,
                count=value.size,
            ),
            "unclear_trace",
        )


def _holds_wave(item: object) -> bool:
    if isinstance(item, np.void):
        return any(map(_holds_wave, item.item()))
    if not isinstance(item, np.ndarray):
        return False
    return any(map(_holds_wave, item.flat)) if item.dtype.hasobject else item.size >= MIN_SAMPLES


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element lies within its own tag
            yield kind & 0xFFFF, data[at + 4 : at + 8]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("an element is longer than the file")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_sizes(data: memoryview, order: str, unpacked: int) -> int:
    """SciPy allocates whatever a file claims, so hold each claim to the bytes that are there."""
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            inner = zlib.decompressobj().decompress(body, limits.MAX_TRACE_BYTES + 1 - unpacked)
            limits.check_unpacked(unpacked := unpacked + len(inner))
            unpacked = _check_sizes(memoryview(inner), order, unpacked)
        elif kind == _MATRIX and len(body):
            parts = _elements(body, order)
            if struct.unpack_from(f"{order}I", next(parts)[1])[0] & 0xFF not in (_SPARSE, _OPAQUE):
                if math.prod(np.frombuffer(next(parts)[1], f"{order}u4").tolist()) > len(body):
                    raise ValueError("an array is larger than its bytes")
                unpacked = _check_sizes(body, order, unpacked)
    return unpacked
