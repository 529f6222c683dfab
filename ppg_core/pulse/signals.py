"""Choose the region, colour and stretch with the best pulse, and filter it for finding beats."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ppg_core.arrays import Bools, Floats
from ppg_core.pulse.beats import skew, slope_skew
from ppg_core.pulse.filters import RATE_HZ, band_pass, remove_jumps, resample
from ppg_core.pulse.rhythm import Rhythms, find_rhythms
from ppg_core.video.regions import WHOLE_FRAME, Region, mean_colours
from ppg_core.video.trace import Trace

WINDOW_S = 10.0
_BEAT_BAND_HZ = (0.6, 6.0)
PARTS = (
    Region(0.25, 0.75, 0.25, 0.75),
    Region(bottom=0.5),
    Region(top=0.5),
    Region(right=0.5),
    Region(left=0.5),
    *(Region(top, top + 0.5, left, left + 0.5) for top in (0, 0.5) for left in (0, 0.5)),
)
# A part replaces the whole frame only if its red repeats this much better. A near tie would let
# the codec's noise choose, and the features would change with it.
_CLEARLY_BETTER = 0.15
# A camera sees the pulse upside down; a colour signal must lean this far to be taken as upright.
_UPRIGHT_SKEW = 0.2
# A camera's noise is a few levels, so in a colour with a lower mean most pixels are cut off at 0.
FLOOR_LEVEL = 3.0
_IN_STEP = 0.5  # the correlation of two colours' slopes, if they show one pulse


@dataclass(frozen=True, eq=False)
class Signals:
    """One region's colours at the working rate. Arrays are (colours, samples)."""

    region: Region
    levels: Floats
    waves: Floats  # band-passed, and turned so that more blood is up
    signs: Floats  # what turns each colour's level the right way up
    jumps: Bools
    lead: int  # the colour that repeats best
    window: slice  # where it does
    period_s: float
    periodicity: float
    rhythms: Rhythms
    floored: Bools  # per colour: it lies on 0, so its shape is cut off

    def others(self, trace: Trace, min_periodicity: float) -> Iterator["Signals"]:
        """With each other colour and period that repeats well enough in the lead."""
        unturned = self.waves * self.signs[:, None]
        for lead in np.argsort(-self.rhythms.strength.max(axis=1)).tolist():
            for start, period_s, strength in self.rhythms.candidates(lead, min_periodicity):
                window = _window(start, unturned.shape[1])
                if self.floored[lead] or (lead, window, period_s) == (
                    self.lead,
                    self.window,
                    self.period_s,
                ):
                    continue
                signs = _signs(trace, unturned[:, window], lead)
                yield replace(
                    self, waves=unturned * signs[:, None], signs=signs, lead=lead, window=window,
                    period_s=period_s, periodicity=strength,
                )  # fmt: skip

    @property
    def red_is_contrary(self) -> bool:
        """Red brightens with the beat while another colour dims, so it is not blood's own red."""
        slopes = _unit_slopes(self.waves[:, self.window])
        dimming = (self.signs < 0) & (slopes @ slopes[0] > _IN_STEP)
        return bool(self.signs[0] > 0 and (dimming.any() or self.signs[self.lead] < 0))


def beat_band(signal: Floats) -> Floats:
    return band_pass(signal, *_BEAT_BAND_HZ, order=2)


def best_signals(trace: Trace) -> Signals:
    region = _best_region(trace)
    levels = resample(trace.time_s, mean_colours(trace, region).T)
    calm, jumps = remove_jumps(levels)
    waves = beat_band(calm)
    rhythms = find_rhythms(waves, WINDOW_S)
    floored = (np.median(levels, axis=1) < FLOOR_LEVEL) & trace.in_camera_levels
    strength = rhythms.strength - floored[:, None]
    lead, at = np.unravel_index(strength.argmax(), strength.shape)
    window = _window(int(rhythms.starts[at]), waves.shape[1])
    signs = _signs(trace, waves[:, window], int(lead))
    return Signals(
        region=region,
        levels=levels,
        waves=waves * signs[:, None],
        signs=signs,
        jumps=jumps,
        lead=int(lead),
        window=window,
        period_s=float(rhythms.period_s[lead, at]),
        periodicity=float(rhythms.strength[lead, at]),
        rhythms=rhythms,
        floored=floored,
    )


def red_periodicity(trace: Trace, region: Region) -> float:
    red = resample(trace.time_s, mean_colours(trace, region).T[:1])
    return float(find_rhythms(beat_band(remove_jumps(red)[0]), WINDOW_S).strength.max())


def _best_region(trace: Trace) -> Region:
    if trace.tiles.shape[1] == 1:
        return WHOLE_FRAME
    to_beat = red_periodicity(trace, WHOLE_FRAME) + _CLEARLY_BETTER
    if to_beat >= 1:
        return WHOLE_FRAME
    strengths = [red_periodicity(trace, region) for region in PARTS]
    return PARTS[int(np.argmax(strengths))] if max(strengths) > max(to_beat, 0.6) else WHOLE_FRAME


def _window(start: int, count: int) -> slice:
    return slice(start, min(start + int(WINDOW_S * RATE_HZ), count))


def _unit_slopes(waves: Floats) -> Floats:
    slopes = np.gradient(waves, axis=-1)
    return np.asarray(slopes / (np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-12))


def _signs(trace: Trace, waves: Floats, lead: int) -> Floats:
    """A pulse rises faster than it falls; the other colours follow the lead.

    A sensor's own filter can even out rise and fall, but leaves peaks narrower than troughs.
    """
    slopes, lean = _unit_slopes(waves), slope_skew(waves[lead])
    upright = lean > _UPRIGHT_SKEW if trace.is_colour else lean + skew(waves[lead]) / 2 > 0
    sign = 1 if upright else -1
    return np.where(slopes @ slopes[lead] < 0, -sign, sign).astype(float)
