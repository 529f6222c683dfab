"""The steps that recipes filter with. Each carries its name, so a figure can show what was done."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.pulse import filters


class Step(NamedTuple):
    label: str
    apply: Callable[[Floats], Floats]


def butterworth(low_hz: float, high_hz: float) -> Step:
    band = f"{low_hz:g}–{high_hz:g} Hz" if low_hz else f"below {high_hz:g} Hz"
    return Step(
        f"Detrended; Butterworth, {band}", lambda signal: filters.band_pass(signal, low_hz, high_hz)
    )


def gaussian(centre_hz: float, width_hz: float) -> Step:
    def gain(hz: Floats) -> Floats:
        return np.exp(-(((hz - centre_hz) / width_hz) ** 2) / 2)

    return Step(
        f"Detrended; Gaussian around {centre_hz:.2g} Hz",
        lambda signal: filters.shape_spectrum(signal, gain),
    )


def moving_average(width_s: float) -> Step:
    return Step(
        f"Moving average, {width_s:g} s", lambda signal: filters.moving_average(signal, width_s)
    )


def hamming(count: int) -> Step:
    taps = np.hamming(count)
    return Step(
        f"FIR smoothing, {count} taps",
        lambda signal: np.convolve(signal, taps / taps.sum(), "same"),
    )


def _without_baseline(signal: Floats) -> Floats:
    """Asymmetric least squares, stiff enough to follow breathing but not beats."""
    from pybaselines import Baseline  # brings in SciPy, which the default recipe does without

    centred = signal - signal.mean()
    return np.asarray(centred - Baseline().asls(centred, lam=1e6, p=0.01)[0])


NO_BASELINE = Step("Baseline removed (ALS)", _without_baseline)
NO_JUMPS = Step("Jumps removed", lambda signal: filters.remove_jumps(signal)[0])
