"""Error grids, the Bland–Altman plot and the regression plot. The axes always reach every point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from scipy import ndimage

from ppg_core.agreement.areas import zone_areas
from ppg_core.agreement.grids import GRIDS, ZONES
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import Unit
from ppg_core.arrays import Floats
from ppg_core.plots.style import CHANNEL_NAMES, COLOURS, NEUTRAL, figure, guide, points
from ppg_core.pulse.channels import Channel
from ppg_core.wording import phrase

MANY_POINTS = 2000  # more than these hide each other, so they are counted in cells
# The tints are see-through, so that they suit light and dark pages. Letters name the zones too.
ZONE_TINTS = {
    "A": "rgba(0,158,115,0.20)",
    "B": "rgba(240,228,66,0.17)",
    "C": "rgba(230,159,0,0.26)",
    "D": "rgba(204,121,167,0.30)",
    "E": "rgba(125,70,170,0.34)",
}
_LATTICE = 80
_GRID_HEIGHT, _HEIGHT = 580, 460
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


def _figure(
    scatters: Sequence[Scatter],
    traces: list[dict[str, Any]],
    title: str,
    axes: tuple[str, str],
    height: int = _HEIGHT,
    **layout: Any,
) -> go.Figure:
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


def grid_figure(scatter: Scatter, name: str, also: Sequence[Scatter] = ()) -> go.Figure:
    """Draw an error grid with tinted zones.

    Parameters
    ----------
    scatter : Scatter
        The estimates. Unless a current recording is marked, the percentage of them in each zone
        is written above the grid.
    name : str
        A key of `GRIDS`, such as "clarke".
    also : sequence of Scatter
        Other models' estimates to draw on the same grid.
    """
    scatters, per = [scatter, *also], 1 / scatter.unit.factor
    values = np.hstack([each.values for each in scatters])
    top = float(
        max(400 if name == "clarke" else 550, np.ceil(values.max(initial=0) * 1.05 / 50) * 50)
    )
    bottom = float(min(0, 1.05 * values.min(initial=0) - 10 * (values.min(initial=0) < 0)))
    traces = [
        guide(*_borders(name, top).T * per),
        guide([0, top * per], [0, top * per], dash="dot"),
        *(trace for each in scatters for trace in each.traces(*each.values)),
    ]
    labels = [
        {"x": r * per, "y": p * per, "text": zone, "showarrow": False, "font": {"size": 16}}
        for zone, r, p in _zone_centres(name, top)
    ]
    with_shares = not (scatter.current or also)
    if with_shares:
        labels += _zone_shares(scatter.pairs.zone_shares(name))
    axis = {
        "range": [bottom * per, top * per],
        "showgrid": False,
        "showline": True,
        "constrain": "domain",
    }
    return _figure(
        scatters,
        traces,
        phrase("{name} error grid", name=GRIDS[name].label),
        ("Reference value", "Estimate"),
        _GRID_HEIGHT,
        annotations=labels,
        shapes=_zone_tints(name, bottom, top, per),
        xaxis=axis | {"constraintoward": "left"},
        yaxis=axis | {"scaleanchor": "x", "constraintoward": "top"},
        margin={"l": 10, "r": 14, "t": 74 if with_shares else 40, "b": 10},
    )


def _zone_tints(name: str, bottom: float, top: float, per: float) -> list[dict[str, Any]]:
    """Return one shape for each zone. Pieces of a single path show no seams between them."""
    return [
        {
            "type": "path",
            "name": zone,
            "path": "".join(
                "M" + "L".join(f"{r * per:.4f},{p * per:.4f}" for r, p in piece) + "Z"
                for piece in pieces
            ),
            "fillcolor": ZONE_TINTS[zone],
            "line": {"width": 0},
            "layer": "below",
        }
        for zone, pieces in zone_areas(name, bottom, top).items()
    ]


def _zone_shares(shares: dict[str, float]) -> list[dict[str, Any]]:
    """Return a row of labels that give the percentage of the estimates in each zone."""
    return [
        {
            "xref": "x domain",
            "yref": "y domain",
            "x": (place + 0.5) / len(shares),
            "y": 1,
            "xanchor": "center",
            "yanchor": "bottom",
            "yshift": 6,
            "text": f"<b>{zone}</b> {_percentage(share)}",
            "font": {"size": 12},
            "bgcolor": ZONE_TINTS[zone],
            "borderpad": 3,
            "showarrow": False,
        }
        for place, (zone, share) in enumerate(shares.items())
    ]


def _percentage(share: float) -> str:
    """Write a percentage to one decimal. Only none is written as 0%, and only all as 100%."""
    if round(share, 9) in (0, 100):
        return f"{share:.0f}%"
    return {0.0: "&lt;0.1%", 100.0: "&gt;99.9%"}.get(round(share, 1), f"{share:.1f}%")


@lru_cache(maxsize=32)
def _borders(name: str, top: float) -> Floats:
    return np.vstack([[*piece, (np.nan, np.nan)] for piece in GRIDS[name].lines(top)])


@lru_cache(maxsize=32)
def _zone_centres(name: str, top: float) -> list[tuple[str, float, float]]:
    """Find the roomiest spot in each part of each zone, from the scoring rules themselves."""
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


def bland_altman_figure(scatter: Scatter, also: Sequence[Scatter] = ()) -> go.Figure:
    """Draw a Bland–Altman plot, with the bias and the limits of agreement labelled on their lines.

    Parameters
    ----------
    scatter : Scatter
        The estimates. If it brings no limits of its own, bars at the right edge show the 95%
        confidence interval of each line.
    also : sequence of Scatter
        Another model's estimates to draw on the same plot. Its lines are labelled on the left.
    """
    scatters, per = [scatter, *also], 1 / scatter.unit.factor
    traces, heights, means = [], [], []
    shapes: list[dict[str, Any]] = []
    labels: list[dict[str, Any]] = []
    for each in scatters:
        reference, predicted = each.values
        mean = (reference + predicted) / 2
        traces += each.traces(mean, predicted - reference)
        heights += ((predicted - reference) * per).tolist()
        means += (mean * per).tolist()
        lines, texts = _limit_lines(each, on_the_left=each is not scatter, named=bool(also))
        shapes, labels = shapes + lines, labels + texts
    _move_clear_of_other_lines(labels)
    if scatter.limits is None and (bars := _interval_bars(scatter)):
        shapes += bars
        corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 0, "yanchor": "bottom"}
        text = "Grey bars: 95% confidence intervals of the lines"
        labels.append(corner | {"text": text, "showarrow": False, "font": {"size": 11}})
    heights += [shape[end] for shape in shapes for end in ("y0", "y1")]
    reach = 1.25 * max(np.abs(heights).max(), 1e-6)
    layout: dict[str, Any] = {
        "shapes": shapes,
        "annotations": labels,
        "margin": {"l": 10, "r": 16 + 70 * ("colorbar" in traces[0]), "t": 40, "b": 10},
        "yaxis": {"range": [-reach, reach], "showgrid": False, "showline": True},
        "xaxis": {"showline": True},
    }
    if len(means) <= len(scatters):
        layout["xaxis"]["range"] = [0.5 * min(means), 1.5 * max(means)]
    axes = ("Mean of estimate and reference", "Estimate − reference")
    return _figure(scatters, traces, "Bland–Altman plot", axes, **layout)


def _limit_lines(
    scatter: Scatter, on_the_left: bool, named: bool
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the lines of the bias and the two limits, and a label on each."""
    if (limits := scatter.limits) is None:
        found = scatter.pairs.bland_altman
        limits = (found.bias.value, found.low.value, found.high.value)
    kinds = (
        ("Bias {value}", "solid", "bottom"),
        ("Lower limit {value}", "dash", "top"),
        ("Upper limit {value}", "dash", "bottom"),
    )
    lines, labels = [], []
    for (template, dash, anchor), value in zip(kinds, limits, strict=True):
        if not np.isfinite(height := value / scatter.unit.factor):
            continue
        pen = {"color": COLOURS[scatter.channel], "width": 1.5, "dash": dash}
        across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
        lines.append(across | {"y0": height, "y1": height, "line": pen})
        text = phrase(template, value=f"{height:+.{scatter.unit.decimals + 1}f}".replace("-", "−"))
        labels.append(
            {
                "name": template.split()[0],
                "xref": "paper",
                "x": 0 if on_the_left else 1,
                "y": height,
                "yanchor": anchor,
                "text": f"{CHANNEL_NAMES[scatter.channel]}<br>{text}" if named else text,
                "align": "left" if on_the_left else "right",
                "font": {"size": 11 if named else 13},
                "showarrow": False,
            }
        )
    return lines, labels


def _move_clear_of_other_lines(labels: list[dict[str, Any]]) -> None:
    """Put the labels of two models' nearly equal lines on the outer side of both."""
    for label in labels:
        heights = [other["y"] for other in labels if other["name"] == label["name"]]
        label["y"] = min(heights) if label["yanchor"] == "top" else max(heights)


def share_vertical_scale(figures: Sequence[go.Figure]) -> None:
    """Give Bland–Altman plots one vertical range, so that their errors can be compared by eye."""
    reach = max(each.layout.yaxis.range[1] for each in figures)
    for each in figures:
        each.update_yaxes(range=[-reach, reach])


def _interval_bars(scatter: Scatter) -> list[dict[str, Any]]:
    """Return bars for the margin. With few participants, bands across the plot would merge."""
    found, per = scatter.pairs.bland_altman, 1 / scatter.unit.factor
    bar = {"type": "rect", "xref": "paper", "xsizemode": "pixel", "xanchor": 1}
    bar |= {"fillcolor": NEUTRAL, "line": {"width": 0}}
    return [
        bar | {"x0": x, "x1": x + 3, "y0": low * per, "y1": high * per}
        for x, (_, low, high) in ((2, found.bias), (8, found.low), (8, found.high))
        if np.isfinite(low)
    ]


def regression_figure(scatter: Scatter) -> go.Figure:
    """Draw estimates against reference values. The axes share a range, so flat looks flat."""
    values, per = scatter.values, 1 / scatter.unit.factor
    margin = 0.08 * float(np.ptp(values)) + 1e-6
    ends = np.array([values.min() - margin, values.max() + margin])
    traces, labels = [guide(ends * per, ends * per, dash="dot"), *scatter.traces(*values)], []
    if np.ptp(values[0]) > 0:
        slope, intercept = np.polyfit(values[0], values[1], 1)
        fitted = (slope * ends + intercept) * per
        traces.append(guide(ends * per, fitted, colour=COLOURS[scatter.channel], width=2))
        fit = phrase(
            "Solid line: {slope:.2f} × reference {intercept:+.1f}",
            slope=slope,
            intercept=intercept * per,
        )
        text = "<br>".join([fit, "Dotted line: perfect agreement"])
        place = {"xref": "x domain", "yref": "y domain", "x": 0.02, "y": 1, "align": "left"}
        labels.append(place | {"text": text, "showarrow": False})
    axis = {"range": (ends * per).tolist(), "constrain": "domain"}
    layout = {"annotations": labels, "xaxis": axis, "yaxis": axis | {"scaleanchor": "x"}}
    axes = ("Reference value", "Estimate")
    return _figure([scatter], traces, "Regression plot", axes, _GRID_HEIGHT, **layout)
