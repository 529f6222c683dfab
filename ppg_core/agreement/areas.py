"""The area that each zone of an error grid covers, for tinting it in a figure."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ppg_core.agreement.grids import GRIDS, ZONES, Line

_THINNEST = 1e-6  # mg/dL; anything thinner is a rounding error


@lru_cache(maxsize=32)
def zone_areas(name: str, bottom: float, top: float) -> dict[str, list[Line]]:
    """Divide a grid into four-sided pieces, each of which lies in one zone.

    The grid is cut into upright strips at every corner of a border. Borders do not cross inside a
    strip, so they cut it into trapezoids. Each trapezoid is given its zone by the same rules that
    score an estimate, which means that the tints cannot disagree with the scores.

    Parameters
    ----------
    name : str
        A key of `GRIDS`.
    bottom : float
        The lowest estimate to cover, in mg/dL. It is 0 or less.
    top : float
        The highest reference value and estimate to cover, in mg/dL.

    Returns
    -------
    dict
        For each zone's letter, the corners of its pieces as (reference, estimate).
    """
    grid = GRIDS[name]
    borders = [sorted(segment) for line in grid.lines(top) for segment in pairwise(line)]
    cuts = {0.0, top, *(x for border in borders for x, _ in border)}
    sloping = [np.transpose(border) for border in borders if border[0][0] < border[1][0]]
    cuts |= {float(np.interp(top, ys, xs)) for xs, ys in sloping if ys[0] < top < ys[1]}
    areas: dict[str, list[Line]] = {zone: [] for zone in ZONES}
    for left, right in pairwise(sorted(cut for cut in cuts if cut <= top)):
        middle = (left + right) / 2
        edges = [
            tuple(np.minimum(np.interp([left, right], xs, ys), top).tolist())
            for xs, ys in sloping
            if xs[0] < middle < xs[1]
        ]
        for low, high in pairwise(sorted([(bottom, bottom), *edges, (top, top)], key=sum)):
            if sum(high) - sum(low) > _THINNEST:
                (zone,) = grid.zones(np.array([middle]), np.array([(sum(low) + sum(high)) / 4]))
                corners = ((left, low[0]), (right, low[1]), (right, high[1]), (left, high[0]))
                areas[zone].append(corners)
    return areas
