"""The 48 features of one beat in Zhang et al. 2019, Table 2."""

from collections.abc import Sequence

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.features.base import Features, FeatureSet, median_features, ratio
from ppg_core.pulse.fiducials import Beat, Point
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.pulse.peaks import local_maxima, refine, value_at
from ppg_core.pulse.pulse import Pulse
from ppg_core.wording import phrase

_PARTS = ("start_peak", "peak_notch", "notch_diastolic", "diastolic_end")
_OF_A_DERIVATIVE = (
    *(f"{point}_{what}" for point in ("peak1", "peak2", "peak_gap") for what in ("value", "s")),
    *(f"{point}_{what}" for point in ("valley1", "valley2") for what in ("value", "s")),
    "valley_gap_s",
)
_NAMES = (
    *("period_s", "samples", "range", "mean", "sd", "peaks_before_systolic"),
    *(f"{point}_{what}" for point in ("systolic", "notch", "diastolic") for what in ("value", "s")),
    *("rise_slope", "fall_slope"),
    *(f"{part}_{what}" for part in _PARTS for what in ("s", "mean", "slope")),
    *(f"{curve}_{name}" for curve in ("d1", "d2") for name in _OF_A_DERIVATIVE),
)


def beat_features(beat: Beat) -> Features:
    inside = (beat.time_s >= 0) & (beat.time_s <= beat.duration_s)
    wave, time_s = beat.wave[inside], beat.time_s[inside]
    marks = {name: beat.points[name] for name in ("systolic", "notch", "diastolic")}
    peak = marks["systolic"]
    found = {
        "period_s": beat.duration_s,
        "samples": len(wave),
        "range": np.ptp(wave),
        "mean": wave.mean(),
        "sd": wave.std(),
        "peaks_before_systolic": np.sum(time_s[local_maxima(wave)] <= peak.time_s + 1 / RATE_HZ),
        "rise_slope": ratio(peak.value, peak.time_s),
        "fall_slope": ratio(-peak.value, beat.duration_s - peak.time_s),
    }
    for name, mark in marks.items():
        found |= _point(name, mark)
    corners = {**marks, "start": Point(0, 0), "peak": peak, "end": Point(beat.duration_s, 0)}
    for part in _PARTS:
        start, stop = (corners[name] for name in part.split("_"))
        found[f"{part}_s"] = length_s = stop.time_s - start.time_s
        found[f"{part}_mean"] = beat.mean(start.time_s, stop.time_s)
        found[f"{part}_slope"] = ratio(stop.value - start.value, length_s)
    for name, curve in (("d1", beat.slope), ("d2", beat.bend)):
        own = _derivative_features(curve[inside], float(time_s[0]))
        found |= {f"{name}_{what}": value for what, value in own.items()}
    return {name: float(found[name]) for name in _NAMES}


def _point(name: str, point: Point) -> Features:
    return {f"{name}_value": point.value, f"{name}_s": point.time_s}


def _derivative_features(curve: Floats, offset_s: float) -> Features:
    def first_two(indices: Sequence[int]) -> list[Point]:
        positions = [*(refine(curve, index) for index in indices[:2]), np.nan, np.nan][:2]
        return [Point(offset_s + at / RATE_HZ, value_at(curve, at)) for at in positions]

    high, next_high = first_two(sorted(local_maxima(curve).tolist(), key=lambda i: -curve[i]))
    low, next_low = first_two(local_maxima(-curve).tolist())
    return {
        **_point("peak1", high),
        **_point("peak2", next_high),
        "peak_gap_value": high.value - next_high.value,
        "peak_gap_s": next_high.time_s - high.time_s,
        **_point("valley1", low),
        **_point("valley2", next_low),
        "valley_gap_s": next_low.time_s - low.time_s,
    }


def _compute(pulse: Pulse, beats: Sequence[Beat]) -> Features:
    return median_features([beat_features(beat) for beat in beats])


_LABELS = {
    "period_s": "length of the beat (s)",
    "samples": "number of samples in the beat",
    "range": "highest minus lowest value of the beat",
    "mean": "mean value of the beat",
    "sd": "standard deviation of the beat",
    "peaks_before_systolic": "number of peaks up to and including the systolic peak",
    "systolic_value": "height of the systolic peak",
    "systolic_s": "time of the systolic peak (s)",
    "notch_value": "height of the notch",
    "notch_s": "time of the notch (s)",
    "diastolic_value": "height of the diastolic peak",
    "diastolic_s": "time of the diastolic peak (s)",
    "rise_slope": "slope of the rise to the systolic peak",
    "fall_slope": "slope from the systolic peak to the end of the beat",
    "start_peak_s": "time from the start of the beat to the systolic peak (s)",
    "start_peak_mean": "mean height from the start of the beat to the systolic peak",
    "start_peak_slope": "slope from the start of the beat to the systolic peak",
    "peak_notch_s": "time from the systolic peak to the notch (s)",
    "peak_notch_mean": "mean height from the systolic peak to the notch",
    "peak_notch_slope": "slope from the systolic peak to the notch",
    "notch_diastolic_s": "time from the notch to the diastolic peak (s)",
    "notch_diastolic_mean": "mean height from the notch to the diastolic peak",
    "notch_diastolic_slope": "slope from the notch to the diastolic peak",
    "diastolic_end_s": "time from the diastolic peak to the end of the beat (s)",
    "diastolic_end_mean": "mean height from the diastolic peak to the end of the beat",
    "diastolic_end_slope": "slope from the diastolic peak to the end of the beat",
}
_CURVES = {"d1": "first derivative", "d2": "second derivative"}
_DERIVATIVE_LABELS = {
    "peak1_value": "{curve}: height of the highest peak",
    "peak1_s": "{curve}: time of the highest peak (s)",
    "peak2_value": "{curve}: height of the second highest peak",
    "peak2_s": "{curve}: time of the second highest peak (s)",
    "peak_gap_value": "{curve}: difference in height between the two highest peaks",
    "peak_gap_s": "{curve}: time from the highest to the second highest peak (s)",
    "valley1_value": "{curve}: height of the first valley",
    "valley1_s": "{curve}: time of the first valley (s)",
    "valley2_value": "{curve}: height of the second valley",
    "valley2_s": "{curve}: time of the second valley (s)",
    "valley_gap_s": "{curve}: time between the first two valleys (s)",
}


def _label(name: str) -> str:
    if name in _LABELS:
        return _LABELS[name]
    curve, _, what = name.partition("_")
    return phrase(_DERIVATIVE_LABELS[what], curve=_CURVES[curve])


ZHANG = FeatureSet({name: _label(name) for name in _NAMES}, _compute)
