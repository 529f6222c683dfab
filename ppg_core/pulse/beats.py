"""Find each beat by its upstroke, and measure how much it resembles the others."""

from dataclasses import dataclass

import numpy as np

from ppg_core.arrays import Floats, Ints
from ppg_core.pulse.filters import RATE_HZ, moving_average
from ppg_core.pulse.peaks import refine, spaced_peaks
from ppg_core.pulse.rhythm import level_out

# The part of a beat that is compared, in periods around its steepest rise.
_BEFORE, _AFTER = 0.25, 0.65
_SHORTEST_BEAT_S = 0.22
_LATEST_SECOND_WAVE_S, _LOCKED_S = 0.45, 0.04
_LONGEST_COMPARED_S = 1.1  # past this, a slow heart's beat is only its featureless tail


@dataclass(frozen=True, eq=False)
class Likeness:
    """Each beat against the typical one."""

    correlation: Floats
    size: Floats  # relative to the typical beat
    height: float  # of the typical beat


def upstrokes_by_period(wave: Floats, period_s: float, window: slice) -> Floats:
    """Upstroke times of a rhythm near `period_s`, by matching the typical beat of `window`."""
    slope = level_out(np.gradient(wave))
    distance = 0.6 * period_s * RATE_HZ
    peaks = spaced_peaks(slope, distance, 0.5)
    inside = peaks[(peaks >= window.start) & (peaks < window.stop)]
    if len(inside) < 3:
        return peaks / RATE_HZ
    offsets = _offsets(period_s)
    template = np.median(_cut(slope, inside, offsets), axis=0)
    padded = np.pad(slope, (-offsets[0], offsets[-1]))
    match = np.correlate(padded, template, "valid") / (template @ template + 1e-12)
    return _times(match, spaced_peaks(match, distance, 0.25))


def upstrokes_by_slope(wave: Floats) -> Floats:
    """Upstroke times with no assumption about the rhythm: every rise as steep as its neighbours."""
    slope = np.gradient(wave)
    rising = np.maximum(slope, 0)
    usual = moving_average(rising**4, 4.0) / (moving_average(rising**3, 4.0) + 1e-18)
    steepness = slope / (usual + 1e-12)
    clear = spaced_peaks(steepness, _SHORTEST_BEAT_S * RATE_HZ, 0.6)
    if len(clear) < 4:
        return _times(slope, clear)
    # A small beat that is missed would pass for a pause. Its shape gives it away.
    faint = spaced_peaks(steepness, _SHORTEST_BEAT_S * RATE_HZ, 0.15)
    offsets = _offsets(float(np.percentile(np.diff(clear), 20)) / RATE_HZ)
    template = np.median(_cut(steepness, clear, offsets), axis=0)
    shapes = _cut(steepness, faint, offsets)
    alike = shapes @ template > 0.8 * np.linalg.norm(shapes, axis=1) * np.linalg.norm(template)
    return _times(slope, np.union1d(clear, faint[alike]))


def compare_beats(wave: Floats, upstrokes_s: Floats, period_s: float, window: slice) -> Likeness:
    """Compare every beat's slope with that of the median beat of `window`.

    Any two smooth bumps correlate well. Their slopes tell a pulse from wander far better.
    """
    centres = np.round(upstrokes_s * RATE_HZ).astype(int)
    inside = (centres >= window.start) & (centres < window.stop)
    if not inside.any():
        return Likeness(np.zeros(len(centres)), np.ones(len(centres)), 0.0)
    slopes = _cut(np.gradient(wave), centres, _offsets(period_s))
    slopes -= slopes.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(slopes, axis=1) + 1e-12
    typical = np.median(slopes[inside] / norms[inside, None], axis=0)
    usual = np.median(norms[inside])
    correlation = slopes @ typical / norms / (np.linalg.norm(typical) + 1e-12)
    return Likeness(correlation, norms / usual, float(np.ptp(np.cumsum(typical)) * usual))


def slope_skew(wave: Floats) -> Floats:
    """Positive for a wave that rises faster than it falls, as a pulse the right way up does."""
    return skew(np.gradient(wave, axis=-1))


def skew(signal: Floats) -> Floats:
    even = level_out(signal)
    return np.asarray((even**3).mean(axis=-1) / ((even**2).mean(axis=-1) ** 1.5 + 1e-12))


def without_second_waves(upstrokes_s: Floats) -> Floats:
    """A strong dicrotic wave follows its beat at one short delay; early beats come at any."""
    intervals_s = np.diff(upstrokes_s)
    short = intervals_s < _LATEST_SECOND_WAVE_S
    after = np.append(intervals_s[1:], np.inf)
    if 4 * short.sum() <= len(short):
        return upstrokes_s
    delay_s = np.median(intervals_s[short])
    second = (np.abs(intervals_s - delay_s) < _LOCKED_S) & (after > intervals_s + _LOCKED_S)
    return (
        upstrokes_s[~np.append(False, second)] if 4 * second.sum() >= len(second) else upstrokes_s
    )


def _offsets(period_s: float) -> Ints:
    samples = min(period_s, _LONGEST_COMPARED_S) * RATE_HZ
    return np.arange(-round(_BEFORE * samples), round(_AFTER * samples) + 1)


def _cut(signal: Floats, centres: Ints, offsets: Ints) -> Floats:
    return signal[np.clip(centres[:, None] + offsets, 0, len(signal) - 1)]


def _times(signal: Floats, peaks: Ints) -> Floats:
    return np.array([refine(signal, peak) for peak in peaks.tolist()]) / RATE_HZ
