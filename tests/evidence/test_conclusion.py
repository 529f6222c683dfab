"""A result is green only if the pulse adds to the context, and the sentence says why not."""

import re
from dataclasses import replace

import numpy as np
import pytest

from ppg_core.evidence import model_file
from ppg_core.evidence.conclusion import judge
from ppg_core.evidence.context import context_of
from ppg_core.evidence.training import train_model
from ppg_core.jsonable import jsonable
from ppg_core.learn.spec import Spec
from tests.evidence.traps import TRAPS, elsewhere, held_out, real

pytestmark = pytest.mark.slow

LINEAR = Spec(model="linear")


@pytest.mark.parametrize("name", TRAPS)
def test_no_trap_is_green(name):
    assert not judge(held_out(TRAPS[name](0), LINEAR)).beats_baseline


@pytest.mark.parametrize(("name", "cause"), [("two phones", "device"), ("lunch", "time of day")])
def test_what_explains_a_result_is_named(name, cause):
    found = judge(held_out(TRAPS[name](1), LINEAR))
    assert found.conclusion.startswith("The result is explained by") and cause in found.conclusion
    assert found.context_mae < 0.8 * found.scores["mean"]["mae"].value


def test_another_studys_mean_is_no_baseline():
    found = judge(elsewhere(LINEAR, 0))
    assert found.scores["model"]["r2"].value < 0 and not found.beats_baseline


def test_an_estimate_that_follows_but_is_far_off_is_not_green():
    found = held_out(real(120, 0.6, 0), LINEAR)
    shifted = {name: values + 40 for name, values in found.answers.items()}
    assert judge(found).beats_baseline
    assert (
        "errors are larger than those of always guessing"
        in judge(replace(found, answers=shifted)).conclusion
    )


def test_a_real_effect_is_green_where_sites_differ_too():
    found = judge(held_out(real(240, 0.35, 0, site_gap=12), LINEAR))
    assert found.beats_baseline and "age, sex, BMI and site" in found.conclusion


@pytest.mark.parametrize(
    ("people", "r2", "words"),
    [
        (30, 0.2, "There are too few participants.* about [1-9]\\d0"),
        (400, 0, "The pulse does not usefully improve.* most [1-5]%"),
    ],
)
def test_no_effect_is_told_from_too_few_people(people, r2, words):
    assert re.match(words, judge(held_out(real(people, r2, 0), LINEAR)).conclusion)


def test_shuffling_within_devices_keeps_each_devices_values():
    data = TRAPS["two phones"](0)
    mixed, own = data.shuffled_alike(np.random.default_rng(0)), data.devices == "kind 0"
    assert sorted(mixed.y[own]) == sorted(data.y[own]) and (mixed.y != data.y).mean() > 0.8


def test_no_operators_name_reaches_a_model_file():
    model = model_file.load_model(
        model_file.to_bytes(train_model(TRAPS["six operators"](0), LINEAR))
    )
    assert "operator" in model.card.outcome.conclusion
    assert "kind " not in str(jsonable([model.card, model.final, model.folds]))


@pytest.mark.parametrize("people", [12, 30, 400])
def test_whatever_is_not_green_is_called_no_measurement(people):
    found = judge(held_out(real(people, 0, 0), LINEAR))
    assert found.conclusion.endswith("not a measurement.") and found.summary.count(".") == 1


def test_a_green_result_says_if_the_context_alone_errs_less():
    near, far = (judge(held_out(real(240, 0.5, 0, site_gap=gap), LINEAR)) for gap in (0, 20))
    assert near.beats_baseline and "context alone has a lower MAE" not in near.conclusion
    assert far.beats_baseline and "context alone has a lower MAE" in far.conclusion


def test_an_item_that_few_have_and_that_explains_nothing_leaves_everyone_in():
    data = real(120, 0.6, 0)
    mood = np.where(np.arange(120) < 20, np.array(["calm", "tense"] * 60), "")
    found = judge(held_out(replace(data, context={"mood": mood}), LINEAR))
    assert found.beats_baseline and "on 120 participants" in found.conclusion
    assert "mood (where known)" in found.conclusion


def test_a_model_that_is_good_only_where_the_context_is_known_is_not_green():
    found = held_out(real(120, 0.6, 0), LINEAR)
    known = np.arange(120) < 60
    data = replace(found.data, context={"fasting state": np.where(known, "yes", "")})
    spoiled = found.answers | {"model": found.answers["model"] + 40 * ~known}
    assert "whose fasting state had been recorded" in judge(replace(found, data=data)).conclusion
    assert not judge(replace(found, data=data, answers=spoiled)).beats_baseline


@pytest.mark.parametrize(("bmi", "name"), [(1, "age, sex and BMI"), (np.nan, "age and sex")])
def test_the_context_names_its_block_of_demographics(bmi, name):
    data = real(30, 0, 0)
    context = context_of(replace(data, demographics=data.demographics * [1, 1, bmi]))
    assert context.demographic == name and name in context.blocks
