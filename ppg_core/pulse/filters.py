"""Resampling and zero-phase filters. Signals run along the last axis."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppg_core.arrays import Bools, Floats

RATE_HZ = 100  # every signal is brought to this rate
_PAD_S = 4.0
_MIN_SAMPLES = 20  # more than any filter spans; a shorter recording holds its last value


def resample(time_s: Floats, values: Floats) -> Floats:
    """Values at uneven times, on the even grid of `RATE_HZ` that starts at time 0.

    Cubic between frames; a faster signal is averaged down, so that its noise does not alias.
    """
    count = max(int(time_s[-1] * RATE_HZ) + 1, _MIN_SAMPLES)
    if len(time_s) < 3:
        return np.repeat(values[..., :1], count, axis=-1)
    steps = np.diff(time_s)
    fine = int(np.clip(np.ceil(1 / (np.median(steps) * RATE_HZ) - 0.01), 1, 20))
    grid = np.clip((np.arange(count * fine) - (fine - 1) / 2) / (RATE_HZ * fine), 0, time_s[-1])
    left = np.clip(np.searchsorted(time_s, grid, side="right") - 1, 0, len(steps) - 1)
    u = (grid - time_s[left]) / steps[left]
    # Slopes span both neighbours, so two frames stamped close together cannot cause an overshoot.
    slopes = np.gradient(values, axis=-1) / np.gradient(time_s)
    reach = np.minimum(steps, 2 * np.median(steps))[left]
    start, rise = values[..., left], np.diff(values)[..., left]
    curve = start + rise * u * u * (3 - 2 * u)
    curve += reach * u * (1 - u) * (slopes[..., left] * (1 - u) - slopes[..., left + 1] * u)
    return curve.reshape(*values.shape[:-1], count, fine).mean(axis=-1)


def shape_spectrum(signal: Floats, gain: Callable[[Floats], Floats]) -> Floats:
    """Multiply the spectrum by `gain(frequency_hz)`, after removing any straight-line trend."""
    count, pad = signal.shape[-1], int(_PAD_S * RATE_HZ)
    size = -(-(count + 2 * pad) // 256) * 256
    widths = [(0, 0)] * (signal.ndim - 1) + [(pad, size - count - pad)]
    spectrum = np.fft.rfft(np.pad(detrend(signal), widths, mode="reflect"))
    spectrum *= gain(np.fft.rfftfreq(size, 1 / RATE_HZ))
    return np.fft.irfft(spectrum, size)[..., pad : pad + count]


def band_pass(signal: Floats, low_hz: float, high_hz: float, order: int = 4) -> Floats:
    """Butterworth high-pass and low-pass, each run forwards and backwards. `low_hz` may be 0."""

    def gain(hz: Floats) -> Floats:
        hz = np.maximum(hz, 1e-9)
        return 1 / ((1 + (low_hz / hz) ** (2 * order)) * (1 + (hz / high_hz) ** (2 * order)))

    return shape_spectrum(signal, gain)


def detrend(signal: Floats) -> Floats:
    ramp = np.arange(signal.shape[-1]) - (signal.shape[-1] - 1) / 2
    slope = (signal * ramp).sum(axis=-1, keepdims=True) / max(float(ramp @ ramp), 1e-9)
    return signal - signal.mean(axis=-1, keepdims=True) - slope * ramp


def moving_average(signal: Floats, width_s: float) -> Floats:
    """Centred, over an odd number of samples."""
    half = round(width_s * RATE_HZ / 2)
    widths = [(0, 0)] * (signal.ndim - 1) + [(half + 1, half)]
    sums = np.cumsum(np.pad(signal, widths, mode="reflect"), axis=-1)
    return (sums[..., 2 * half + 1 :] - sums[..., : -2 * half - 1]) / (2 * half + 1)


def remove_jumps(signal: Floats, times_steeper: float = 4.0) -> tuple[Floats, Bools]:
    """Flatten spikes and steps far steeper than the nearby beats, and say where they were.

    Left in, one jump would ring through the band-pass filter and spoil its neighbours.
    """
    block, lag = int(1.5 * RATE_HZ), 3  # a block holds a beat even at 40 bpm
    count = signal.shape[-1]
    if count < 3 * block:
        return signal, np.zeros(signal.shape, bool)
    lead = [(0, 0)] * (signal.ndim - 1)
    change = np.pad(np.abs(signal[..., lag:] - signal[..., :-lag]), [*lead, (2, 1)])
    steepest = np.maximum.reduceat(change, np.arange(0, count - block + 1, block), axis=-1)
    around = sliding_window_view(np.pad(steepest, [*lead, (4, 4)], mode="reflect"), 9, axis=-1)
    usual = np.median(around, axis=-1)
    usual = usual[..., np.minimum(np.arange(count) // block, usual.shape[-1] - 1)]
    jumps = moving_average((change > times_steeper * usual + 1e-9).astype(float), 0.08) > 1e-6
    steps = np.diff(signal, prepend=signal[..., :1])
    return signal - np.cumsum(steps * jumps, axis=-1), jumps
