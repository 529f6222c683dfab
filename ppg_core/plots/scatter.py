"""Draw estimates as points, in the way that all the agreement plots share."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import Unit
from ppg_core.arrays import Floats
from ppg_core.plots.style import CHANNEL_NAMES, COLOURS, figure, points
from ppg_core.pulse.channels import Channel
from ppg_core.wording import phrase

MANY_POINTS = 2000  # more than these hide each other, so they are counted in cells
SQUARE_HEIGHT, _HEIGHT = 580, 460
_CELLS = 50
_LARGEST_ERRORS = 200  # these are drawn as points on top of the cells, so that they can be opened


class Origin(NamedTuple):
    """The participant's study code and the recording's identifier for one point."""

    participant: str
    recording: str


@dataclass(frozen=True, eq=False)
class Scatter:
    """One model's held-out estimates, and how to show them.

    Attributes
    ----------
    pairs : Pairs
        The reference values and estimates.
    channel : Channel
        Decides the colour and symbol of the points.
    unit : Unit
        The unit of the axes.
    simulated : bool
        Whether the title must say that the data is simulated.
    current : tuple of float, optional
        One more reference value and estimate, which is marked with a star.
    limits : tuple of float, optional
        The bias and the lower and upper limits of agreement from a model's card. Without them,
        they are worked out from `pairs`.
    origins : sequence of Origin
        Where each pair comes from. With these, hovering over a point names its participant.
    """

    pairs: Pairs
    channel: Channel
    unit: Unit
    simulated: bool
    current: tuple[float, float] | None = None
    limits: tuple[float, float, float] | None = None
    origins: Sequence[Origin] = ()

    @property
    def values(self) -> Floats:
        """The reference values and the estimates as two rows, in the analyte's base unit."""
        both = np.array([self.pairs.reference, self.pairs.predicted])
        return np.column_stack([both, self.current]) if self.current else both

    def traces(self, x: Floats, y: Floats) -> list[dict[str, Any]]:
        """Draw each column of `values` at the given position, which is in the base unit."""
        x, y = ((values / self.unit.factor).round(4) for values in (x, y))
        count, channel = len(self.pairs), CHANNEL_NAMES[self.channel]
        if self.current:
            others = phrase("Other recordings: {channel}", channel=channel)
            this = phrase("This recording: {channel}", channel=channel)
            # The two channels' stars often overlap. One is turned, so that both still show.
            turn = 0 if self.channel == "red" else 36
            star = {
                "symbol": "star",
                "size": 22,
                "angle": turn,
                "line": {"width": 1, "color": "#fff"},
            }
            return [
                self._points(x, y, np.arange(count), others, opacity=0.3, size=6),
                self._points(x, y, np.array([count]), this, **star) | {"zorder": 1},
            ]
        if count <= MANY_POINTS:
            return [self._points(x, y, np.arange(count), "Held-out recordings", opacity=0.75)]
        cells = _density(x, y, self.channel)
        if not self.origins:
            return [cells]
        worst = np.argsort(-np.abs(self.pairs.predicted - self.pairs.reference))[:_LARGEST_ERRORS]
        return [cells, self._points(x, y, worst, "The largest errors among them", size=5)]

    def _points(
        self, x: Floats, y: Floats, rows: np.ndarray, name: str, **marker: Any
    ) -> dict[str, Any]:
        trace = points(x[rows], y[rows], name, self.channel, **marker)
        details = []
        for row, pair in zip(rows.tolist(), self.values.T[rows] / self.unit.factor, strict=True):
            reference, estimate = (f"{value:.{self.unit.decimals}f}" for value in pair)
            unit = escape(self.unit.name, quote=False)
            lines = [
                phrase("Reference value: {value} {unit}", value=reference, unit=unit),
                phrase("Estimate: {value} {unit}", value=estimate, unit=unit),
            ]
            if row < len(self.origins):
                code = escape(self.origins[row].participant, quote=False)
                lines.insert(0, phrase("Participant {code}", code=code))
            details.append("<br>".join(lines))
        trace |= {"hovertext": details, "hoverinfo": "text"}
        if self.origins and (rows < len(self.origins)).all():
            trace["customdata"] = [[self.origins[row].recording] for row in rows.tolist()]
        return trace


def scatter_figure(
    scatters: Sequence[Scatter],
    traces: list[dict[str, Any]],
    title: str,
    axes: tuple[str, str],
    height: int = _HEIGHT,
    **layout: Any,
) -> go.Figure:
    """Build a figure whose title and axes name the channel and the unit of the estimates."""
    first = scatters[0]
    x, y = (f"{name} ({first.unit.name})" for name in axes)
    if len(scatters) == 1:
        title = f"{title}: {CHANNEL_NAMES[first.channel]}"
    simulated = any(scatter.simulated for scatter in scatters)
    return figure(traces, title, (x, y), simulated, height, hovermode="closest", **layout)


def _density(x: Floats, y: Floats, channel: Channel) -> dict[str, Any]:
    """Count the points in cells. One point colours its cell fully, so no outlier fades away."""
    counts, *edges = np.histogram2d(x, y, _CELLS)
    across, up = (((edge[:-1] + edge[1:]) / 2).round(4).tolist() for edge in edges)
    return {
        "type": "heatmap",
        "name": "Held-out recordings in a cell",
        "x": across,
        "y": up,
        "z": [[int(count) or None for count in row] for row in counts.T.tolist()],
        "colorscale": [[0, COLOURS[channel]], [1, "#FFE9A8"]],
        "colorbar": {
            "thickness": 8,
            "title": {"text": "Recordings", "side": "right"},
            "xref": "container",
            "x": 1,
            "xanchor": "right",
        },
        "hoverongaps": False,
    }
