import numpy as np
import pytest

from ppg_core.agreement.icc import icc

# Shrout and Fleiss, Psychological Bulletin 86:420 (1979), table 2: six targets, four ratings each.
RATINGS = np.array(
    [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]], float
).ravel()
TARGETS = np.repeat(np.arange(6), 4)


def test_the_published_example():
    assert icc(RATINGS, TARGETS) == pytest.approx((0.17, -0.13, 0.72), abs=0.005)


def test_missing_values_and_people_without_repeats_count_for_nothing():
    values, people = np.append(RATINGS, [np.nan, 99, 50, np.nan]), np.append(TARGETS, [0, 6, 7, 7])
    assert icc(values, people) == icc(RATINGS, TARGETS)


def test_with_unequal_repeats_the_interval_holds_the_truth_as_often_as_it_says():
    rng, people = np.random.default_rng(0), np.repeat(np.arange(15), [2, 3, 5] * 5)
    found = np.array(
        [icc(2 * rng.normal(size=15)[people] + rng.normal(size=50), people) for _ in range(500)]
    )
    assert np.median(found[:, 0]) == pytest.approx(0.8, abs=0.02)
    assert np.mean((found[:, 1] < 0.8) & (found[:, 2] > 0.8)) == pytest.approx(0.95, abs=0.025)


def test_the_ends():
    assert icc(TARGETS * 1.0, TARGETS) == (1, 1, 1)
    for values, people in ((RATINGS * 0 + 0.1, TARGETS), (RATINGS, TARGETS * 0), ([], [])):
        assert np.isnan(icc(np.array(values), np.array(people))).all()
