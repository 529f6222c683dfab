from dataclasses import replace

import numpy as np
import pytest

from ppg_core import InputError
from ppg_core.agreement.bland_altman import bland_altman
from ppg_core.evidence.comparisons.mistakes import score_with_mistakes
from ppg_core.evidence.comparisons.table import compare_models
from ppg_core.evidence.conclusion import judge
from ppg_core.evidence.folds import NO_FOLD, assign_folds
from ppg_core.evidence.model import HeldOut
from ppg_core.evidence.training import train_model
from ppg_core.evidence.validation import cross_validate
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.fitting import _fit
from ppg_core.learn.spec import Spec
from tests.learn.data import dataset

pytestmark = pytest.mark.slow

LINEAR = Spec(model="linear")
EVERY_FAMILY = [n if n == "linear" else pytest.param(n, marks=pytest.mark.slow) for n in FAMILIES]


def outcome(data, spec):
    return judge(
        cross_validate(data, spec, assign_folds(data.groups, spec.split, spec.seed)).held_out
    )


@pytest.mark.parametrize("name", EVERY_FAMILY)
def test_the_stored_numbers_predict_what_the_library_does(name):
    data, unseen = dataset(), dataset(seed=1).x
    predictor, fitted = _fit(FAMILIES[name], data.x, data.names, data, Spec(model=name))
    assert predictor.is_sound()
    for x in (data.x, unseen):  # training rows can lie exactly on a tree's threshold
        expected = np.ravel(fitted.predict(predictor.scaling.apply(x)))
        np.testing.assert_allclose(predictor.predict(x, data.names), expected, rtol=1e-5)


@pytest.mark.parametrize(("model", "select"), [("pls", "ga"), ("mggp", "cfs-ga"), ("svr", "none")])
def test_nothing_about_a_test_participant_reaches_their_fold(model, select):
    data, spec = dataset(30, 2), Spec(model=model, select=select)
    folds = assign_folds(data.groups, "70/30", 0)
    tested = folds == 0
    wild = replace(
        data,
        x=np.where(tested[:, None], 99 * data.x, data.x),
        y=np.where(tested, 900, data.y),
        demographics=np.where(tested[:, None], 7, data.demographics),
    )
    assert cross_validate(data, spec, folds).members == cross_validate(wild, spec, folds).members


@pytest.mark.parametrize(("split", "tested"), [("5-fold", 40), ("70/30", 12), ("75/25", 10)])
def test_splits_are_by_participant(split, tested):
    data = dataset(40, 3)
    folds = assign_folds(data.groups, split, 0)
    assert len(set(zip(data.participants, folds, strict=True))) == 40
    assert data.take(folds != NO_FOLD).participant_count == tested


def test_identical_signals_under_two_participants_stay_together():
    data = dataset(20)
    links = data.links | {"person007": data.links["person007"] | {"signal3", "signal15"}}
    linked = replace(data, links=links)
    assert len(set(linked.groups[[3, 7, 15]])) == 1 and len(set(linked.groups)) == 18
    assert train_model(linked, LINEAR).card.linked_participants == 3


@pytest.mark.parametrize("name", EVERY_FAMILY)
def test_shuffled_labels_never_beat_the_baselines_even_with_the_ga_and_many_repeats(name):
    data = dataset(24, 8).shuffled(np.random.default_rng(len(name)))
    assert not outcome(data, Spec(model=name, select="ga")).beats_baseline


def test_an_effect_of_age_alone_does_not_beat_demographics():
    found = outcome(dataset(120, effect=lambda x: 1.5 * (x[:, 0] - 50)), LINEAR)
    assert found.gains["mean"].low > 0 and not found.beats_baseline
    assert "adds nothing clear to a baseline that uses only age, sex and BMI" in found.in_words


def test_guessing_the_median_of_a_skewed_target_is_not_a_win():
    data = dataset(400, effect=lambda x: 20 * np.exp(1.2 * x[:, 6]))
    mean, median = np.full(400, data.y.mean()), np.full(400, np.median(data.y))
    found = judge(
        HeldOut(data, {"model": median, "median": median, "mean": mean, "demographics": mean})
    )
    assert found.gains["mean"].low > 0 and not found.beats_baseline


def test_a_model_never_answers_for_someone_it_trained_on():
    data = dataset(30, 2, effect=lambda x: 0 * x[:, 0])
    model = train_model(data, Spec(model="gradient-boosting"))
    remembered = np.abs(model.final.predictor.predict(data.x, data.names) - data.y).mean()
    honest = model.card.outcome.scores["model"]["mae"].value
    assert remembered < honest / 5
    # In another study the same people have other identifiers, but the same signals.
    renamed = np.char.add(data.participants, "x")
    elsewhere = replace(
        data, participants=renamed, links={k + "x": v for k, v in data.links.items()}
    )
    for same in (data, elsewhere):
        assert np.abs(model.held_out(same).answers["model"] - data.y).mean() == pytest.approx(
            honest
        )
    assert (
        train_model(data, replace(LINEAR, split="70/30")).held_out(data).data.participant_count == 9
    )


def test_intervals_cover_new_people_as_the_card_says():
    model, new = train_model(dataset(200), LINEAR), dataset(2000, seed=1)
    covered = (
        np.abs(model.final.predictor.predict(new.x, new.names) - new.y) <= model.final.half_width
    )
    assert 0.86 < covered.mean() < 0.98 and 85 < model.card.coverage.value < 95


def test_the_diagnostics_point_at_the_effect():
    card = train_model(dataset(100), replace(LINEAR, permutations=19, learning_curve=True)).card
    assert next(iter(card.importance)) == "F7" and card.permutation_p == 0.05
    assert card.learning_curve[0].mae.value > card.learning_curve[-1].mae.value
    assert {group.by for group in card.subgroups} == {"Sex", "Age", "Device", "Reference (mg/dL)"}
    noise = train_model(
        dataset(60, effect=lambda x: 0 * x[:, 0], seed=1),
        replace(LINEAR, permutations=4),
    ).card
    assert noise.permutation_p > 0.2


def test_a_few_participants_still_give_a_learning_curve():
    card = train_model(dataset(14), replace(LINEAR, learning_curve=True)).card
    assert len(card.learning_curve) > 1


def test_a_seed_reproduces_a_run():
    spec = Spec(model="xgboost", select="ga", seed=4, split="70/30")
    first, again, other = (
        train_model(dataset(40), s).summary() for s in (spec, spec, replace(spec, seed=5))
    )
    assert first == again and first["mae"] != other["mae"]


def test_missing_features_and_demographics_do_not_stop_training():
    data = dataset(40)
    x = np.where(np.random.default_rng(0).random(data.x.shape) < 0.1, np.nan, data.x)
    x[:, 20] = np.nan
    found = outcome(
        replace(data, x=x, demographics=np.full((40, 3), np.nan)), replace(LINEAR, select="ga")
    )
    assert found.gains["mean"].low > 0 and "known for 0 of 40" in found.in_words


def test_too_little_data_says_how_much_is_needed():
    with pytest.raises(InputError, match=r"at least 10 who.*has 7.*3 more"):
        train_model(dataset(7, 5), LINEAR)
    assert (
        train_model(dataset(10), Spec(model="pcr", split="70/30")).card.outcome.beats_baseline
        is False
    )


def test_the_known_mistakes_flatter_and_are_marked_invalid():
    data = dataset(25, 6, effect=lambda x: 0 * x[:, 0])
    proper, by_recording, early, _, kept = score_with_mistakes(data, Spec(model="pls")).attempts
    assert proper.valid and not by_recording.valid and not early.valid
    assert proper.r2 < 0.1 and by_recording.r2 > 0.7 and by_recording.shuffled_r2 > 0.7
    assert early.r2 > proper.r2 + 0.2
    assert not kept.valid and min(kept.r2, kept.shuffled_r2) > 0.8 and "stand in" in kept.method


def test_a_comparison_shares_its_folds_and_explains_a_gap():
    data = dataset(40)
    cases = [
        (LINEAR, data),
        (Spec(model="pls"), data),
        (replace(LINEAR, channel="hue"), data.take(np.arange(5))),
    ]
    linear, pls, hue = compare_models(cases).entries
    assert linear.outcome.scores["mean"] == pls.outcome.scores["mean"]
    assert linear.outcome == outcome(data, LINEAR)
    assert hue.outcome is None and "at least 10" in hue.problem


@pytest.mark.parametrize("model", ["linear", "pls"])
def test_repeats_of_one_sample_change_no_figure(model):
    once = dataset(40)
    often = once.take(np.concatenate([np.zeros(30, int), np.arange(40)]))
    one, many = (train_model(data, Spec(model=model)).card for data in (once, often))
    assert (many.recordings, many.samples) == (70, 40)
    for who, scores in one.outcome.scores.items():
        assert np.allclose(
            list(scores.values()), list(many.outcome.scores[who].values()), atol=1e-3
        )
    assert many.limits_of_agreement == pytest.approx(one.limits_of_agreement)


def test_the_scatter_of_repeats_still_widens_the_limits_of_agreement():
    rng, who = np.random.default_rng(0), np.repeat(np.arange(400), 5)
    differences = rng.normal(0, 3, 400)[who] + rng.normal(0, 4, 2000)
    assert bland_altman(differences, who, who).high.value == pytest.approx(1.96 * 5, rel=0.05)
