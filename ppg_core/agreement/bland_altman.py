"""Bias and limits of agreement, for one or several recordings a participant."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, stdtrit

from ppg_core.agreement.bootstrap import Interval, shares_of
from ppg_core.arrays import Floats

_Z = 1.96


@dataclass(frozen=True)
class BlandAltman:
    """Of predicted minus reference."""

    bias: Interval
    low: Interval
    high: Interval
    outside_percent: float


def bland_altman(
    differences: Floats, participants: np.ndarray, samples: np.ndarray | None = None
) -> BlandAltman:
    """Bias ± 1.96 SD.

    The variance is the sum of its parts between and within participants, which is the sample
    variance when each has one pair. The limits' intervals combine those of the mean and of the
    variance (MOVER), so that repeats of a few people do not pass for many people. Repeats of one
    sample count as one pair, and their scatter is a third part.
    """
    samples = np.arange(len(differences)) if samples is None else samples
    _, first, sample = np.unique(samples, return_index=True, return_inverse=True)
    every, shares = differences, shares_of(samples)
    differences, participants = (
        np.bincount(sample, every * shares).astype(float),
        participants[first],
    )
    scatter = float(np.average((every - differences[sample]) ** 2, weights=shares))

    def outside_percent(sd: float) -> float:
        return float(100 * np.average(np.abs(every - bias) > _Z * sd + 1e-9, weights=shares))

    _, index, counts = np.unique(participants, return_inverse=True, return_counts=True)
    rows, people, bias = len(differences), len(counts), float(differences.mean())
    if people < 2:
        sd = float(np.sqrt(differences.var(ddof=1) + scatter)) if rows > 1 else np.nan
        limits = Interval(bias - _Z * sd), Interval(bias + _Z * sd)
        return BlandAltman(Interval(bias), *limits, outside_percent(sd))
    means = np.bincount(index, differences) / counts
    between = (counts * (means - bias) ** 2).sum() / (people - 1)
    within = ((differences - means[index]) ** 2).sum() / max(rows - people, 1)
    repeats = (rows**2 - (counts**2).sum()) / ((people - 1) * rows)
    parts = np.array([between / repeats, within * (1 - 1 / repeats), scatter])
    freedom = np.array([people - 1, max(rows - people, 1), max(len(every) - rows, 1)])
    variance = parts.sum()
    sd = float(np.sqrt(variance))
    least, most = (
        np.sqrt(max(variance + sign * np.linalg.norm(parts * (freedom / chi - 1)), 0))
        for sign, chi in ((-1, chdtri(freedom, 0.025)), (1, chdtri(freedom, 0.975)))
    )
    error = np.sqrt(((counts * (means - bias)) ** 2).sum() * people / (people - 1)) / rows
    margin = float(stdtrit(people - 1, 0.975) * error)
    inward, outward = (float(np.hypot(margin, _Z * (edge - sd))) for edge in (least, most))
    low, high = bias - _Z * sd, bias + _Z * sd
    return BlandAltman(
        Interval(bias, bias - margin, bias + margin),
        Interval(low, low - outward, low + inward),
        Interval(high, high - inward, high + outward),
        outside_percent(sd),
    )
