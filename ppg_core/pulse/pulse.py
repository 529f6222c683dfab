"""The Pulse: one channel, filtered by a recipe, with its beats."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ppg_core.arrays import Bools, Floats
from ppg_core.pulse.channels import Channel
from ppg_core.pulse.fiducials import Beat, Locate, find_foot, measure_beat
from ppg_core.pulse.filters import RATE_HZ


@dataclass(frozen=True, eq=False)
class Pulse:
    channel: Channel
    wave: Floats  # the whole recording at RATE_HZ, more blood up
    stretch: slice  # the part that the recipe uses
    beats: tuple[Beat, ...]  # those in that part, valid or not

    @property
    def time_s(self) -> Floats:
        return np.arange(len(self.wave)) / RATE_HZ

    @property
    def valid_beats(self) -> list[Beat]:
        return [beat for beat in self.beats if beat.valid]


def cut_beats(
    wave: Floats, upstrokes_s: Floats, valid: Bools, period_s: float, stretch: slice, locate: Locate
) -> tuple[Beat, ...]:
    samples = upstrokes_s * RATE_HZ
    inside = np.flatnonzero((samples >= stretch.start) & (samples < stretch.stop))
    feet = [find_foot(wave, float(upstrokes_s[index]), period_s) for index in inside]
    beats = (
        measure_beat(wave, foot, next_foot, bool(valid[index]), locate)
        for index, (foot, next_foot) in zip(inside, pairwise(feet), strict=False)
    )
    return tuple(beat for beat in beats if beat is not None)
