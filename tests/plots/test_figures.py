from dataclasses import replace

import numpy as np
import pytest

from ppg_core.agreement.areas import zone_areas
from ppg_core.agreement.grids import GRIDS
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import GLUCOSE
from ppg_core.plots.bland_altman import bland_altman_figure
from ppg_core.plots.error_grid import grid_figure
from ppg_core.plots.regression import regression_figure
from ppg_core.plots.scatter import MANY_POINTS, Origin, Scatter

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
        letters = [label for label in letters if len(label.text) == 1]
        r, p = np.array([(letter.x, letter.y) for letter in letters]).T
        assert (
            grid.zones(r, p).tolist() == [letter.text for letter in letters]
            and len(set(grid.zones(r, p))) == 5
        )


def glucose_scatter(reference, predicted, **more):
    pairs = Pairs(GLUCOSE, np.array(reference), np.array(predicted), np.arange(len(reference)))
    return Scatter(pairs, "red", GLUCOSE.base, False, **more)


@pytest.mark.parametrize("name", GRIDS)
@pytest.mark.parametrize(("bottom", "top"), [(0, 550), (-60, 900)])
def test_the_tints_cover_the_grid_once_and_agree_with_the_scoring(name, bottom, top):
    random, covered = np.random.default_rng(0), 0
    for zone, pieces in zone_areas(name, bottom, top).items():
        for (left, low_left), (right, low_right), (_, high_right), (_, high_left) in pieces:
            covered += (right - left) * (high_left - low_left + high_right - low_right) / 2
            across, up = random.uniform(0.01, 0.99, (2, 20))
            low = low_left + across * (low_right - low_left)
            high = high_left + across * (high_right - high_left)
            inside = left + across * (right - left), low + up * (high - low)
            assert set(GRIDS[name].zones(*inside)) == {zone}
    assert covered == pytest.approx(top * (top - bottom))


def shares(scatter):
    labels = grid_figure(scatter, "clarke").layout.annotations
    return [label.text.split()[-1] for label in labels if "%" in label.text]


def test_the_grid_gives_the_percentage_in_each_zone():
    scatter = glucose_scatter([100, 100, 100, 60], [100, 110, 140, 200])
    assert shares(scatter) == ["50.0%", "25.0%", "0%", "0%", "25.0%"]


def test_the_percentage_on_the_grid_is_the_one_in_the_table_when_recordings_share_a_sample():
    scatter = glucose_scatter([100, 100, 100, 120], [100, 100, 100, 170])
    shared = replace(scatter, pairs=replace(scatter.pairs, samples=np.array([0, 0, 0, 1])))
    assert shares(shared)[0] == "50.0%" and shared.pairs.scores["clarke_a"].value == pytest.approx(
        50
    )


def test_one_dangerous_estimate_among_thousands_is_not_rounded_away():
    scatter = glucose_scatter([100] * 2999 + [60], [100] * 2999 + [200])
    assert shares(scatter) == ["&gt;99.9%", "0%", "0%", "0%", "&lt;0.1%"]


def test_the_bias_and_the_limits_are_labelled_at_the_height_of_their_lines():
    figure = bland_altman_figure(glucose_scatter([100, 120], [90, 130], limits=(2, -20, 24)))
    labelled = {label.text: label.y for label in figure.layout.annotations}
    assert labelled == {"Bias +2.0": 2, "Lower limit −20.0": -20, "Upper limit +24.0": 24}
    assert [line.y0 for line in figure.layout.shapes] == [2, -20, 24]


def test_a_point_names_its_participant_as_text_and_carries_its_recording():
    origins = [Origin("P1", "first"), Origin("<a href='x'>P2", "second")]
    figure = bland_altman_figure(glucose_scatter([100, 120], [90, 130], origins=origins))
    (points,) = figure.data
    assert points.hovertext[0].split("<br>") == [
        "Participant P1",
        "Reference value: 100 mg/dL",
        "Estimate: 90 mg/dL",
    ]
    assert "<a" not in points.hovertext[1]
    assert [recording for (recording,) in points.customdata] == ["first", "second"]


def test_the_largest_errors_can_still_be_opened_when_points_are_counted_in_cells():
    count = MANY_POINTS + 1
    origins = [Origin(f"P{row}", f"r{row}") for row in range(count)]
    scatter = glucose_scatter([100] * count, [101] * (count - 1) + [300], origins=origins)
    cells, largest = bland_altman_figure(scatter).data
    assert cells.type == "heatmap" and largest.customdata[0][0] == f"r{count - 1}"
