"""The colour of the light that comes back, and the share of each colour that pulses.

These describe the phone, its lamp and the skin as well as the blood. They are of the whole frame,
since its parts differ in brightness, and so a video and its trace give the same.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.features.base import Features, FeatureSet
from ppg_core.pulse.fiducials import Beat
from ppg_core.pulse.filters import RATE_HZ, band_pass, remove_jumps, resample
from ppg_core.pulse.signals import FLOOR_LEVEL
from ppg_core.video.trace import Trace
from ppg_core.wording import phrase

_COLOURS = {"R": "red", "G": "green", "B": "blue"}
_SINGLES = {key: {"colour": name} for key, name in _COLOURS.items()}
_PAIRS = {
    a + b: {"first": _COLOURS[a], "second": _COLOURS[b]} for a, b in combinations(_COLOURS, 2)
}
# A recording has `level` or `light`, never both: no column mixes corrected and uncorrected values.
LABELS = {
    f"{kind}_{key}": phrase(meaning, **colours)
    for kind, names, meaning in (
        ("level", _SINGLES, "log of the mean {colour} level (only if the exposure is unknown)"),
        (
            "light",
            _SINGLES,
            "log of the mean {colour} level divided by exposure time and ISO (only if they are "
            "known)",
        ),
        ("pulse", _SINGLES, "log of the {colour} pulse height divided by the mean {colour} level"),
        ("level", _PAIRS, "log of the mean {first} level divided by the mean {second} level"),
        (
            "pulse",
            _PAIRS,
            "log of the ratio of the {first} to the {second} pulse height, each divided by its "
            "mean level",
        ),
    )
    for key, colours in names.items()
}
_BRIGHTNESS = {f"{kind}_{key}" for kind in ("level", "light") for key in _COLOURS}
_BAND_HZ = (0.5, 8)
_PHASES = np.linspace(0, 1, 50)
_RANGE = (FLOOR_LEVEL, 250.0)  # within a camera's noise of 0 or 255, many pixels are cut off
_LEAST_PULSE = 1e-7  # of the level; less is rounding error


def with_colour(base: FeatureSet) -> FeatureSet:
    groups = {"colour": tuple(LABELS), **base.groups}
    return replace(base, labels=base.labels | LABELS, groups=groups, of_trace=colour_features)


def colour_features(trace: Trace, beats: Sequence[Beat], clipped: Sequence[bool]) -> Features:
    """Over these beats. A colour that is cut off has none, and a sensor's one value is its red."""
    at = np.array([(b.start_s + b.duration_s * _PHASES) * RATE_HZ for b in beats])
    levels, pulses = {}, {}
    signals = resample(trace.time_s, trace.colours.T)
    for key, signal, is_clipped in zip(_COLOURS, signals, clipped, strict=False):
        low, high = np.percentile(_at(signal, at), [5, 95])
        if trace.in_camera_levels:
            if is_clipped or low < _RANGE[0] or high > _RANGE[1]:
                continue
            signal = linear_light(signal)
        elif low <= high - low:  # the sensor has filtered its level away
            continue
        means = _at(signal, at).mean(axis=1, keepdims=True)
        levels[key] = float(np.log(np.median(means)))
        # The height of the typical beat, since noise would add to the height of each single one.
        wave = band_pass(remove_jumps(signal)[0], *_BAND_HZ)
        height = np.ptp(np.median(_at(wave, at) / means, axis=0))
        pulses[key] = float(np.log(height)) if height > _LEAST_PULSE else np.nan
    kind, exposure = ("light", trace.exposure_iso_s) if trace.exposure_iso_s else ("level", 1.0)
    found = {f"{kind}_{key}": level - float(np.log(exposure)) for key, level in levels.items()}
    found |= {f"pulse_{key}": pulse for key, pulse in pulses.items()}
    for a, b in combinations(levels, 2):
        found |= {f"level_{a}{b}": levels[a] - levels[b], f"pulse_{a}{b}": pulses[a] - pulses[b]}
    return found


def linear_light(level: Floats) -> Floats:
    """Undo the sRGB curve, which a phone's own only resembles. The result is on 0–1."""
    share = np.maximum(level, 0) / 255
    return np.where(share <= 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)


def lacks_brightness(features: Features, used: Collection[str]) -> bool:
    """Whether a model uses colour levels, and this recording has none of that kind."""
    wanted = _BRIGHTNESS.intersection(used)
    return bool(wanted) and all(np.isnan(features[name]) for name in wanted)


def _at(signal: Floats, positions: Floats) -> Floats:
    return np.interp(positions, np.arange(len(signal)), signal)
