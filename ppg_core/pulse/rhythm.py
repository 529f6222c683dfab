"""How strongly a signal repeats, and with what period, in each window of a recording."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppg_core.arrays import Floats, Ints
from ppg_core.pulse.filters import RATE_HZ, moving_average

# Wider than any plausible heart rate, so that an implausible rhythm is seen for what it is.
PERIOD_S = (0.2, 2.2)
_THIN = 2  # the signals hold nothing above a quarter of the working rate
# Two periods repeat as well as one. The shortest lag this near to the best is the period.
_NEAR_BEST = 0.8
_CANDIDATES = 3  # a period, and its half and double
_SAME = 0.2  # periods within this share of each other find the same beats


class Rhythms(NamedTuple):
    starts: Ints  # of the windows, in samples
    strength: Floats  # (signals, windows): correlation with itself one period later
    period_s: Floats  # (signals, windows)
    peaks: Floats  # (signals, windows, lags): the correlation at each of its peaks, else 0

    def candidates(self, signal: int, least: float) -> list[tuple[int, float, float]]:
        """The strongest periods of one signal, the shortest first: start, period and strength."""
        best, found = self.peaks[signal].max(axis=0), list[int]()
        for lag in np.argsort(-best)[: np.count_nonzero(best >= max(least, 1e-9))].tolist():
            if len(found) < _CANDIDATES and all(
                abs(np.log((lag + 1) / (k + 1))) > _SAME for k in found
            ):
                found.append(lag)
        starts = self.starts[self.peaks[signal].argmax(axis=0)]
        return [(int(starts[k]), (k + 1) * _THIN / RATE_HZ, float(best[k])) for k in sorted(found)]


def level_out(signal: Floats) -> Floats:
    """Scale to an even size, so that a burst of motion weighs no more than a beat."""
    return signal / np.sqrt(np.maximum(moving_average(signal**2, 2.0), 0) + 1e-12)


def find_rhythms(waves: Floats, window_s: float) -> Rhythms:
    """Autocorrelate band-passed `waves` (signals, samples) in overlapping windows.

    The slope is little moved by wander, and the wave itself by a strong second harmonic; their
    correlations are averaged.
    """
    rate = RATE_HZ // _THIN
    both = level_out(np.stack([waves, np.gradient(waves, axis=-1)]))[..., ::_THIN]
    length = min(int(window_s * rate), both.shape[-1])
    spare = both.shape[-1] - length
    starts = np.unique(np.linspace(0, spare, min(spare // rate + 2, 120)).astype(int))
    windows = sliding_window_view(both, length, axis=-1)[:, :, starts]
    lags = np.arange(min(int(PERIOD_S[1] * rate), length // 2) + 2)
    size = -(-(length + len(lags)) // 128) * 128
    sums = np.fft.irfft(np.abs(np.fft.rfft(windows, size)) ** 2, size)[..., : len(lags)]
    correlation = (sums / (sums[..., :1] + 1e-9) * length / (length - lags)).mean(axis=0)
    inner = correlation[..., 1:-1]
    is_peak = (inner > correlation[..., :-2]) & (inner >= correlation[..., 2:])
    peaks = np.where(is_peak & (lags[1:-1] >= PERIOD_S[0] * rate), np.maximum(inner, 0), 0)
    first = np.argmax(peaks >= _NEAR_BEST * peaks.max(axis=-1, keepdims=True), axis=-1)
    strength = np.take_along_axis(peaks, first[..., None], axis=-1)[..., 0]
    return Rhythms(starts * _THIN, strength, np.where(strength > 0, (first + 1) / rate, 1.0), peaks)
