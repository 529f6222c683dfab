"""A beat classifier is green only by the standard of a regression."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import TypeAdapter

from ppg_core.evidence.comparisons.class_conclusion import Judge
from ppg_core.evidence.comparisons.classification import Classification, classify_beats
from ppg_core.evidence.folds import assign_folds
from ppg_core.jsonable import jsonable, with_nan
from ppg_core.plots.experiments import classifier_conclusions, classifier_rows
from tests.evidence.beats import beats


def classified(data, split="5-fold"):
    return classify_beats(data, ["decision-tree"], split, 0)


@pytest.fixture(scope="module")
def real():
    return classified(beats(0, effect=2))


@pytest.mark.slow
def test_a_real_effect_is_green(real):
    ((words, green),) = classifier_conclusions(real)
    assert green and words.startswith("Decision tree: The pulse improves the estimate.")
    assert "tested on 60 participants" in words
    assert not real.baseline.beats_baseline


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cause", "named"), [("device", "device"), ("site", "site"), ("age", "age, sex and BMI")]
)
def test_recognising_the_context_is_not_green(cause, named):
    found = classified(beats(0, 120, cause))
    (tree,) = found.classifiers
    assert tree.glucose_accuracy.value > found.baseline.glucose_accuracy.value + 5
    assert (
        not tree.beats_baseline
        and f"nothing clear to a baseline that uses only {named}." in tree.conclusion
    )


def test_four_people_are_too_few_however_well_they_are_classed():
    (tree,) = classified(beats(0, 14, effect=20), "70/30").classifiers
    assert tree.accuracy.value > 90 and not tree.beats_baseline
    assert "Only 4 participants are in the test set" in tree.conclusion
    assert "Use 5-fold validation" in tree.conclusion


def test_unknown_ages_are_not_beaten():
    data = beats(0, effect=20)
    (tree,) = classified(replace(data, demographics=data.demographics * np.nan)).classifiers
    assert not tree.beats_baseline and "for 0 of 60" in tree.conclusion


def test_the_majority_is_that_of_the_people_scored():
    for seed in range(5):
        baseline = classified(beats(seed, 20), "70/30").baseline
        counts = np.sum(baseline.confusion, axis=1)
        assert baseline.accuracy.value == pytest.approx(100 * counts.max() / counts.sum())
        assert baseline.glucose_accuracy.value >= 50


@pytest.mark.slow
def test_more_beats_are_not_more_people_and_following_is_not_enough():
    data = beats(0, 30)
    many = data.take(np.repeat(np.arange(len(data)), 20))
    once, often = (Judge(d, assign_folds(d.groups, "5-fold", 0), 0) for d in (data, many))
    truth = data.y.astype(int)
    lucky = np.where((data.groups % 3 == 0) & (truth > 0), 3 - truth, truth)  # 20 of 30 are right
    assert once.conclude(lucky) == often.conclude(np.repeat(lucky, 20))
    assert once.conclude(truth)[0] and not once.conclude(lucky)[0]
    green, words = once.conclude(np.where(np.arange(len(data)) % 4, 0, truth))
    assert not green and "commonest class" in words


@pytest.mark.slow
def test_a_kept_run_without_conclusions_loses_its_green(real):
    kept, load = jsonable(real), TypeAdapter(Classification).validate_python
    assert load(with_nan(kept)).classifiers == real.classifiers
    for scores in (kept["baseline"], *kept["classifiers"]):
        del scores["conclusion"]
    old = load(with_nan(kept))
    ((words, green),) = classifier_conclusions(old)
    assert not green and "Run the classifiers again" in words
    assert classifier_rows(old)[1]["Is the pulse useful?"] == "Not judged"
