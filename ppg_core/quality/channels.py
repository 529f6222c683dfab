"""Whether red and hue each show the beats well enough to be measured."""

from ppg_core.arrays import Floats
from ppg_core.pulse.beats import compare_beats
from ppg_core.pulse.channels import Channel, channel_signal
from ppg_core.pulse.filters import remove_jumps
from ppg_core.pulse.signals import Signals, beat_band
from ppg_core.quality.frames import clipped_share
from ppg_core.quality.grading import Beats
from ppg_core.quality.limits import Limits
from ppg_core.video.trace import Trace

_MIN_HUE_LEVEL = 8.0  # with green and blue both below this, hue is rounding error
_MIN_HUE_PULSE_DEG = 0.002


def is_usable(
    trace: Trace, limits: Limits, signals: Signals, beats: Beats, channel: Channel
) -> bool:
    levels = signals.levels[:, beats.window]
    wave: Floats = signals.waves[0]
    min_height = 1e-9
    if channel == "red":
        clipped = clipped_share(levels[0]) > limits.max_clipped_share
        if clipped or signals.floored[0] or signals.red_is_contrary:
            return False
    if channel == "hue":
        signal = channel_signal(trace, signals, signals.region, channel)
        dark = trace.in_camera_levels and levels[1:].mean(axis=1).max() < _MIN_HUE_LEVEL
        if signal is None or dark or signals.floored[1]:
            return False
        wave, min_height = beat_band(remove_jumps(signal)[0]), _MIN_HUE_PULSE_DEG
    likeness = compare_beats(wave, beats.upstrokes_s, beats.period_s, beats.window)
    alike = beats.typical(likeness) >= limits.min_channel_likeness
    return bool(alike and likeness.height >= min_height)
