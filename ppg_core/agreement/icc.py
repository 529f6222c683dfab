"""How well a measurement repeats: the intraclass correlation."""

import numpy as np
from scipy.special import fdtri

from ppg_core.agreement.bootstrap import Interval
from ppg_core.arrays import Floats

_ROUNDING = 1e-12  # values that differ by less than this share of their size are one value


def repeated(values: Floats, people: np.ndarray) -> tuple[Floats, np.ndarray]:
    """The known values of those people who have two or more, and whose each is."""
    known = np.isfinite(values)
    _, index, counts = np.unique(people[known], return_inverse=True, return_counts=True)
    kept = counts[index] > 1
    return values[known][kept], people[known][kept]


def icc(values: Floats, people: np.ndarray) -> Interval:
    """The share of one measurement's variance that lies between people, with its F interval.

    This is Shrout and Fleiss's ICC(1,1), since repeats have no raters and no order. People may
    have unequal numbers of values. NaN without two people with repeats, or if nothing varies.
    """
    values, people = repeated(values, people)
    _, index, counts = np.unique(people, return_inverse=True, return_counts=True)
    if len(counts) < 2 or np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return Interval(np.nan)
    means, total = np.bincount(index, values) / counts, len(values)
    between_df, within_df = len(counts) - 1, total - len(counts)
    between = counts @ (means - values.mean()) ** 2 / between_df
    within = np.sum((values - means[index]) ** 2) / within_df
    repeats = (total - counts @ counts / total) / between_df  # their number, if equal for all
    scaled = between / np.array([1, *fdtri(between_df, within_df, [0.975, 0.025])])
    return Interval(*((scaled - within) / (scaled + (repeats - 1) * within)).tolist())
