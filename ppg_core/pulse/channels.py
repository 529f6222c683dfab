"""The two channels that models are trained on."""

from typing import Literal, get_args

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import one_of
from ppg_core.pulse.filters import resample
from ppg_core.pulse.signals import Signals, beat_band
from ppg_core.video.regions import Region, mean_colours, mean_hue_deg
from ppg_core.video.trace import Trace

Channel = Literal["red", "hue"]
CHANNELS: tuple[Channel, ...] = get_args(Channel)


def channel_signal(
    trace: Trace, signals: Signals, region: Region, channel: Channel
) -> Floats | None:
    """The unfiltered channel at the working rate, with more blood up. A sensor has no hue."""
    if one_of("channel", channel, CHANNELS) == "red":
        return signals.signs[0] * resample(trace.time_s, mean_colours(trace, region)[:, 0])
    if not trace.is_colour:
        return None
    hue = resample(trace.time_s, mean_hue_deg(trace, region))
    # The lead colour is red's pulse the right way up, and is there even when red is clipped.
    pulse = np.diff(signals.waves[signals.lead, signals.window])
    agreement = np.sign(np.diff(beat_band(hue)[signals.window])) @ pulse
    return hue if agreement >= 0 else -hue
