"""Measurements of the frames themselves, before any beat is found."""

import numpy as np

from ppg_core.arrays import Bools, Floats
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.quality.limits import Limits
from ppg_core.video.trace import Trace

_GAP_S = 0.15  # long enough to hide an upstroke
_CEILING = (225.0, 255.5)  # some phones clip flat near 232


def gap_samples(trace: Trace, count: int) -> Bools:
    """Samples that fall between two frames far apart."""
    gaps = np.append(np.diff(trace.time_s) > max(_GAP_S, 2.5 * trace.frame_step_s), False)
    return gaps[_frame_at(trace, count)]


def spoiled_samples(trace: Trace, limits: Limits, count: int) -> Bools:
    """Samples in a gap, or taken while the lens was uncovered."""
    spoiled = gap_samples(trace, count)
    if trace.roughness is not None:
        spoiled |= trace.roughness[_frame_at(trace, count)] > limits.max_roughness
    return spoiled


def clipped_share(level: Floats) -> float:
    """The share of the time that a bright colour lies flat against its own ceiling."""
    floor, ceiling = np.percentile(level, [5, 90])
    if not _CEILING[0] <= ceiling <= _CEILING[1]:
        return 0.0
    if ceiling - floor < 0.02:
        return 1.0
    return float(np.mean(np.abs(level - ceiling) <= max(0.02, 0.02 * (ceiling - floor))))


def _frame_at(trace: Trace, count: int) -> np.ndarray:
    return np.searchsorted(trace.time_s, np.arange(count) / RATE_HZ, side="right") - 1
