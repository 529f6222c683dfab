from dataclasses import replace

import numpy as np
import pytest

from ppg_core.agreement.grids import GRIDS
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import GLUCOSE
from ppg_core.plots.agreement import Scatter, bland_altman_figure, grid_figure, regression_figure

PAIRS = Pairs(GLUCOSE, np.array([90, 900, 60.0]), np.array([-80, 300, 1400.0]), np.arange(3))
SCATTER = Scatter(PAIRS, "hue", GLUCOSE.unit("mmol/L"), simulated=True)


@pytest.mark.parametrize(
    "figure",
    [
        *(grid_figure(SCATTER, name) for name in GRIDS),
        regression_figure(SCATTER),
        bland_altman_figure(SCATTER),
    ],
)
def test_no_point_is_left_off_and_the_unit_and_simulation_are_named(figure):
    (points,) = [trace for trace in figure.data if trace.mode == "markers"]
    for values, axis in ((points.x, figure.layout.xaxis), (points.y, figure.layout.yaxis)):
        low, high = axis.range or (-np.inf, np.inf)
        assert (
            len(values) == 3
            and low < min(values)
            and max(values) < high
            and "mmol/L" in axis.title.text
        )
    assert "simulated" in figure.layout.title.text


def test_every_zone_has_a_letter_where_it_is_scored():
    for name, grid in GRIDS.items():
        letters = grid_figure(
            Scatter(
                replace(PAIRS, predicted=PAIRS.reference / 3, reference=PAIRS.reference / 3),
                "red",
                GLUCOSE.base,
                False,
            ),
            name,
        ).layout.annotations
        r, p = np.array([(letter.x, letter.y) for letter in letters]).T
        assert (
            grid.zones(r, p).tolist() == [letter.text for letter in letters]
            and len(set(grid.zones(r, p))) == 5
        )
