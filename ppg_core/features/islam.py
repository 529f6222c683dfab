"""The five feature sets of Islam et al. 2021, each brought to a fixed length by aligning beats."""

from collections.abc import Sequence

import numpy as np

from ppg_core.features.base import Features, FeatureSet, median_features
from ppg_core.pulse.fiducials import Beat
from ppg_core.pulse.pulse import Pulse
from ppg_core.wording import phrase

_PHASES = np.arange(30) / 30  # about one sample a frame
_QUANTILES = (10, 30, 50, 70, 90)
_POINTS = {"d1": ("a1", "b1", "e1", "f1"), "d2": ("a2", "b2", "e2")}
_ORDINALS = {"d1": "first", "d2": "second"}
_CURVE_LABELS = {
    "d1": "first derivative at {phase:.0%} of the beat (0–1)",
    "d2": "second derivative at {phase:.0%} of the beat (0–1)",
}
_POINT_LABELS = {
    "d1": {
        "time": "time of {point} on the first derivative (s)",
        "height": "height of {point} on the first derivative (0–1)",
    },
    "d2": {
        "time": "time of {point} on the second derivative (s)",
        "height": "height of {point} on the second derivative (0–1)",
    },
}

_SETS = {
    "delta-t": {
        f"delta_t_p{q}": phrase(
            "time from the systolic to the diastolic peak, {percentile}th percentile of the beats "
            "(s)",
            percentile=q,
        )
        for q in _QUANTILES
    }
}
for _curve, _ordinal in _ORDINALS.items():
    _SETS[f"{_ordinal}-derivative"] = {
        f"{_curve}_{i:02}": phrase(_CURVE_LABELS[_curve], phase=phase)
        for i, phase in enumerate(_PHASES)
    }
    _SETS[f"{_ordinal}-derivative-peaks"] = {
        f"{point}_{what}": phrase(label, point=point)
        for point in _POINTS[_curve]
        for what, label in _POINT_LABELS[_curve].items()
    }


def _beat_features(beat: Beat) -> Features:
    features = {}
    for name, curve in (("d1", beat.slope), ("d2", beat.bend)):
        low, span = curve.min(), np.ptp(curve)
        aligned = np.interp(_PHASES * beat.duration_s, beat.time_s, (curve - low) / span)
        features.update({f"{name}_{i:02}": value for i, value in enumerate(aligned)})
        for point in _POINTS[name]:
            features[f"{point}_time"] = beat.points[point].time_s
            features[f"{point}_height"] = (beat.points[point].value - low) / span
    return features


def _compute(pulse: Pulse, beats: Sequence[Beat]) -> Features:
    features = median_features([_beat_features(beat) for beat in beats])
    delays = np.array([b.points["diastolic"].time_s - b.points["systolic"].time_s for b in beats])
    if np.isfinite(delays).any():
        features.update(zip(_SETS["delta-t"], np.nanpercentile(delays, _QUANTILES), strict=True))
    return features


ISLAM = FeatureSet(
    {name: label for labels in _SETS.values() for name, label in labels.items()},
    _compute,
    {group: tuple(labels) for group, labels in _SETS.items()},
)
