"""The steps that recipes filter with. Each carries its name, so a figure can show what was done."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.pulse import filters
from ppg_core.wording import phrase


class Step(NamedTuple):
    label: str
    apply: Callable[[Floats], Floats]


def butterworth(low_hz: float, high_hz: float) -> Step:
    label = (
        "Trend removed, then Butterworth band-pass filter ({low:g}–{high:g} Hz)"
        if low_hz
        else "Trend removed, then Butterworth low-pass filter ({high:g} Hz)"
    )
    return Step(
        phrase(label, low=low_hz, high=high_hz),
        lambda signal: filters.band_pass(signal, low_hz, high_hz),
    )


def gaussian(centre_hz: float, width_hz: float) -> Step:
    def gain(hz: Floats) -> Floats:
        return np.exp(-(((hz - centre_hz) / width_hz) ** 2) / 2)

    return Step(
        phrase("Trend removed, then Gaussian filter around {centre:.2g} Hz", centre=centre_hz),
        lambda signal: filters.shape_spectrum(signal, gain),
    )


def moving_average(width_s: float) -> Step:
    return Step(
        phrase("Smoothed with a moving average ({width:g} s)", width=width_s),
        lambda signal: filters.moving_average(signal, width_s),
    )


def hamming(count: int) -> Step:
    taps = np.hamming(count)
    return Step(
        phrase("Smoothed with an FIR filter ({taps} taps)", taps=count),
        lambda signal: np.convolve(signal, taps / taps.sum(), "same"),
    )


def _without_baseline(signal: Floats) -> Floats:
    """Asymmetric least squares, stiff enough to follow breathing but not beats."""
    from pybaselines import Baseline  # brings in SciPy, which the default recipe does without

    centred = signal - signal.mean()
    return np.asarray(centred - Baseline().asls(centred, lam=1e6, p=0.01)[0])


NO_BASELINE = Step("Slow drift removed (asymmetric least squares)", _without_baseline)
NO_JUMPS = Step("Sudden jumps removed", lambda signal: filters.remove_jumps(signal)[0])
