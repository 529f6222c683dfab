"""The shape of the typical beat, by which a pulse is told from other rhythms."""

from dataclasses import dataclass

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.pulse.filters import RATE_HZ, band_pass, remove_jumps

_PHASES = np.arange(64) / 64
_SHIFTS = 1024


@dataclass(frozen=True)
class Shape:
    skew: float  # of its slope: positive if it rises faster than it falls
    asymmetry: float  # the share of it that differs from itself played backwards, less its noise
    second_rise: float  # the largest other rise within the beat, as a share of the first
    second_delay_s: float
    period_s: float


def typical_shape(level: Floats, starts_s: Floats, intervals_s: Floats) -> Shape:
    """`level` has more blood up; the beats start at their upstrokes."""
    period_s = float(intervals_s.mean())
    wave = band_pass(remove_jumps(level)[0], 0.3, max(6, 3.5 / period_s), 2)
    samples = (starts_s[:, None] + _PHASES * intervals_s[:, None]) * RATE_HZ
    slopes = np.interp(samples, np.arange(len(wave)), np.gradient(wave))
    slopes -= slopes.mean(axis=1, keepdims=True)
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-30
    slope = np.median(slopes, axis=0)
    slope -= slope.mean()
    slope /= np.linalg.norm(slope) + 1e-30
    backwards = np.fft.irfft(-(np.fft.rfft(slope) ** 2), _SHIFTS).max() * _SHIFTS / len(slope)
    noise = np.median(np.linalg.norm(slopes - slope, axis=1)) / np.sqrt(len(slopes))
    rise, phase = _second_rise(slope)
    return Shape(
        skew=float((slope**3).sum() * np.sqrt(len(slope))),
        asymmetry=float(np.sqrt(max(1 - backwards, 0) / 2) - noise),
        second_rise=rise,
        second_delay_s=phase * period_s,
        period_s=period_s,
    )


def _second_rise(slope: Floats) -> tuple[float, float]:
    """Its share of the first, and its phase."""
    start = int(slope.argmin())
    turned = np.roll(slope, -start)
    runs = np.cumsum(turned <= 0)
    rises = np.bincount(runs, np.maximum(turned, 0))
    first = runs[-start]
    height, rises[first] = rises[first], 0
    steepest = int(np.where(runs == rises.argmax(), turned, -np.inf).argmax())
    return float(rises.max() / (height + 1e-30)), (steepest + start) % len(slope) / len(slope)
