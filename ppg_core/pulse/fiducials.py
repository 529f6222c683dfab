"""The named points on one beat and on its first and second derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.pulse.peaks import local_maxima, refine, turning_points, value_at

MARGIN = 12  # samples kept either side of a beat, since a2 can come just before the foot
_MIDPOINTS = (np.arange(100) + 0.5) / 100
_RIPPLE = 0.02  # a swing under this share of a curve's range is not a feature of it
_LATEST_NOTCH = 0.7  # of the beat; a dip after this is the next beat's foot forming
# The notch ends ejection, which takes about this long at 60 bpm and shortens with the root of the
# beat's length. The spread is several times that between people, so it only settles near ties.
_EJECTION_S, _EJECTION_SPREAD_S = 0.35, 0.12
# A dip's lowest point lies between e2 and e1. Without one, experts mark about this far along.
_NOTCH_SHARE = 1 / 3


@dataclass(frozen=True)
class Point:
    time_s: float = np.nan  # from the foot; NaN if the point was not found
    value: float = np.nan


@dataclass(frozen=True, eq=False)
class Beat:
    """One beat, foot to foot, with heights from the line between its feet."""

    start_s: float  # in the recording
    duration_s: float
    time_s: Floats  # from the foot, with a margin either side
    wave: Floats
    slope: Floats  # per second
    bend: Floats  # per second squared
    points: dict[str, Point]  # systolic, notch, diastolic, a1, b1, e1, f1, a2, b2, e2
    notch_inferred: bool  # there is no dip, so the notch and the diastolic peak are both inferred
    valid: bool

    def area(self, start_s: float, stop_s: float) -> float:
        return self.mean(start_s, stop_s) * (stop_s - start_s)

    def mean(self, start_s: float, stop_s: float) -> float:
        if not start_s < stop_s:
            return np.nan
        heights = np.interp(start_s + (stop_s - start_s) * _MIDPOINTS, self.time_s, self.wave)
        return float(heights.sum()) / len(heights)


@dataclass(frozen=True, eq=False)
class Curves:
    """A beat and its derivatives, with the samples of its feet and its systolic peak."""

    wave: Floats
    slope: Floats
    bend: Floats
    start: int
    peak: int
    stop: int

    @property
    def latest(self) -> int:
        """The last sample at which a notch can lie."""
        return self.start + int(_LATEST_NOTCH * (self.stop - self.start))

    def turns(self, curve: Floats, after: int | None) -> list[int | None]:
        """The minimum, maximum and minimum that follow a maximum, where they exist."""
        if after is None:
            return [None] * 3
        inside = curve[self.start : self.stop]
        found = turning_points(
            curve[after : self.stop], _RIPPLE * float(inside.max() - inside.min())
        )
        return [*(after + i for i in found), None, None, None][:3]

    @staticmethod
    def highest(curve: Floats, low: int, high: int) -> int | None:
        options = [i for i in local_maxima(curve).tolist() if low <= i <= high]
        return max(options, key=lambda i: curve[i], default=None)

    @staticmethod
    def at(curve: Floats, **extremes: int | None) -> dict[str, float]:
        """The positions, between samples, of these extremes of one curve."""
        return {name: np.nan if i is None else refine(curve, i) for name, i in extremes.items()}


class Located(NamedTuple):
    positions: dict[str, float]
    notch_inferred: bool


Locate = Callable[[Curves], Located]


def locate(c: Curves) -> Located:
    """The late points hang on e2. Counting turns from the upstroke would catch any shoulder."""
    a1 = c.start + int(c.slope[c.start : c.peak].argmax())
    a2, e2 = c.highest(c.bend, 0, a1), _e2(c)
    found = c.at(c.wave, systolic=c.peak, notch=None, diastolic=None)
    found |= c.at(c.slope, a1=a1, b1=c.turns(c.slope, a1)[0], e1=None, f1=None)
    found |= c.at(c.bend, a2=a2, b2=c.turns(c.bend, a2)[0], e2=e2)
    if e2 is None:
        return Located(found, True)
    fall = e1 = e2
    while fall > c.peak and c.slope[fall - 1] < c.slope[fall]:
        fall -= 1
    while e1 < c.stop and c.slope[e1 + 1] > c.slope[e1] and c.bend[e1 + 1] < c.bend[e1]:
        e1 += 1
    found |= c.at(c.slope, b1=c.peak + int(c.slope[c.peak : e2 + 1].argmin()))
    if e1 == c.stop:
        return Located(found, True)
    # Where the slope has only a shelf and no peak, e1 is where the shelf is flattest.
    found |= c.at(c.slope if c.slope[e1 + 1] <= c.slope[e1] else c.bend, e1=e1)
    found |= c.at(c.slope, f1=c.turns(c.slope, e1)[0])
    notch, diastolic, _ = c.turns(c.wave, fall)
    if notch is not None and diastolic is not None and notch <= e1:
        return Located(found | c.at(c.wave, notch=notch, diastolic=diastolic), False)
    notch_at = found["e2"] + _NOTCH_SHARE * (found["e1"] - found["e2"])
    return Located(found | {"notch": notch_at, "diastolic": found["e1"]}, True)


def _e2(c: Curves) -> int | None:
    """The sharpest upward bend of the fall, favouring those near the end of ejection."""
    options = local_maxima(c.bend)
    options = options[(options > c.peak) & (options <= c.latest) & (c.bend[options] > 0)]
    if not len(options):
        return None
    expected_s = _EJECTION_S * np.sqrt((c.stop - c.start) / RATE_HZ)
    off = ((options - c.start) / RATE_HZ - expected_s) / _EJECTION_SPREAD_S
    return int(options[(c.bend[options] * np.exp(-(off**2) / 2)).argmax()])


def find_foot(wave: Floats, upstroke_s: float, period_s: float) -> float:
    """The position of the minimum that this upstroke rises from. NaN if the recording cuts it."""
    centre, reach = round(upstroke_s * RATE_HZ), max(3, round(0.15 * period_s * RATE_HZ))
    start = max(centre - reach, 0)
    rises = np.diff(wave[start : centre + reach + 1])
    if not len(rises):
        return np.nan
    index = start + int(rises.argmax())
    earliest = max(index - round(0.45 * period_s * RATE_HZ), 0)
    while index > earliest and wave[index - 1] < wave[index]:
        index -= 1
    if index == 0:
        return np.nan
    return refine(wave, index) if wave[index - 1] >= wave[index] else float(index)


def measure_beat(
    wave: Floats, foot: float, next_foot: float, valid: bool = True, locate: Locate = locate
) -> Beat | None:
    """The beat between two feet, given as positions in `wave`. None if there is none."""
    if not next_foot - foot >= 0.15 * RATE_HZ:
        return None
    first, last = max(int(foot) - MARGIN, 0), min(int(next_foot) + MARGIN, len(wave) - 1)
    positions = np.arange(first, last + 1)
    left, right = value_at(wave, foot), value_at(wave, next_foot)
    beat = wave[positions] - left - (right - left) * (positions - foot) / (next_foot - foot)
    slope = _derivative(beat)
    bend = _derivative(slope)
    start, stop = round(foot) - first, min(round(next_foot), last) - first
    peak = start + int(beat[start : start + int(_LATEST_NOTCH * (stop - start))].argmax())
    if beat[peak] <= 0 or peak <= start:
        return None
    found = locate(Curves(beat, slope, bend, start, peak, stop))
    curves = {"1": slope, "2": bend}
    points = {}
    for name, position in found.positions.items():
        height = value_at(curves.get(name[-1], beat), position)
        points[name] = Point((position + first - foot) / RATE_HZ, height)
    return Beat(
        start_s=foot / RATE_HZ,
        duration_s=(next_foot - foot) / RATE_HZ,
        time_s=(positions - foot) / RATE_HZ,
        wave=beat,
        slope=slope,
        bend=bend,
        points=points,
        notch_inferred=found.notch_inferred,
        valid=valid,
    )


def _derivative(signal: Floats) -> Floats:
    """Central differences over five samples; three would flatten a sharp upstroke."""
    slope = np.empty_like(signal)
    slope[:2], slope[-2:] = signal[1:3] - signal[:2], signal[-2:] - signal[-3:-1]
    slope[2:-2] = (8 * (signal[3:-1] - signal[1:-3]) - (signal[4:] - signal[:-4])) / 12
    return slope * RATE_HZ
