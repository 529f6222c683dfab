"""Find the trace among the named arrays of a NumPy or MATLAB file."""

from collections.abc import Mapping

import numpy as np

from ppg_core.errors import InputError
from ppg_core.video.traces import names
from ppg_core.video.traces.columns import MIN_SAMPLES, Columns, quoted
from ppg_core.wording import phrase, sentences

_NUMBERS = "iuf"
_RGB_WORDS = {"rgb", "colours", "colors"}


def variable_columns(variables: Mapping[str, np.ndarray]) -> Columns:
    """A name such as `data.ppg.v` gives the way to an array inside a structure."""
    arrays = {n: np.squeeze(a) for n, a in variables.items() if a.dtype.kind in _NUMBERS + "M"}
    long = {
        name: array.T if array.shape[0] < array.shape[-1] else array
        for name, array in arrays.items()
        if array.ndim in (1, 2) and max(array.shape) >= MIN_SAMPLES and array.size
    }
    waves = [name for name in long if not names.is_time(_last(name))]
    if not waves:
        shapes = [f"{name} {array.shape}".strip() for name, array in variables.items()]
        contents = phrase("The arrays in the file are: {arrays}.", arrays=quoted(shapes))
        raise InputError(
            sentences(
                "The file contains no array of numbers that could be a trace.",
                contents if shapes else None,
                "Save an array that has one value, or R, G and B, for each sample.",
            ),
            "not_trace",
        )
    lead = min(waves, key=_rank)
    count = len(long[lead])
    alike = {n: a for n, a in long.items() if a.shape == (count,)}
    found = {_label(name, alike): array for name, array in alike.items()}
    rate_hz = _rate_beside(lead, arrays)
    if long[lead].ndim == 1 and (lead or len(found) > 1):
        if len(waves) > 1 and _rank(lead)[0] > 5:
            raise _unnamed(waves)
        if len(long) == 1 and not names.is_other_signal(lead):
            found = {"ppg": long[lead]}
        return _columns(list(found), list(found.values()), rate_hz)
    if (len(waves) > 1 and _rank(lead)[0] > 5) or names.is_other_signal(_last(lead)):
        raise _unnamed(waves)
    times = [array for name, array in found.items() if names.is_time(name)]
    table = [*times[:1], *long[lead].reshape(count, -1).T]
    return _columns([""] * len(table), table, rate_hz)


def _columns(found: list[str], arrays: list[np.ndarray], rate_hz: float | None) -> Columns:
    clocks = frozenset(at for at, array in enumerate(arrays) if array.dtype.kind == "M")

    def read(at: int) -> np.ndarray:
        if at in clocks:
            return (arrays[at] - arrays[at][0]) / np.timedelta64(1, "s")
        with np.errstate(all="ignore"):
            return arrays[at].astype(float)

    return Columns(found, read, rate_hz, clocks=clocks)


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _label(name: str, among: Mapping[str, np.ndarray]) -> str:
    """Its last part, unless that says nothing or another array has it too."""
    last = _last(name)
    shared = sum(_last(other) == last for other in among) > 1
    return name if shared or (names.is_vague(last) and last != name) else last


def _rank(name: str) -> tuple[int, bool]:
    if _RGB_WORDS & set(names.words(name)):
        return 0, False
    last = names.pulse_rank(_last(name))
    if last and not names.is_vague(_last(name)):
        return last
    return names.pulse_rank(name) or (9, False)


def _rate_beside(lead: str, arrays: Mapping[str, np.ndarray]) -> float | None:
    """The rate in the wave's own structure, or else the only one that could be its."""
    rates = {
        name: float(array)
        for name, array in arrays.items()
        if array.ndim == 0 and array.dtype.kind in _NUMBERS and names.is_rate(_last(name))
    }
    home = lead.rpartition(".")[0]
    near = {rate for name, rate in rates.items() if name.rpartition(".")[0] == home}
    found = near or {rate for name, rate in rates.items() if not names.is_other_signal(name)}
    return found.pop() if len(found) == 1 else None


def _unnamed(waves: list[str]) -> InputError:
    return InputError(
        phrase(
            "It is not clear which array is the pulse wave. Name that array ppg. The arrays in "
            "the file are: {arrays}.",
            arrays=quoted(waves),
        ),
        "unclear_trace",
    )
