"""Which beats are clear in one channel. The verdict vouches only for the cleanest stretch."""

import numpy as np

from ppg_core.arrays import Bools, Floats
from ppg_core.pulse.beats import compare_beats
from ppg_core.pulse.filters import RATE_HZ, remove_jumps
from ppg_core.pulse.signals import beat_band
from ppg_core.quality.frames import clipped_share
from ppg_core.quality.grading import Beats, touches
from ppg_core.quality.limits import Limits

_ALIKE = 0.85  # as a good beat must be in the colour that it was graded in
_SIZE = (0.4, 2.2)  # likewise: breathing alone can nearly halve or double a beat
_BRIGHT = 200  # no camera clips lower, and the full test is slow over an hour of beats


def clear_in_channel(signal: Floats, beats: Beats) -> Bools:
    """Per beat: in that stretch, or else like its beats in shape and size, and without a jump."""
    calm, jumps = remove_jumps(signal)
    likeness = compare_beats(beat_band(calm), beats.upstrokes_s, beats.period_s, beats.window)
    size = likeness.size[:-1]
    clear = (likeness.correlation[:-1] >= _ALIKE) & (size >= _SIZE[0]) & (size <= _SIZE[1])
    return np.asarray(beats.inside | (clear & ~touches(beats.upstrokes_s, jumps)))


def unclipped(level: Floats, beats: Beats, limits: Limits) -> Bools:
    """Per beat: in that stretch, or else not flat against the camera's ceiling."""
    whole = np.ones(len(beats.good), bool)
    edges = np.round(beats.upstrokes_s * RATE_HZ).astype(int)
    for index in np.flatnonzero(beats.good & ~beats.inside).tolist():
        own = level[edges[index] : edges[index + 1] + 1]
        whole[index] = own.max() < _BRIGHT or clipped_share(own) <= limits.max_clipped_share
    return whole
