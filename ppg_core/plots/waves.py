"""One recording: its waves, and one beat with its points."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ppg_core.analysis import Analysis
from ppg_core.arrays import Floats
from ppg_core.plots.style import CHANNEL_NAMES, COLOURS, NEUTRAL, SHADE, figure, line, points
from ppg_core.pulse.channels import Channel
from ppg_core.pulse.fiducials import Beat
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.video.regions import mean_colours, mean_hue_deg
from ppg_core.wording import phrase

UNITS = {"red": "level", "hue": "°"}
AXIS_TITLES = {"red": "Red level", "hue": "Hue (°)"}
_POINT_NAMES = {"systolic": "Systolic peak", "notch": "Notch", "diastolic": "Diastolic peak"}
_MAX_SAMPLES = 3000
_COMPACT_HEIGHT = 150  # static/collect.css reserves this much


def wave_figure(analysis: Analysis, channel: Channel, compact: bool = False) -> go.Figure | None:
    """Draw the filtered pulse wave, with its beats marked and its bad stretches shaded.

    A compact figure gives the wave the room that the scale and the axis titles would take.
    """
    pulse, beats = analysis.pulse(channel), analysis.assessment.beats
    if pulse is None:
        return None
    step = 1 + min(len(pulse.wave) // _MAX_SAMPLES, 2)
    traces = [line(pulse.time_s[::step], pulse.wave[::step].round(5), channel, COLOURS[channel])]
    edges = np.clip(np.round(beats.upstrokes_s * RATE_HZ).astype(int), 0, len(pulse.wave) - 1)
    reach = max(1, int(0.4 * beats.period_s * RATE_HZ))
    peaks = np.array([at + pulse.wave[at : at + reach].argmax() for at in edges[:-1]], dtype=int)
    if analysis.verdict.passed or analysis.assessment.accepted or beats.good.sum() >= 3:
        good, bad = peaks[beats.good], peaks[~beats.good]
        traces.append(points(good / RATE_HZ, pulse.wave[good], "Good beat", channel))
        traces.append(
            points(
                bad / RATE_HZ, pulse.wave[bad], "Unclear beat", channel, symbol="x", color=NEUTRAL
            )
        )
    shade = {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": SHADE,
        "layer": "below",
        "line": {"width": 0},
    }
    shapes = [
        shade | {"x0": start, "x1": stop} for start, stop in analysis.assessment.bad_stretches_s
    ]
    above = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "yanchor": "bottom"}
    meaning = "Grey: not used" if analysis.verdict.passed else "Grey: not clear"
    key = above | {"text": meaning, "showarrow": False, "font": {"size": 12}}
    y_axis: dict[str, Any] = {}
    if analysis.verdict.passed:  # one jump must not flatten the beats
        low, high = np.percentile(pulse.wave[beats.window], [0.5, 99.5])
        y_axis["range"] = [low - 0.35 * (high - low), high + 0.35 * (high - low)]
    drawn = figure(
        traces,
        phrase("{channel} pulse wave", channel=CHANNEL_NAMES[channel]),
        ("Time (s)", AXIS_TITLES[channel]),
        analysis.trace.source.simulated,
        210,
        shapes=shapes,
        annotations=[key] if shapes else [],
        xaxis={"range": [0, max(float(pulse.time_s[-1]), 0.1)]},
        yaxis=y_axis,
    )
    if compact:
        drawn.update_layout(height=_COMPACT_HEIGHT, margin={"l": 8, "t": 28, "b": 4, "pad": 0})
        drawn.update_xaxes(title=None, ticksuffix=" s").update_yaxes(visible=False)
    return drawn


def as_recorded(analysis: Analysis, channel: Channel) -> Floats:
    """Return the channel's value in each frame, inside the recipe's region, before filtering."""
    if channel == "hue":
        return mean_hue_deg(analysis.trace, analysis.region)
    return mean_colours(analysis.trace, analysis.region)[:, 0]


def raw_figure(analysis: Analysis, channel: Channel) -> go.Figure | None:
    trace = analysis.trace
    if channel == "hue" and not trace.is_colour:
        return None
    values = as_recorded(analysis, channel)
    step = 1 + len(values) // (3 * _MAX_SAMPLES)
    return figure(
        [line(trace.time_s[::step].round(4), values[::step].round(5), channel, COLOURS[channel])],
        phrase("{channel} before filtering", channel=CHANNEL_NAMES[channel]),
        ("Time (s)", AXIS_TITLES[channel]),
        trace.source.simulated,
        210,
    )


def beat_figures(beat: Beat, channel: Channel, simulated: bool) -> list[go.Figure]:
    """Draw a beat and its first and second derivatives, with their landmarks labelled."""
    unit = UNITS[channel]
    curves = (
        ("One beat", unit, beat.wave, ("systolic", "notch", "diastolic")),
        ("First derivative", f"{unit}/s", beat.slope, ("a1", "b1", "e1", "f1")),
        ("Second derivative", f"{unit}/s²", beat.bend, ("a2", "b2", "e2")),
    )
    figures = []
    for title, per, curve, names in curves:
        found = {n: beat.points[n] for n in names if np.isfinite(beat.points[n].time_s)}
        marks = points(
            [p.time_s for p in found.values()],
            [p.value for p in found.values()],
            "Landmark",
            channel,
            size=9,
        )
        named = _POINT_NAMES | ({"notch": "Notch (inferred)"} if beat.notch_inferred else {})
        labels = [named.get(name, name) for name in found]
        marks |= {
            "mode": "markers+text",
            "text": labels,
            "textposition": ["bottom left" if n == "notch" else "top right" for n in found],
            "cliponaxis": False,
        }
        traces = [line(beat.time_s, curve, title, COLOURS[channel]), marks]
        figures.append(
            figure(traces, title, ("Time from the start of the beat (s)", per), simulated, 260)
        )
    return figures
