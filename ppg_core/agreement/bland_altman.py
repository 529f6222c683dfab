"""Bias and limits of agreement, for one or several recordings a participant."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, stdtrit

from ppg_core.agreement.bootstrap import Interval, shares_of
from ppg_core.arrays import Floats, Ints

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
    sd = float(np.sqrt(parts.sum()))
    spreads = _spreads(means, counts, within)
    recordings = np.bincount(sample)
    freedom = np.maximum(
        [_between_freedom(counts, spreads), rows - people, _scatter_freedom(recordings)], 1
    )
    down, up = (parts * np.abs(freedom / chdtri(freedom, tail) - 1) for tail in (0.025, 0.975))
    # One repeat alone lets its part be 1,000 times what it shows. But each part also scatters the
    # participants' means, and so can be no larger than all of those allow.
    most_of_means = means.var(ddof=1) * (people - 1) / chdtri(people - 1, 0.975)
    ceilings = most_of_means * np.array(
        [
            (1 - 1 / repeats) / np.mean(1 / counts),
            np.mean(1 - 1 / recordings) / np.mean(np.bincount(index, 1 / recordings) / counts**2),
        ]
    )
    plain = (_Z * parts * np.sqrt(2 / freedom))[1:]  # the least, should the repeats disagree more
    up[1:] = np.clip(ceilings - parts[1:], plain, up[1:])
    least = np.sqrt(max(parts.sum() - np.linalg.norm(down), 0))
    most = np.sqrt(parts.sum() + np.linalg.norm(up))
    # Someone with many repeats pulls the bias towards their own mean, which hides their scatter.
    seen = ((counts * (means - bias)) ** 2).sum() * people / (people - 1)
    error = np.sqrt(max(seen, counts**2 @ spreads)) / rows
    margin = float(stdtrit(people - 1, 0.975) * error)
    inward, outward = (float(np.hypot(margin, _Z * (edge - sd))) for edge in (least, most))
    low, high = bias - _Z * sd, bias + _Z * sd
    return BlandAltman(
        Interval(bias, bias - margin, bias + margin),
        Interval(low, low - outward, low + inward),
        Interval(high, high - inward, high + outward),
        outside_percent(sd),
    )


def _spreads(means: Floats, counts: Ints, within: float) -> Floats:
    """The variance of each participant's mean, which is less for those with more samples."""
    total, thinned = means.var(ddof=1), np.mean(1 / counts)
    return np.asarray(total + min(within, total / thinned) * (1 / counts - thinned))


def _between_freedom(counts: Ints, spreads: Floats) -> float:
    """Satterthwaite's: one less than the participants if all weigh alike, and else fewer."""
    sized, shares = counts * spreads, counts / counts.sum()
    square = sized**2 @ (1 - 2 * shares) + (sized @ shares) ** 2
    return float((sized @ (1 - shares)) ** 2 / square) if square > 0 else len(counts) - 1


def _scatter_freedom(recordings: Ints) -> float:
    """Satterthwaite's, since a sample weighs as one however many recordings it has."""
    square = ((recordings - 1) / recordings**2).sum()
    return float((1 - 1 / recordings).sum() ** 2 / square) if square else 0.0
