"""The planner, against the rule and the intervals that it plans for."""

from dataclasses import replace

import numpy as np
import pytest

from ppg_core import InputError
from ppg_core.agreement.bland_altman import bland_altman
from ppg_core.evidence.conclusion import judge
from ppg_core.evidence.model import HeldOut
from ppg_core.evidence.planning import plan
from tests.evidence.traps import real


@pytest.mark.slow
def test_a_frozen_model_is_green_about_as_often_as_planned():
    people, green = plan(0.3)["to_validate"], 0
    for seed in range(80):
        hours = np.random.default_rng([seed, 3]).uniform(8, 17, people)
        data = replace(real(people, 0.3, seed), context={"time of day": hours})
        answers = dict.fromkeys(("mean", "median", "demographics"), np.full(people, 150.0))
        answers["model"] = 150 + 8 * np.sqrt(0.3 / 0.7) * data.x[:, 6]
        green += judge(HeldOut(data, answers)).beats_baseline
    assert 0.7 < green / 80 < 0.95


@pytest.mark.parametrize("share", [0.2, 0.5])
def test_the_planned_number_is_the_fewest_for_a_limit(share):
    def margin(people):
        differences = np.random.default_rng(0).normal(size=people)
        limit = bland_altman(differences, np.arange(people)).high
        return (limit.high - limit.value) / differences.std(ddof=1)

    people = plan(limit_share=share)["for_limits"]
    assert margin(people) <= share < margin(people - 1)


def test_weaker_effects_training_and_failures_take_more_people():
    plans = [plan(r2) for r2 in np.linspace(0.02, 0.9, 23)]
    for key in ("to_train", "to_validate"):
        assert (np.diff([one[key] for one in plans]) <= 0).all()
        assert plan(failing_share=0.5)[key] == 2 * plan()[key]
    assert all(one["to_train"] > 2 * one["to_validate"] for one in plans)


@pytest.mark.parametrize(
    "wrong", [{"r2": 0}, {"r2": 20}, {"r2": np.nan}, {"limit_share": 0}, {"failing_share": 1}]
)
def test_an_impossible_hope_is_refused(wrong):
    with pytest.raises(InputError, match="must be between"):
        plan(**wrong)
