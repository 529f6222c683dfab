"""How collection is going: enrolment, pass rates, causes of FAIL and reference values."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ppg_core.analytes import Analyte, Unit
from ppg_core.arrays import Floats
from ppg_core.plots.style import ACCENT, NEUTRAL, SHADE, figure, line, plain
from ppg_core.wording import phrase

_HEIGHT = 270
_SHORT_HEIGHT = 190
_GROUPS = 8  # more bars than this cannot be read on a phone
_CAUSES = 6
_BAR_PX = 38  # with the name above it
_NAME_LENGTH = 24
_BINS = 24
_FAIL_COLOUR = (
    "#CC79A7"  # told from the green of PASS, and from both channels, by colour-blind eyes
)
_AREA_COLOUR = "rgba(0,158,115,0.15)"
_PASS_RATE_TITLES = {
    "operator": "Pass rate by operator",
    "device": "Pass rate by phone",
    "site": "Pass rate by site",
    "day": "Pass rate by day",
}


def enrolment_figure(counts: pd.DataFrame, simulated: bool) -> go.Figure | None:
    """Draw how the number of participants has grown, or return None if nothing is dated.

    Parameters
    ----------
    counts : DataFrame
        One row for each day, with the running totals `recorded` and `usable`.
    simulated : bool
        Whether to label the figure as simulated.
    """
    if counts.empty:
        return None
    few = {"mode": "lines+markers"} if len(counts) < 10 else {}
    area = {"fill": "tozeroy", "fillcolor": _AREA_COLOUR}
    days = counts.index
    traces = [
        line(days, counts.recorded, "With any recording", shape="hv", dash="dot") | few,
        line(days, counts.usable, "With a usable recording", ACCENT, shape="hv", width=2.4)
        | few
        | area,
    ]
    return figure(
        traces,
        "Enrolment over time",
        ("", "Participants"),
        simulated,
        _HEIGHT,
        showlegend=True,
        hovermode="x unified",
        xaxis=_days(days),
        yaxis=_counts(counts.recorded.max()),
    )


def pass_rate_figure(rates: pd.DataFrame, by: str, simulated: bool) -> go.Figure:
    """Draw the pass rate of each operator, phone, site or day.

    Each bar carries its counts, because 1 of 1 says much less than 100 of 100.

    Parameters
    ----------
    rates : DataFrame
        The result of `ppg_core.study.overview.pass_rates`.
    by : {"operator", "device", "site", "day"}
        The column by which `rates` is grouped.
    simulated : bool
        Whether to label the figure as simulated.
    """
    title = _PASS_RATE_TITLES[by]
    if by == "day":
        dated = rates[rates.day.str[0].str.isdigit()]
        bars = _bars(
            dated.day.tolist(), dated["pass rate (%)"].tolist(), title, hovertext=_passed(dated)
        )
        percent = {"range": [0, 105], "ticksuffix": "%"}
        return figure(
            [bars],
            title,
            ("", "Pass rate"),
            simulated,
            _SHORT_HEIGHT,
            xaxis=_days(dated.day),
            yaxis=percent,
        )
    shown = rates.nlargest(_GROUPS, "attempts")
    footnote = phrase(
        "The {shown} with the most recordings, out of {total:,}", shown=_GROUPS, total=len(rates)
    )
    return _named_bars(
        pd.Series(shown["pass rate (%)"].tolist(), shown[by]),
        _passed(shown),
        (title, footnote if len(rates) > _GROUPS else ""),
        ACCENT,
        simulated,
    )


def fail_causes_figure(causes: pd.Series, simulated: bool) -> go.Figure | None:
    """Draw each cause's share of the failed recordings, or return None if none has failed.

    Parameters
    ----------
    causes : Series
        The number of failed recordings for each cause, the commonest first.
    simulated : bool
        Whether to label the figure as simulated.
    """
    if causes.empty:
        return None
    shown, total = causes.head(_CAUSES), int(causes.sum())
    if len(causes) > _CAUSES:
        shown = pd.concat([shown[:-1], pd.Series({"Other causes": total - shown[:-1].sum()})])
    return _named_bars(
        (100 * shown / total).round().astype(int),
        [_share(count, total) for count in shown],
        ("Commonest causes of FAIL", ""),
        _FAIL_COLOUR,
        simulated,
    )


def _named_bars(
    percents: pd.Series, labels: list[str], texts: tuple[str, str], colour: str, simulated: bool
) -> go.Figure:
    """Draw bars from 0 to 100%, with each name above its bar so that it fits on a phone.

    `texts` holds the title and a footnote, which may be empty.
    """
    (title, footnote), names = texts, [plain(name) for name in percents.index]
    above = {
        "xref": "paper",
        "showarrow": False,
        "yanchor": "bottom",
        "yshift": 5,
        "font": {"size": 13},
    }
    notes = []
    for place, (name, label) in enumerate(zip(percents.index, labels, strict=True)):
        short = name[: _NAME_LENGTH - 1] + "…" if name[_NAME_LENGTH:] else name
        notes += [
            above | {"x": 0, "y": place, "xanchor": "left", "text": plain(short)},
            above | {"x": 1, "y": place, "xanchor": "right", "text": label},
        ]
    rows = max(len(names) + bool(footnote), 2)
    if footnote:
        notes.append(above | {"x": 0, "y": len(names), "xanchor": "left", "text": footnote})
    height = 50 + _BAR_PX * rows
    track = {
        "type": "rect",
        "x0": 0,
        "x1": 100,
        "fillcolor": SHADE,
        "line": {"width": 0},
        "layer": "below",
    }
    bars = _bars(
        percents.tolist(),
        names,
        title,
        orientation="h",
        width=0.28,
        marker={"color": colour},
        hovertext=labels,
        hoverinfo="y+text",
    )
    return figure(
        [bars],
        title,
        ("%", "Name"),
        simulated,
        height,
        xaxis={"range": [0, 100], "visible": False},
        yaxis={"type": "category", "range": [rows - 0.75, -0.75], "visible": False},
        annotations=notes,
        shapes=[track | {"y0": place - 0.14, "y1": place + 0.14} for place in range(len(names))],
    )


def spread_figure(
    values: Floats, analyte: Analyte, unit: Unit, simulated: bool
) -> go.Figure | None:
    """Draw a histogram of the reference values, or return None if there are none.

    The axis covers all of the analyte's ranges, so that an empty range can be seen.

    Parameters
    ----------
    values : array
        The reference values, in the analyte's base unit.
    analyte : Analyte
        What was measured.
    unit : Unit
        The unit in which to draw the values.
    simulated : bool
        Whether to label the figure as simulated.
    """
    if not len(values):
        return None
    shown, edges = values / unit.factor, np.array(analyte.bands) / unit.factor
    span = min(shown.min(), 0.85 * edges[0]), max(shown.max(), 1.1 * edges[-1])
    counts, bins = np.histogram(shown, _BINS, span)
    pen = {"color": NEUTRAL, "width": 1, "dash": "dot"}
    return figure(
        [_bars(((bins[:-1] + bins[1:]) / 2).round(2).tolist(), counts.tolist(), analyte.label)],
        phrase("{analyte} reference values", analyte=analyte.label),
        (f"{analyte.label} ({unit.name})", "Blood samples"),
        simulated,
        _HEIGHT,
        bargap=0.05,
        yaxis=_counts(counts.max()),
        shapes=[
            {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": pen}
            for at in edges.tolist()
        ],
    )


def _bars(x: list, y: list, name: str, **more: object) -> dict[str, object]:
    """Return a bar trace. Only a trace with a name is included in a figure's CSV download."""
    return {
        "type": "bar",
        "x": x,
        "y": y,
        "name": name,
        "marker": {"color": ACCENT},
        "hoverinfo": "x+y+text",
        **more,
    }


def _passed(rates: pd.DataFrame) -> list[str]:
    return [_share(row.passed, row.attempts) for row in rates.itertuples()]


def _share(part: int, whole: int) -> str:
    return phrase("{share:.0%} ({part:,} of {whole:,})", share=part / whole, part=part, whole=whole)


def _days(days: pd.Index | pd.Series) -> dict[str, object]:
    """Return a date axis. Without fixed ticks, Plotly would mark the hours of a short study."""
    axis: dict[str, object] = {"type": "date", "title": None, "hoverformat": "%d %b %Y"}
    return axis | ({"tickvals": list(days), "tickformat": "%d %b"} if len(days) < 4 else {})


def _counts(most: int) -> dict[str, object]:
    return {"rangemode": "tozero"} | ({"dtick": 1} if most < 6 else {})
