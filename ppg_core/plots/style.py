"""One look for every figure. Each channel has a colour and a symbol, on light and dark pages."""

import re
from typing import Any

import plotly.graph_objects as go

from ppg_core.pulse.channels import Channel
from ppg_core.wording import phrase

# Vermilion and blue stay apart without colour vision; the symbols do so without colour at all.
COLOURS: dict[Channel, str] = {"red": "#D55E00", "hue": "#2586D0"}
SYMBOLS = {"red": "circle", "hue": "diamond"}
CHANNEL_NAMES: dict[Channel, str] = {"red": "RGB (red)", "hue": "HSV (hue)"}
MODEL_NAMES: dict[Channel, str] = {"red": "RGB model", "hue": "HSV model"}
NEUTRAL, SHADE, ACCENT = "#858B94", "rgba(133,139,148,0.25)", "#009E73"


def figure(
    traces: list[dict[str, Any]],
    title: str,
    axes: tuple[str, str],
    simulated: bool,
    height: int = 340,
    **layout: Any,
) -> go.Figure:
    """Build a figure in the house style.

    The word "simulated" goes into the title, so that it stays with a downloaded figure.
    """
    if simulated:
        title = phrase("{title} · simulated", title=title)
    for axis, name in zip(("xaxis", "yaxis"), axes, strict=True):
        layout[axis] = {
            "title": {"text": plain(name)},
            "zeroline": False,
            "automargin": True,
        } | layout.get(axis, {})
    base = {
        "template": {},
        "title": {
            "text": plain(title),
            "x": 0,
            "xref": "container",
            "font": {"size": 15},
        },
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 40, "b": 10},
        "showlegend": False,
        "legend": {"orientation": "h", "yref": "container", "y": 0, "x": 0, "yanchor": "bottom"},
        "dragmode": False,  # on a phone, a drag must scroll the page
    }
    return go.Figure(traces, base | layout)


def plain(text: str) -> str:
    """Stop Plotly from reading tags in text that a user may have written."""
    return re.sub("<(?!br>)", "&lt;", text)


def line(x: Any, y: Any, name: str, colour: str = NEUTRAL, **style: Any) -> dict[str, Any]:
    pen = {"color": colour, "width": 1.6} | style
    return {
        "type": "scatter",
        "mode": "lines",
        "x": _list(x),
        "y": _list(y),
        "name": name,
        "line": pen,
    }


def guide(x: Any, y: Any, **style: Any) -> dict[str, Any]:
    """Draw a line that is not data. It is left out of legends, hovering and downloaded numbers."""
    style.setdefault("width", 1)
    return line(x, y, "", **style) | {"showlegend": False, "hoverinfo": "skip"}


def points(x: Any, y: Any, name: str, channel: Channel, **marker: Any) -> dict[str, Any]:
    look = {"color": COLOURS[channel], "symbol": SYMBOLS[channel], "size": 7} | marker
    return {
        "type": "scatter",
        "mode": "markers",
        "x": _list(x),
        "y": _list(y),
        "name": name,
        "marker": look,
    }


def _list(values: Any) -> list[Any]:
    return values.tolist() if hasattr(values, "tolist") else list(values)
