"""F1–F49, the pulse's characteristic features (Golap et al. 2021; Chinchanikar and Dale)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.features.base import Features, FeatureSet, median_features, ratio
from ppg_core.pulse.fiducials import Beat
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.pulse.peaks import refine, value_at
from ppg_core.pulse.pulse import Pulse, spread_out


@dataclass(frozen=True)
class _Marks:
    """One beat's points under the papers' names: heights in levels, times in seconds."""

    beat: Beat
    tpi: float
    x: float
    y: float
    z: float
    t1: float
    t2: float
    t3: float
    ta1: float
    tb1: float
    te1: float
    tf1: float
    ta2: float
    tb2: float
    a2: float
    b2: float
    e2: float

    @classmethod
    def of(cls, beat: Beat) -> "_Marks":
        points = beat.points
        systolic, notch, diastolic = points["systolic"], points["notch"], points["diastolic"]
        return cls(
            beat,
            tpi=beat.duration_s,
            x=systolic.value,
            y=diastolic.value,
            z=notch.value,
            t1=systolic.time_s,
            t2=notch.time_s,
            t3=diastolic.time_s,
            **{f"t{name}": points[name].time_s for name in ("a1", "b1", "e1", "f1", "a2", "b2")},
            **{name: points[name].value for name in ("a2", "b2", "e2")},
        )


class _Feature(NamedTuple):
    meaning: str
    of_beat: Callable[[_Marks], float] | None = None  # else of the person, or the whole wave


_HARMONICS = {1: ("F42", "F43"), 2: ("F44", "F45"), 3: ("F46", "F47")}  # frequency, magnitude
_NEAR = 0.3  # of the beat rate: wide enough for a varying rhythm, and clear of the next harmonic
# One spectrum of it all would flatten as a recording grows longer, since the rate drifts.
_SPECTRUM_S = 8.0  # the shortest recording that can pass
_MOST_SPECTRA = 60  # enough for a steady median
# A level is one of the camera's 255 for red, and a degree for hue.
_FEATURES = {
    "F1": _Feature("age (years)"),
    "F2": _Feature("sex (0 female, 1 male)"),
    "F3": _Feature("x, systolic height (level)", lambda m: m.x),
    "F4": _Feature("y, diastolic height (level)", lambda m: m.y),
    "F5": _Feature("z, notch height (level)", lambda m: m.z),
    "F6": _Feature("tpi, foot to foot (s)", lambda m: m.tpi),
    "F7": _Feature("y/x", lambda m: ratio(m.y, m.x)),
    "F8": _Feature("(x−y)/x", lambda m: ratio(m.x - m.y, m.x)),
    "F9": _Feature("z/x", lambda m: ratio(m.z, m.x)),
    "F10": _Feature("(y−x)/x", lambda m: ratio(m.y - m.x, m.x)),
    "F11": _Feature("t1, time of the systolic peak (s)", lambda m: m.t1),
    "F12": _Feature("t2, time of the notch (s)", lambda m: m.t2),
    "F13": _Feature("t3, time of the diastolic peak (s)", lambda m: m.t3),
    "F14": _Feature("ΔT = t3−t1 (s)", lambda m: m.t3 - m.t1),
    "F15": _Feature("time to half of x (s)", lambda m: _half_rise_s(m.beat)),
    "F16": _Feature(
        "area after the notch / area before",
        lambda m: ratio(m.beat.area(m.t2, m.tpi), m.beat.area(0, m.t2)),
    ),
    "F17": _Feature("t1/x (s/level)", lambda m: ratio(m.t1, m.x)),
    "F18": _Feature("y/(tpi−t3) (level/s)", lambda m: ratio(m.y, m.tpi - m.t3)),
    "F19": _Feature("t1/tpi", lambda m: m.t1 / m.tpi),
    "F20": _Feature("t2/tpi", lambda m: m.t2 / m.tpi),
    "F21": _Feature("t3/tpi", lambda m: m.t3 / m.tpi),
    "F22": _Feature("ΔT/tpi", lambda m: (m.t3 - m.t1) / m.tpi),
    "F23": _Feature("ta1 (s)", lambda m: m.ta1),
    "F24": _Feature("tb1 (s)", lambda m: m.tb1),
    "F25": _Feature("te1 (s)", lambda m: m.te1),
    "F26": _Feature("tf1 (s)", lambda m: m.tf1),
    "F27": _Feature("b2/a2", lambda m: ratio(m.b2, m.a2)),
    "F28": _Feature("e2/a2", lambda m: ratio(m.e2, m.a2)),
    "F29": _Feature("(b2+e2)/a2", lambda m: ratio(m.b2 + m.e2, m.a2)),
    "F30": _Feature("ta2 (s)", lambda m: m.ta2),
    "F31": _Feature("tb2 (s)", lambda m: m.tb2),
    "F32": _Feature("ta1/tpi", lambda m: m.ta1 / m.tpi),
    "F33": _Feature("tb1/tpi", lambda m: m.tb1 / m.tpi),
    "F34": _Feature("te1/tpi", lambda m: m.te1 / m.tpi),
    "F35": _Feature("tf1/tpi", lambda m: m.tf1 / m.tpi),
    "F36": _Feature("ta2/tpi", lambda m: m.ta2 / m.tpi),
    "F37": _Feature("tb2/tpi", lambda m: m.tb2 / m.tpi),
    "F38": _Feature("(ta1+ta2)/tpi", lambda m: (m.ta1 + m.ta2) / m.tpi),
    "F39": _Feature("(tb1+tb2)/tpi", lambda m: (m.tb1 + m.tb2) / m.tpi),
    "F40": _Feature("(te1+t2)/tpi", lambda m: (m.te1 + m.t2) / m.tpi),
    "F41": _Feature("(tf1+t3)/tpi", lambda m: (m.tf1 + m.t3) / m.tpi),
    "F42": _Feature("fundamental frequency (Hz)"),
    "F43": _Feature("fundamental magnitude (level)"),
    "F44": _Feature("2nd harmonic frequency (Hz)"),
    "F45": _Feature("2nd harmonic magnitude (level)"),
    "F46": _Feature("3rd harmonic frequency (Hz)"),
    "F47": _Feature("3rd harmonic magnitude (level)"),
    "F48": _Feature(
        "mean height after the peak / mean before",
        lambda m: ratio(m.beat.mean(m.t1, m.tpi), m.beat.mean(0, m.t1)),
    ),
    "F49": _Feature("BMI (kg/m²)"),
}
LABELS = {name: feature.meaning for name, feature in _FEATURES.items()}


def beat_features(beat: Beat) -> Features:
    """F3–F41 and F48."""
    marks = _Marks.of(beat)
    return {name: of_beat(marks) for name, (_, of_beat) in _FEATURES.items() if of_beat}


def _half_rise_s(beat: Beat) -> float:
    peak = beat.points["systolic"]
    below = np.flatnonzero((beat.wave < peak.value / 2) & (beat.time_s < peak.time_s))
    if not len(below):
        return np.nan
    pair = slice(below[-1], below[-1] + 2)
    return float(np.interp(peak.value / 2, beat.wave[pair], beat.time_s[pair]))


def harmonic_features(pulse: Pulse) -> Features:
    """F42–F47, of the recipe's whole stretch or as the median over windows of its good beats."""
    starts_s, lengths_s = np.array([(b.start_s, b.duration_s) for b in pulse.valid_beats]).T
    if pulse.sound is None:
        wave = pulse.wave[pulse.stretch]
        return _harmonics(wave, np.hanning(len(wave)), float(np.median(lengths_s)))
    length = min(int(_SPECTRUM_S * RATE_HZ), len(pulse.wave))
    middles = ((starts_s + lengths_s / 2) * RATE_HZ).astype(int)
    starts = np.clip(spread_out(middles, _MOST_SPECTRA) - length // 2, 0, len(pulse.wave) - length)
    rows, hann = {}, np.hanning(length)
    for start in set(starts.tolist()):  # beats near either end share a window
        window, near = slice(start, start + length), (middles >= start) & (middles < start + length)
        taper = hann * pulse.sound[window]
        rows[start] = _harmonics(pulse.wave[window], taper, median(lengths_s[near].tolist()))
    return median_features([rows[start] for start in starts.tolist()])


def _harmonics(wave: Floats, taper: Floats, period_s: float) -> Features:
    """The spectrum's peaks near one, two and three times the beat rate."""
    size = max(8192, 4 * len(wave))
    rate_bins = size / RATE_HZ / period_s
    spectrum = np.fft.rfft((wave - wave.mean()) * taper, size)[: int(4 * rate_bins) + 2]
    magnitude = 2 * np.abs(spectrum) / taper.sum()
    features = {}
    for harmonic, (frequency, height) in _HARMONICS.items():
        low, high = (int((harmonic + side) * rate_bins) for side in (-_NEAR, _NEAR))
        index = low + int(magnitude[low:high].argmax())
        position = refine(magnitude, index) if low < index < high - 1 else np.nan
        features[frequency] = position * RATE_HZ / size
        features[height] = value_at(magnitude, position)
    return features


def _compute(pulse: Pulse, beats: Sequence[Beat]) -> Features:
    return {**median_features([beat_features(b) for b in beats]), **harmonic_features(pulse)}


def _feature_set(labels: dict[str, str]) -> FeatureSet:
    scale_free = tuple(name for name, meaning in labels.items() if "level" not in meaning)
    return FeatureSet(labels, _compute, {"scale-free": scale_free})


F1_TO_F49 = _feature_set(LABELS)
F1_TO_F48 = _feature_set({name: meaning for name, meaning in LABELS.items() if name != "F49"})
