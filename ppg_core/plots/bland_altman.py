"""Draw a Bland–Altman plot. Its axes always reach every point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ppg_core.plots.scatter import Scatter, scatter_figure
from ppg_core.plots.style import CHANNEL_NAMES, COLOURS, NEUTRAL
from ppg_core.wording import phrase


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
    return scatter_figure(scatters, traces, "Bland–Altman plot", axes, **layout)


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
