from dataclasses import replace

import numpy as np
import pytest

from ppg_core.agreement.grids import GRIDS
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import GLUCOSE
from ppg_core.evidence.training import train_model
from ppg_core.learn.spec import Spec
from ppg_core.plots.agreement import Scatter, bland_altman_figure, grid_figure, regression_figure
from ppg_core.plots.reports.models import model_report
from tests.learn.data import dataset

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


def test_a_report_has_its_parts_and_users_text_stays_text():
    data = dataset(20)
    model = train_model(data, Spec(model="linear"), "<img src=x>", "</script><b>source")
    body = model_report(model, model.held_out(data), GLUCOSE.base).partition("</head>")[2]
    assert all(
        part in body
        for part in ("Participant flow", "TRIPOD+AI", "Clarke grid", "Guess the mean", "&lt;img")
    )
    assert "<img" not in body and "<b>" not in body
