"""Error grids, Bland–Altman and the regression plot. The axes always reach every point."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy import ndimage

from ppg_core.agreement.grids import GRIDS, ZONES
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import Unit
from ppg_core.arrays import Floats
from ppg_core.plots.style import CHANNEL_NAMES, COLOURS, NEUTRAL, figure, guide, points
from ppg_core.pulse.channels import Channel

_LATTICE = 80
_HEIGHT = 420
MANY_POINTS = 2000  # more than these hide each other, so they are counted in cells
_CELLS = 50


@dataclass(frozen=True, eq=False)
class Scatter:
    """Held-out pairs and how to show them. `current` is one more (reference, estimate) to mark."""

    pairs: Pairs
    channel: Channel
    unit: Unit
    simulated: bool
    current: tuple[float, float] | None = None

    @property
    def values(self) -> Floats:
        """(2, points), in the base unit."""
        both = np.array([self.pairs.reference, self.pairs.predicted])
        return np.column_stack([both, self.current]) if self.current else both

    def traces(self, x: Floats, y: Floats) -> list[dict[str, Any]]:
        x, y = ((values / self.unit.factor).round(4) for values in (x, y))
        count = len(self.pairs)
        if count > MANY_POINTS and not self.current:
            return [_density(x, y, self.channel)]
        others = points(
            x[:count],
            y[:count],
            "held-out recordings",
            self.channel,
            opacity=0.45 if self.current else 0.7,
        )
        ring = {"width": 2, "color": "#fff"}
        star = points(
            x[count:], y[count:], "this recording", self.channel, symbol="star", size=22, line=ring
        )
        return [others, star] if self.current else [others]

    def figure(
        self, traces: list[dict[str, Any]], title: str, axes: tuple[str, str], **layout: Any
    ) -> go.Figure:
        x, y = (f"{name} ({self.unit.name})" for name in axes)
        title = f"{title}: {CHANNEL_NAMES[self.channel]}"
        return figure(
            traces, title, (x, y), self.simulated, _HEIGHT, showlegend=bool(self.current), **layout
        )


def _density(x: Floats, y: Floats, channel: Channel) -> dict[str, Any]:
    """A cell with even one point is plainly coloured, so that no outlier fades away."""
    counts, *edges = np.histogram2d(x, y, _CELLS)
    across, up = (((edge[:-1] + edge[1:]) / 2).round(4).tolist() for edge in edges)
    return {
        "type": "heatmap",
        "name": "held-out recordings in a cell",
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


def grid_figure(scatter: Scatter, name: str) -> go.Figure:
    grid, values, per = GRIDS[name], scatter.values, 1 / scatter.unit.factor
    top = float(
        max(400 if name == "clarke" else 550, np.ceil(values.max(initial=0) * 1.05 / 50) * 50)
    )
    bottom = float(min(0, 1.05 * values.min(initial=0) - 10 * (values.min(initial=0) < 0)))
    traces = [
        guide(*_borders(name, top).T * per),
        guide([0, top * per], [0, top * per], dash="dot"),
        *scatter.traces(*values),
    ]
    font = {"size": 15, "color": NEUTRAL}
    letters = [
        {"x": r * per, "y": p * per, "text": zone, "showarrow": False, "font": font}
        for zone, r, p in _zone_centres(name, top)
    ]
    axis = {
        "range": [bottom * per, top * per],
        "showgrid": False,
        "showline": True,
        "constrain": "domain",
    }
    layout = {"annotations": letters, "xaxis": axis, "yaxis": axis | {"scaleanchor": "x"}}
    return scatter.figure(traces, f"{grid.label} grid", ("Reference", "Estimate"), **layout)


@lru_cache(maxsize=32)
def _borders(name: str, top: float) -> Floats:
    return np.vstack([[*piece, (np.nan, np.nan)] for piece in GRIDS[name].lines(top)])


@lru_cache(maxsize=32)
def _zone_centres(name: str, top: float) -> list[tuple[str, float, float]]:
    """The roomiest spot of each part of each zone, found from the scoring itself."""
    ticks = (np.arange(_LATTICE) + 0.5) / _LATTICE * top
    r, p = np.meshgrid(ticks, ticks)
    zones, centres = GRIDS[name].zones(r.ravel(), p.ravel()).reshape(r.shape), []
    for zone in ZONES:
        parts, count = ndimage.label((zones == zone) & (r != p))
        for part in range(1, count + 1):
            room = ndimage.distance_transform_edt(np.pad(parts == part, 1))[1:-1, 1:-1]
            if room.max() >= 2:
                centres.append((zone, float(r.flat[room.argmax()]), float(p.flat[room.argmax()])))
    return centres


def bland_altman_figure(
    scatter: Scatter, limits: tuple[float, float, float] | None = None
) -> go.Figure:
    """`limits` are a model card's bias, low and high; without them they come from the pairs."""
    reference, predicted = scatter.values
    mean, per = (reference + predicted) / 2, 1 / scatter.unit.factor
    traces, shapes, labels = scatter.traces(mean, predicted - reference), [], []
    across = {"xref": "paper", "x0": 0, "x1": 1}
    margin = {
        "xref": "paper",
        "x": 1,
        "xanchor": "left",
        "xshift": 11,
        "align": "left",
        "showarrow": False,
    }
    if limits is None:
        found = scatter.pairs.bland_altman
        limits = (found.bias.value, found.low.value, found.high.value)
        # Bars in the margin: with few participants, bands across the plot merge into one.
        beside: dict[str, Any] = {
            "type": "rect",
            "xref": "paper",
            "xsizemode": "pixel",
            "xanchor": 1,
        }
        beside |= {"fillcolor": NEUTRAL, "line": {"width": 0}}
        for x, (_, low, high) in ((1, found.bias), (7, found.low), (7, found.high)):
            if np.isfinite(low):
                shapes.append(beside | {"x0": x, "x1": x + 3, "y0": low * per, "y1": high * per})
        if shapes:
            labels.append(
                margin
                | {"yref": "paper", "y": 0, "yanchor": "top", "text": "bars: 95%<br>intervals"}
            )
    for name, value, dash in zip(
        ("bias", "−1.96 SD", "+1.96 SD"), limits, ("solid", "dash", "dash"), strict=True
    ):
        if np.isfinite(value):
            pen = {"color": NEUTRAL, "width": 1.5, "dash": dash}
            shapes.append(
                across | {"type": "line", "y0": value * per, "y1": value * per, "line": pen}
            )
            text = f"{name}<br>{value * per:.{scatter.unit.decimals + 1}f}".replace("-", "−")
            labels.append(margin | {"y": value * per, "text": text})
    heights: list[Any] = [
        *(predicted - reference) * per,
        *(shape[end] for shape in shapes for end in ("y0", "y1")),
    ]
    reach = 1.2 * max(np.abs(heights).max(), 1e-6)
    layout: dict[str, Any] = {
        "shapes": shapes,
        "annotations": labels,
        "margin": {"l": 10, "r": 82 + 70 * ("colorbar" in traces[0]), "t": 40, "b": 10},
        "yaxis": {"range": [-reach, reach]},
    }
    if len(mean) == 1:
        layout["xaxis"] = {"range": [0.5 * mean[0] * per, 1.5 * mean[0] * per]}
    axes = ("Mean of estimate and reference", "Estimate − reference")
    return scatter.figure(traces, "Bland–Altman", axes, **layout)


def regression_figure(scatter: Scatter) -> go.Figure:
    """Both axes share one range, so that a flat line looks flat."""
    values, per = scatter.values, 1 / scatter.unit.factor
    margin = 0.08 * float(np.ptp(values)) + 1e-6
    ends = np.array([values.min() - margin, values.max() + margin])
    traces, labels = [guide(ends * per, ends * per, dash="dot"), *scatter.traces(*values)], []
    if np.ptp(values[0]) > 0:
        slope, intercept = np.polyfit(values[0], values[1], 1)
        traces.append(
            guide(
                ends * per,
                (slope * ends + intercept) * per,
                colour=COLOURS[scatter.channel],
                width=2,
            )
        )
        text = f"fit: {slope:.2f} × reference {intercept * per:+.1f}<br>dotted: perfect agreement"
        place = {"xref": "x domain", "yref": "y domain", "x": 0.02, "y": 1, "align": "left"}
        labels.append(place | {"text": text, "showarrow": False})
    axis = {"range": (ends * per).tolist(), "constrain": "domain"}
    layout = {"annotations": labels, "xaxis": axis, "yaxis": axis | {"scaleanchor": "x"}}
    return scatter.figure(traces, "Regression", ("Reference", "Estimate"), **layout)
