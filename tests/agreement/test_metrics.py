import numpy as np
import pytest
from sklearn import metrics

from ppg_core import InputError, measure_agreement
from ppg_core.agreement.anemia import anemia_limits_g_dl
from ppg_core.agreement.bland_altman import bland_altman
from ppg_core.agreement.metrics import within_iso_band
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import HEMOGLOBIN

RNG = np.random.default_rng(0)
REFERENCE = RNG.uniform(4, 12, 40)
PREDICTED = REFERENCE + RNG.normal(0.3, 1, 40)


def test_metrics_equal_their_definitions_in_the_unit_given():
    found, error = measure_agreement(REFERENCE, PREDICTED, "mmol/L"), PREDICTED - REFERENCE
    expected = {
        "mae": metrics.mean_absolute_error(REFERENCE, PREDICTED),
        "mse": metrics.mean_squared_error(REFERENCE, PREDICTED),
        "r2": metrics.r2_score(REFERENCE, PREDICTED),
        "mard": 100 * metrics.mean_absolute_percentage_error(REFERENCE, PREDICTED),
        "sep": error.std(ddof=1),
        "bias": error.mean(),
        "loa_low": error.mean() - 1.96 * error.std(ddof=1),
        "loa_high": error.mean() + 1.96 * error.std(ddof=1),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert all(
        low <= found[name] <= high and low < high
        for name, (low, high) in found["intervals"].items()
    )


def test_repeating_the_same_people_narrows_no_interval():
    once = measure_agreement(REFERENCE, PREDICTED, "mmol/L")["intervals"]
    tenfold = measure_agreement(
        np.tile(REFERENCE, 10),
        np.tile(PREDICTED, 10),
        "mmol/L",
        participants=np.tile(np.arange(40), 10),
    )
    for name in ("mae", "r2", "bias", "loa_low", "loa_high", "clarke_a"):
        assert tenfold["intervals"][name] == pytest.approx(once[name], rel=0.05)


def test_the_limits_intervals_hold_the_truth_with_repeats():
    rng, people, hits = np.random.default_rng(1), np.repeat(np.arange(15), 4), 0
    for _ in range(600):
        found = bland_altman(rng.normal(0, 0.8, 15)[people] + rng.normal(0, 0.6, 60), people)
        hits += found.high.low <= 1.96 <= found.high.high
    assert 0.92 < hits / 600 < 0.98


def test_iso_15197():
    inside = within_iso_band(np.array([80, 80, 200, 200.0]), np.array([95, 95.1, 170, 169.9]))
    assert inside.tolist() == [True, False, True, False]
    for misses, meets in ((5, True), (6, False)):
        predicted = [120] * misses + [100] * (100 - misses)
        assert measure_agreement([100] * 100, predicted, "mg/dL")["meets_iso"] is meets


def test_anemia_by_the_who_limits():
    limits = anemia_limits_g_dl(
        np.array([1, 3, 8, 13, 30, 30, 30]), np.array([1, 1, 0, 1, 0, 1, np.nan])
    )
    np.testing.assert_array_equal(limits, [10.5, 11, 11.5, 12, 12, 13, np.nan])
    reference, predicted = (
        np.array([10, 10, 12, 12, 12.5, 12.5, 5]),
        np.array([10, 12, 12, 11, 12.5, 12.5, 5]),
    )
    scores = Pairs(HEMOGLOBIN, reference, predicted, np.arange(7), limits).scores
    assert (
        scores["anemia_sensitivity"].value
        == scores["anemia_specificity"].value
        == pytest.approx(200 / 3)
    )


def test_what_cannot_be_computed_is_null_and_bad_pairs_are_refused():
    found = measure_agreement([100], [110], "mg/dL")
    assert (found["mae"], found["r2"], found["loa_low"]) == (10, None, None)
    for reference, predicted in (([], []), ([0], [1]), ([1, 2], [1]), ([1], [np.nan])):
        with pytest.raises(InputError):
            measure_agreement(reference, predicted, "mg/dL")


@pytest.mark.parametrize(
    ("pairs", "people", "meets"),
    [(1, 1, False), (99, 99, False), (300, 3, False), (100, 100, True)],
)
def test_iso_is_not_met_on_fewer_people_than_it_asks_for(pairs, people, meets):
    who = [number % people for number in range(pairs)]
    found = measure_agreement([100] * pairs, [101] * pairs, "mg/dL", participants=who)
    assert found["meets_iso"] is meets
