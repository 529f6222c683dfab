"""Draw a recording's red and hue waves as one small picture, for a row of a list."""

import base64
from dataclasses import replace

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.plots.style import COLOURS
from ppg_core.pulse.channels import CHANNELS, channel_signal
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.pulse.signals import beat_band, best_signals
from ppg_core.video.trace import Trace

SHOWN_S = 10  # enough beats to show a rhythm, and few enough to show their shape
WIDTH, HEIGHT = 250, 40
_MIN_FRAMES = 10  # fewer do not make a wave
_STEP = 3  # samples for each point drawn, which gives more than one point for each pixel
_FLAT = 1e-9  # a smaller range is rounding error, which must not be magnified into a wave


def small_waves(trace: Trace) -> str | None:
    """Draw the middle of a recording, with the red wave above the hue wave.

    Only `SHOWN_S` seconds are filtered and no checks are run, so this is quick for any length.

    Parameters
    ----------
    trace : Trace
        The recording's trace.

    Returns
    -------
    str or None
        The data address of an SVG picture, or None if the trace is too short to draw.
    """
    middle_s = (trace.time_s[0] + trace.time_s[-1]) / 2
    shown = np.abs(trace.time_s - middle_s) <= SHOWN_S / 2
    if shown.sum() < _MIN_FRAMES:
        return None
    time_s = trace.time_s[shown]
    part = replace(
        trace, time_s=time_s - time_s[0], tiles=trace.tiles[shown], roughness=None, key_frames=None
    )
    signals = best_signals(part)
    found = {name: channel_signal(part, signals, signals.region, name) for name in CHANNELS}
    waves = {name: beat_band(signal) for name, signal in found.items() if signal is not None}
    lane = HEIGHT / len(waves)
    lines = "".join(
        f'<polyline stroke="{COLOURS[name]}" points="{_points(wave, place * lane, lane)}"/>'
        for place, (name, wave) in enumerate(waves.items())
    )
    picture = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" fill="none" '
        f'stroke-width="1.2" stroke-linejoin="round">{lines}</svg>'
    )
    return "data:image/svg+xml;base64," + base64.b64encode(picture.encode()).decode()


def _points(wave: Floats, top: float, height: float) -> str:
    """Scale a wave to fill a strip of the picture, and return its SVG coordinates."""
    low, high = np.percentile(wave, [10, 90])
    wave = np.clip(wave, 2 * low - high, 2 * high - low)  # one jump must not flatten the beats
    span = float(np.ptp(wave))
    depth = (wave.max() - wave) / span if span > _FLAT else np.full(len(wave), 0.5)
    x = np.arange(len(wave)) * WIDTH / (SHOWN_S * RATE_HZ)
    y = top + 1 + depth * (height - 2)
    return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x[::_STEP], y[::_STEP], strict=True))
