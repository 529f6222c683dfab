"""Confidence intervals by resampling participants, since one person's recordings are alike."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from ppg_core.arrays import Floats

RESAMPLES = 2000
_CELLS = 1_000_000  # a very large study needs, and gets, fewer resamples


class Interval(NamedTuple):
    """A figure and its 95% confidence interval. NaN where the data cannot give one."""

    value: float
    low: float = np.nan
    high: float = np.nan

    def scaled(self, factor: float) -> "Interval":
        return Interval(self.value * factor, self.low * factor, self.high * factor)


@lru_cache(maxsize=4)
def _weights(count: int) -> Floats:
    """How often each participant is drawn; in the first row, once each."""
    resamples = max(400, min(RESAMPLES, _CELLS // count))
    drawn = np.random.default_rng(0).integers(count, size=(resamples, count))
    return np.vstack([np.ones(count), *(np.bincount(row, minlength=count) for row in drawn)])


def shares_of(samples: np.ndarray) -> Floats:
    """Each row's weight, such that the repeats of one blood sample count as one together."""
    _, index, counts = np.unique(samples, return_inverse=True, return_counts=True)
    return 1 / counts[index]


class Bootstrap:
    """Every statistic here is built from sums, so a resample is only a weight per participant."""

    def __init__(self, participants: np.ndarray, samples: np.ndarray | None = None) -> None:
        self._shares = np.ones(len(participants)) if samples is None else shares_of(samples)
        self._index = np.unique(participants, return_inverse=True)[1]
        self.participants = count = int(self._index.max()) + 1
        self._weights = _weights(count)
        self.rows = self.total(np.ones(len(self._index)))

    def total(self, values: np.ndarray) -> Floats:
        """The sum over the data as they are, then over each resample."""
        return self._weights @ np.bincount(self._index, values * self._shares, self.participants)

    def mean(self, values: np.ndarray) -> Floats:
        return self.total(values) / self.rows

    def interval(self, statistic: Floats) -> Interval:
        """Percentiles, widened for few participants as a t interval is."""
        value, resampled = float(statistic[0]), statistic[1:][np.isfinite(statistic[1:])]
        count = self.participants
        if count < 3 or not np.isfinite(value) or not len(resampled):
            return Interval(value)
        tail = ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025))
        return Interval(value, *np.quantile(resampled, [tail, 1 - tail]).tolist())

    def share(self, hits: np.ndarray, among: np.ndarray | None = None) -> Interval:
        """A percentage. All or none resamples to itself, so Wilson's interval is the floor."""
        whole = self.rows if among is None else self.total(among)
        among = np.ones(len(hits), bool) if among is None else among
        found = self.interval(ratio(self.total(hits & among), whole))
        if not among.any():
            return found
        people = np.count_nonzero(np.bincount(self._index[among]))
        count = self._shares[among].sum() if 0 < found.value < 1 else people
        least, most = wilson(found.value, float(count))
        low, high = np.fmin(found.low, least), np.fmax(found.high, most)
        return Interval(found.value, max(float(low), 0), min(float(high), 1)).scaled(100)


def wilson(share: float, count: float) -> tuple[float, float]:
    """The 95% interval of a share of independent trials."""
    z = 1.96
    centre = (share + z * z / (2 * count)) / (1 + z * z / count)
    half = z * np.sqrt(share * (1 - share) / count + (z / (2 * count)) ** 2) / (1 + z * z / count)
    return centre - half, centre + half


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    return top / np.where(bottom > 1e-12, bottom, np.nan)
