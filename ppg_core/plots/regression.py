"""Draw estimates against reference values, with the line that fits them."""

import numpy as np
import plotly.graph_objects as go

from ppg_core.plots.scatter import SQUARE_HEIGHT, Scatter, scatter_figure
from ppg_core.plots.style import COLOURS, guide
from ppg_core.wording import phrase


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
    return scatter_figure([scatter], traces, "Regression plot", axes, SQUARE_HEIGHT, **layout)
