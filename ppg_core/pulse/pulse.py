"""The Pulse: one channel, filtered by a recipe, with its beats."""

from dataclasses import dataclass

import numpy as np

from ppg_core.arrays import Bools, Floats, Ints
from ppg_core.pulse.channels import Channel
from ppg_core.pulse.fiducials import Beat, Locate, find_foot, measure_beat
from ppg_core.pulse.filters import RATE_HZ

_MOST_BEATS = 600  # more than a video holds at rest; further ones would not move a median


@dataclass(frozen=True, eq=False)
class Pulse:
    channel: Channel
    wave: Floats  # the whole recording at RATE_HZ, more blood up
    stretch: slice  # the part that the recipe uses
    beats: tuple[Beat, ...]  # those in that part, valid or not
    sound: Bools | None = None  # the samples in good beats, if the recipe keeps to those

    @property
    def time_s(self) -> Floats:
        return np.arange(len(self.wave)) / RATE_HZ

    @property
    def valid_beats(self) -> list[Beat]:
        return [beat for beat in self.beats if beat.valid]


def in_stretch(upstrokes_s: Floats, stretch: slice) -> Bools:
    """Per beat, whether it lies wholly in the stretch."""
    samples = upstrokes_s * RATE_HZ
    return (samples[:-1] >= stretch.start) & (samples[1:] < stretch.stop)


def spread_out(indices: Ints, most: int) -> Ints:
    """All of them, or so many at even steps."""
    return indices[np.linspace(0, len(indices) - 1, min(len(indices), most)).round().astype(int)]


def thinned(valid: Bools) -> Ints:
    """The beats to measure: all, or of a very long recording good ones from end to end."""
    if len(valid) <= _MOST_BEATS:
        return np.arange(len(valid))
    return spread_out(np.flatnonzero(valid), _MOST_BEATS)


def samples_of(upstrokes_s: Floats, which: Bools, count: int) -> Bools:
    """Per sample, whether it lies in one of these beats."""
    beat = np.searchsorted(upstrokes_s, np.arange(count) / RATE_HZ, side="right")
    return np.concatenate([[False], which, [False]])[beat]


def cut_beats(
    wave: Floats, upstrokes_s: Floats, valid: Bools, period_s: float, which: Ints, locate: Locate
) -> tuple[Beat, ...]:
    feet = {
        index: find_foot(wave, float(upstrokes_s[index]), period_s)
        for index in np.union1d(which, which + 1).tolist()
    }
    beats = (
        measure_beat(wave, feet[index], feet[index + 1], bool(valid[index]), locate)
        for index in which.tolist()
    )
    return tuple(beat for beat in beats if beat is not None)
