"""Features as analysis version 1 defined them, for the models that were trained on those.

Nothing here may be improved: a stored model's estimates would move.
"""

from dataclasses import replace

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import look_up
from ppg_core.pulse.beats import slope_skew
from ppg_core.pulse.fiducials import Curves, Located
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.pulse.peaks import local_maxima
from ppg_core.pulse.signals import WINDOW_S
from ppg_core.quality.assess import Assessment
from ppg_core.quality.grading import free_beats, regular_beats, stand_without_a_rhythm
from ppg_core.quality.limits import Limits
from ppg_core.recipes import RECIPES, Recipe, get_recipe
from ppg_core.video.trace import Trace

VERSION = 1
_NAMES = ("default", "chinchanikar", "chinchanikar-kmeans", "golap", "islam", "zhang")
_SAME_RATE = 0.1  # two readings whose rates are this close have found the same beats


def recipe_of(name: str, version: int) -> Recipe:
    """The recipe as it was for a model of that analysis version."""
    return look_up("recipe", name, _RECIPES) if version == VERSION else get_recipe(name)


def counterpart(recipe: Recipe) -> Recipe | None:
    return _RECIPES.get(recipe.name)


def reading(trace: Trace, today: Assessment) -> Assessment:
    """Today's verdict, on the colour, way up and beats that version 1 chose.

    Where those are not the same pulse, version 1 had misread the recording, and today's stand.
    """
    found, limits = today.signals, replace(Limits(**today.verdict.limits), noise_allowance=1)
    strength, waves = found.rhythms.strength, found.waves * found.signs[:, None]
    lead, at = map(int, np.unravel_index(strength.argmax(), strength.shape))
    start = int(found.rhythms.starts[at])
    window = slice(start, min(start + int(WINDOW_S * RATE_HZ), waves.shape[1]))
    signs = _signs(trace, waves[:, window], lead)
    signals = replace(
        found,
        waves=waves * signs[:, None],
        signs=signs,
        lead=lead,
        window=window,
        period_s=float(found.rhythms.period_s[lead, at]),
        floored=np.zeros_like(found.floored),
    )
    beats = regular_beats(trace, signals, limits)
    steady = (
        beats.irregularity <= limits.max_irregularity
        and beats.share(beats.good) >= limits.min_good_share
        and beats.typical(beats.likeness) >= limits.min_likeness
    )
    free = None if steady else free_beats(trace, signals, limits)
    if free and stand_without_a_rhythm(free, limits):
        beats = free
    rate, true_rate = beats.rate_bpm, today.beats.rate_bpm
    if not (rate and true_rate and abs(rate / true_rate - 1) < _SAME_RATE):
        return today
    if beats.share(beats.good) < limits.min_good_share:
        return today
    return replace(today, signals=signals, beats=beats)


def _signs(trace: Trace, waves: Floats, lead: int) -> Floats:
    slopes = np.gradient(waves, axis=-1)
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-12
    agreement = slopes @ slopes[lead]
    if trace.source.kind == "video" and abs(agreement[0]) > 0.5:
        sign = -np.sign(agreement[0])
    else:
        sign = 1 if slope_skew(waves[lead]) > (0.2 if trace.is_colour else 0) else -1
    return np.where(agreement < 0, -sign, sign).astype(float)


def _locate(c: Curves) -> Located:
    """e1 is the first turn after b1, and e2 stands in for a notch that does not dip."""
    a1 = c.start + int(c.slope[c.start : c.peak].argmax())
    b1, e1, f1 = c.turns(c.slope, a1)
    a2 = c.highest(c.bend, 0, a1)
    notch, diastolic, _ = c.turns(c.wave, c.peak)
    dips = notch is not None and diastolic is not None and notch <= c.latest
    e2 = c.highest(c.bend, c.peak + 1, diastolic if dips and diastolic else c.latest)
    later = (i for i in local_maxima(c.slope).tolist() if e2 and e2 < i < c.stop - 2)
    if dips:
        on_wave = c.at(c.wave, notch=notch, diastolic=diastolic)
    elif slowest := next(later, None):
        on_wave = c.at(c.bend, notch=e2) | c.at(c.slope, diastolic=slowest)
    else:
        on_wave = c.at(c.bend, notch=e2, diastolic=c.turns(c.bend, e2)[0])
    on_slope = c.at(c.slope, a1=a1, b1=b1, e1=e1, f1=f1)
    on_bend = c.at(c.bend, a2=a2, b2=c.turns(c.bend, a2)[0], e2=e2)
    return Located(c.at(c.wave, systolic=c.peak) | on_wave | on_slope | on_bend, not dips)


_RECIPES = {name: replace(RECIPES[name], version=VERSION, locate=_locate) for name in _NAMES}
_RECIPES["default"] = replace(
    _RECIPES["default"],
    summary=(
        "Uses the cleanest 10 seconds from the part of the frame with the best pulse, filters "
        "them to 0.5–8 Hz, and takes the median of features F1–F49 over the good beats."
    ),
    trim_s=None,
    screened=False,
)
