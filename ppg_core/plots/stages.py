"""One recording on its way to a pulse: its three colours, and each stage of its recipe."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from ppg_core.analysis import Analysis
from ppg_core.arrays import Floats
from ppg_core.plots.style import ACCENT, COLOURS, NEUTRAL, figure, line
from ppg_core.plots.waves import UNITS, as_recorded
from ppg_core.pulse.channels import Channel, channel_signal
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.video.regions import mean_colours
from ppg_core.wording import phrase

_RGB = {"Red": COLOURS["red"], "Green": ACCENT, "Blue": COLOURS["hue"]}
_MAX_POINTS = 3000  # a line; more than a screen has pixels
_WHOLE_S, _EXCERPT_S = 65.0, 20.0  # beyond the papers' longest recording, beats run together
_PANEL_PX, _LABEL_SHARE = 115, 0.33
_LABEL_WIDTH = 44  # characters; a longer line would run off a phone's screen


class _Panel(NamedTuple):
    label: str
    lines: list[dict[str, Any]]


class _Span(NamedTuple):
    """The time that is shown."""

    start_s: float
    stop_s: float
    axis: str

    def line(
        self, time_s: Floats, values: Floats, name: str, colour: str = NEUTRAL
    ) -> dict[str, Any]:
        inside = (time_s >= self.start_s) & (time_s <= self.stop_s)
        return _line(time_s[inside], values[inside], name, colour)


def colours_figure(analysis: Analysis) -> go.Figure | None:
    """Red, green and blue in the recipe's region, each on its own scale. A sensor has none."""
    trace = analysis.trace
    if not trace.is_colour:
        return None
    span = _span(analysis, np.empty(0))
    panels = [
        _Panel(name, [span.line(trace.time_s, levels, name, colour)])
        for (name, colour), levels in zip(
            _RGB.items(), mean_colours(trace, analysis.region).T, strict=True
        )
    ]
    axes = (span.axis, "Level (0–255)")
    return _stacked(panels, "The three colours as recorded", axes, trace.source.simulated)


def stages_figure(analysis: Analysis, channel: Channel) -> go.Figure | None:
    """Plot each processing step from the frames to the pulse wave, and mark the beats used."""
    trace, recipe, colour = analysis.trace, analysis.recipe, COLOURS[channel]
    signal = channel_signal(trace, analysis.reading.signals, analysis.region, channel)
    if signal is None:
        return None
    stages = {phrase("Resampled to {rate} Hz (up means more blood)", rate=RATE_HZ): signal}
    for step in recipe.steps:
        stages[step.label] = signal = step.apply(signal)
    time_s = np.arange(len(signal)) / RATE_HZ
    beats = [] if analysis.why_no_features(channel) else analysis.chosen_beats(channel)
    used = np.zeros(len(signal), bool)
    for beat in beats:
        used[slice(*np.searchsorted(time_s, [beat.start_s, beat.start_s + beat.duration_s]))] = True
    span = _span(analysis, time_s[used])
    raw = span.line(trace.time_s, as_recorded(analysis, channel), "As recorded")
    panels = [_Panel(raw["name"], [raw])]
    panels += [_Panel(name, [span.line(time_s, values, name)]) for name, values in stages.items()]
    if beats:
        measured = span.line(
            time_s, np.where(used, signal, np.nan), "beats used for features", colour
        )
        panels[-1].lines.append(measured | {"showlegend": True})
    return _stacked(
        panels,
        phrase(
            "{channel} wave, step by step ({recipe})",
            channel=channel.capitalize(),
            recipe=recipe.name,
        ),
        (span.axis, f"{channel.capitalize()} ({UNITS[channel]})"),
        trace.source.simulated,
    )


def _span(analysis: Analysis, used_s: Floats) -> _Span:
    """Choose the time to show: all of it, or the cleanest measured part of a long recording."""
    duration_s, cleanest = analysis.trace.duration_s, analysis.assessment.beats.window
    if duration_s <= _WHOLE_S:
        return _Span(0, duration_s, "Time (s)")
    middle_s = (cleanest.start + cleanest.stop) / 2 / RATE_HZ
    if len(used_s):
        middle_s = used_s[np.abs(used_s - middle_s).argmin()]
    start_s = float(np.clip(middle_s - _EXCERPT_S / 2, 0, duration_s - _EXCERPT_S))
    axis = phrase(
        "Time (s), showing {part:g} s of {whole:,.0f} s", part=_EXCERPT_S, whole=duration_s
    )
    return _Span(start_s, start_s + _EXCERPT_S, axis)


def _line(time_s: Floats, values: Floats, name: str, colour: str) -> dict[str, Any]:
    """Too long a line keeps the highs and lows of its parts, so no jump or false wave is drawn."""
    if len(values) > _MAX_POINTS:
        size = -(-2 * len(values) // _MAX_POINTS)
        parts = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
        starts = np.arange(0, len(values), size)
        kept = np.union1d(starts + parts.argmin(axis=1), starts + parts.argmax(axis=1))
        time_s, values = time_s[kept], values[kept]
    return line(time_s.round(4), values, name, colour, width=1.3) | {"showlegend": False}


def _stacked(panels: list[_Panel], title: str, axes: tuple[str, str], simulated: bool) -> go.Figure:
    """One above the other, on one axis of time."""
    count, traces, labels = len(panels), [], []
    layout: dict[str, Any] = {"xaxis": {"anchor": f"y{count}"}}
    for index, panel in enumerate(panels):
        number = str(index + 1) if index else ""
        bottom, top = ((count - index - drop) / count for drop in (1, _LABEL_SHARE))
        layout[f"yaxis{number}"] = {
            "domain": [bottom, top],
            "anchor": "x",
            "nticks": 4,
            "zeroline": False,
            "automargin": True,
            "title": {"text": axes[1], "font": {"size": 11}},
        }
        traces += [one | {"yaxis": f"y{number}"} for one in panel.lines]
        place = {"x": 0, "y": top, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
        text = "<br>".join(textwrap.wrap(panel.label, _LABEL_WIDTH))
        labels.append({"text": text, "align": "left", "xref": "paper", "yref": "paper", **place})
    height = 120 + _PANEL_PX * count
    return figure(
        traces, title, axes, simulated, height, annotations=labels, showlegend=True, **layout
    )
