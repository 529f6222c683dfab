"""The intervals of the bias and the limits, with repeats of any shape."""

import numpy as np
import pytest
from scipy import stats

from ppg_core.agreement.bland_altman import bland_altman
from tests.agreement.designs import MIXES, coverage

ONCE = np.random.default_rng(0).normal(0, 20, 100)


def test_without_repeats_the_intervals_are_those_of_t_and_chi_square():
    found, sd = bland_altman(ONCE, np.arange(100)), ONCE.std(ddof=1)
    assert found.bias[1:] == pytest.approx(stats.t.interval(0.95, 99, ONCE.mean(), sd / 10))
    most = sd * np.sqrt(99 / stats.chi2.ppf(0.025, 99))
    outward = np.hypot(found.bias.high - found.bias.value, 1.96 * (most - sd))
    assert found.high.high == pytest.approx(found.high.value + outward)


@pytest.mark.parametrize("same_sample", [False, True])
@pytest.mark.parametrize("repeats", [1, 2, 3])
@pytest.mark.parametrize("gap", [0, 20, 50])
def test_a_few_repeats_barely_move_an_interval(gap, repeats, same_sample):
    once = bland_altman(ONCE, np.arange(100)).high
    people = np.r_[np.arange(100), np.arange(repeats)]
    differences = np.r_[ONCE, ONCE[:repeats] + gap]
    found = bland_altman(differences, people, people if same_sample else None).high
    assert found.high - found.low == pytest.approx(once.high - once.low, rel=0.15)


@pytest.mark.parametrize(
    "design", ["12 people, one of them twice", "30 people, one of them 30 times"]
)
def test_unbalanced_intervals_hold_the_truth(design):
    bias, limit = coverage(design, MIXES[1], 400)
    assert 0.92 < bias < 0.985 and 0.92 < limit < 0.985


def test_equal_differences_have_no_width():
    found = bland_altman(np.full(5, 3.0), np.array([0, 0, 1, 2, 2]), np.array([0, 0, 1, 2, 3]))
    assert found.bias == found.low == found.high == (3, 3, 3)
