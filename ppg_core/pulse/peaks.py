"""Local extremes, to a fraction of a sample."""

import math

import numpy as np

from ppg_core.arrays import Floats, Ints


def local_maxima(signal: Floats) -> Ints:
    return np.flatnonzero((signal[1:-1] > signal[:-2]) & (signal[1:-1] >= signal[2:])) + 1


def spaced_peaks(signal: Floats, distance: float, height: float) -> Ints:
    """Maxima of at least `height`. Of two closer than `distance` samples, the higher stays."""
    peaks = local_maxima(signal)
    peaks = peaks[signal[peaks] >= height]
    reach = int(np.ceil(distance)) - 1
    blocked = np.zeros(len(signal), bool)
    kept = []
    for peak in peaks[np.argsort(-signal[peaks])].tolist():
        if not blocked[peak]:
            kept.append(peak)
            blocked[max(0, peak - reach) : peak + reach + 1] = True
    return np.array(sorted(kept), dtype=int)


def refine(signal: Floats, index: int) -> float:
    """The position of the vertex of the parabola through an extreme and its neighbours."""
    if not 0 < index < len(signal) - 1:
        return float(index)
    before, at, after = signal[index - 1 : index + 2].tolist()
    bend = before - 2 * at + after
    return index + (max(-1.0, min(1.0, (before - after) / (2 * bend))) if bend else 0.0)


def value_at(signal: Floats, position: float) -> float:
    """The signal between samples, from the same parabola. NaN gives NaN."""
    if math.isnan(position):
        return np.nan
    index = min(max(round(position), 1), len(signal) - 2)
    before, at, after = signal[index - 1 : index + 2].tolist()
    u = position - index
    return float(at + u * (after - before) / 2 + u * u * (before - 2 * at + after) / 2)


def turning_points(signal: Floats, min_swing: float) -> list[int]:
    """Minimum, maximum, minimum… after a maximum at the start. Smaller ripples are passed over."""
    points: list[int] = []
    values = signal.tolist()
    sign, best = -1.0, 0
    for index, value in enumerate(values):
        if sign * (value - values[best]) > 0:
            best = index
        elif sign * (values[best] - value) > min_swing:
            points.append(best)
            sign, best = -sign, index
    return points
