"""How collection is going: enrolment, pass rates and the spread of blood values."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ppg_core.analytes import Analyte, Unit
from ppg_core.arrays import Floats
from ppg_core.plots.style import ACCENT, NEUTRAL, figure, line, plain

_HEIGHT = 260
_GROUPS = 12  # the busiest; more bars cannot be read on a phone
_NAME_LENGTH = 24
_BINS = 24


def enrolment_figure(counts: pd.DataFrame, simulated: bool) -> go.Figure | None:
    """`counts` has a row a day, with running totals of `recorded` and `usable`."""
    if counts.empty:
        return None
    few = {"mode": "lines+markers"} if len(counts) < 30 else {}
    traces = [
        line(counts.index, counts.recorded, "Recorded", shape="hv", dash="dot") | few,
        line(counts.index, counts.usable, "Usable", ACCENT, shape="hv", width=2.4) | few,
    ]
    return figure(
        traces,
        "Enrolment",
        ("", "Participants"),
        simulated,
        _HEIGHT + 80,  # with its legend
        showlegend=True,
        xaxis=_days(counts.index),
        yaxis=_counts(counts.recorded.max()),
    )


def pass_rate_figure(rates: pd.DataFrame, by: str, simulated: bool) -> go.Figure:
    """Each bar carries its counts, since 1 of 1 is no 100%."""
    title, percent = f"Pass rate by {by}", {"range": [0, 105], "ticksuffix": "%"}
    if by == "day":
        dated = rates[rates.day.str[0].str.isdigit()]
        bars = _bars(dated.day.tolist(), dated["pass rate (%)"].tolist(), hovertext=_of(dated))
        return figure(
            [bars], title, ("", ""), simulated, _HEIGHT, xaxis=_days(dated.day), yaxis=percent
        )
    shown = rates.nlargest(_GROUPS, "attempts")
    places = list(range(len(shown)))  # two long names may be cut to the same
    names = [name[: _NAME_LENGTH - 1] + "…" if name[_NAME_LENGTH:] else name for name in shown[by]]
    return figure(
        [_bars(shown["pass rate (%)"].tolist(), places, orientation="h", text=_of(shown))],
        title + f"<br>The busiest {_GROUPS} of {len(rates)}" * (len(rates) > _GROUPS),
        ("", ""),
        simulated,
        max(_HEIGHT, 80 + 26 * len(shown)),
        xaxis=percent,
        yaxis={
            "tickvals": places,
            "ticktext": [plain(name) + " " for name in names],
            "range": [max(len(shown), 3) - 0.5, -0.5],
        },
        hovermode=False,
    )


def spread_figure(
    values: Floats, analyte: Analyte, unit: Unit, simulated: bool
) -> go.Figure | None:
    """Over all of the analyte's ranges, so that an empty one shows. Values are in the base unit."""
    if not len(values):
        return None
    shown, edges = values / unit.factor, np.array(analyte.bands) / unit.factor
    span = min(shown.min(), 0.85 * edges[0]), max(shown.max(), 1.1 * edges[-1])
    counts, bins = np.histogram(shown, _BINS, span)
    pen = {"color": NEUTRAL, "width": 1, "dash": "dot"}
    return figure(
        [_bars(((bins[:-1] + bins[1:]) / 2).round(2).tolist(), counts.tolist())],
        analyte.label,
        (unit.name, "Values"),
        simulated,
        _HEIGHT,
        bargap=0.05,
        yaxis=_counts(counts.max()),
        shapes=[
            {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": pen}
            for at in edges.tolist()
        ],
    )


def _bars(x: list, y: list, **more: object) -> dict[str, object]:
    return {"type": "bar", "x": x, "y": y, "name": "", "marker": {"color": ACCENT}, **more}


def _of(rates: pd.DataFrame) -> list[str]:
    return [f"{row.passed:,} of {row.attempts:,}" for row in rates.itertuples()]


def _days(days: pd.Index | pd.Series) -> dict[str, object]:
    """Left to itself, Plotly marks the hours of a short study."""
    return {"type": "date"} | (
        {"tickvals": list(days), "tickformat": "%d %b"} if len(days) < 4 else {}
    )


def _counts(most: int) -> dict[str, object]:
    return {"rangemode": "tozero"} | ({"dtick": 1} if most < 6 else {})
