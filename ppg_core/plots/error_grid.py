"""Draw an error grid with tinted zones. Its axes always reach every point."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy import ndimage

from ppg_core.agreement.areas import zone_areas
from ppg_core.agreement.grids import GRIDS, ZONES
from ppg_core.arrays import Floats
from ppg_core.plots.scatter import SQUARE_HEIGHT, Scatter, scatter_figure
from ppg_core.plots.style import guide
from ppg_core.wording import phrase

# The tints are see-through, so that they suit light and dark pages. Letters name the zones too.
ZONE_TINTS = {
    "A": "rgba(0,158,115,0.20)",
    "B": "rgba(240,228,66,0.17)",
    "C": "rgba(230,159,0,0.26)",
    "D": "rgba(204,121,167,0.30)",
    "E": "rgba(125,70,170,0.34)",
}
_LATTICE = 80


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
    return scatter_figure(
        scatters,
        traces,
        phrase("{name} error grid", name=GRIDS[name].label),
        ("Reference value", "Estimate"),
        SQUARE_HEIGHT,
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
