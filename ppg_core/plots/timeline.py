"""One participant's blood values and held-out estimates, over time."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from ppg_core.analytes import Analyte, Unit
from ppg_core.plots.style import ACCENT, CHANNEL_NAMES, figure, line, points
from ppg_core.pulse.channels import Channel
from ppg_core.wording import phrase

Series = Sequence[tuple[str, float]]  # a label of the moment, and a value in the base unit


def timeline_figure(
    analyte: Analyte,
    unit: Unit,
    measured: Series,
    estimates: Mapping[Channel, Series],
    simulated: bool,
) -> go.Figure:
    """Draw one participant's reference values and estimates in order of time.

    The moments are evenly spaced, so that a tolerance test stays readable beside a later visit.
    """

    def columns(series: Series) -> tuple[list[str], list[float]]:
        ordered = sorted(series)
        return [when for when, _ in ordered], [value / unit.factor for _, value in ordered]

    look = {"mode": "markers", "marker": {"symbol": "square", "size": 11, "color": ACCENT}}
    traces = [line(*columns(measured), "Reference value", ACCENT) | look]
    traces += [
        points(
            *columns(series), phrase("{channel} estimate", channel=CHANNEL_NAMES[channel]), channel
        )
        for channel, series in estimates.items()
    ]
    return figure(
        traces,
        analyte.label,
        ("", unit.name),
        simulated,
        320,
        showlegend=True,
        xaxis={"type": "category", "categoryorder": "category ascending", "nticks": 8},
    )
