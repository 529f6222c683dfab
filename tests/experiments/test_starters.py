"""Retrained starter models take nothing from a study or a script that used the earlier ones."""

import pytest

from ppg_core import analyze, starter_models
from ppg_core.experiments.library import find_model, freeze_model, list_models, show_model
from ppg_core.quality.verdict import ANALYSIS_VERSION
from tests.support import shared

NAME, EARLIER = "starter-glucose-red", "3a80a42b96d1"


def test_the_starter_models_have_todays_features():
    assert {model.card.analysis_version for model in starter_models()} == {ANALYSIS_VERSION}


def test_a_hidden_starter_stays_hidden_until_it_is_shown(study):
    show_model(study, "admin", EARLIER, False)
    assert [m.card.name for m in list_models(study) if not m.shown] == [NAME]
    show_model(study, "admin", find_model(study, NAME).card.uid, True)
    assert all(listed.shown for listed in list_models(study))


def test_a_frozen_starter_stays_the_one_that_was_frozen(study):
    assert find_model(study, NAME).card.uid != EARLIER
    frozen = freeze_model(study, "admin", find_model(study, EARLIER))
    (listed,) = (m for m in list_models(study) if m.card.name == NAME)
    assert (listed.card.uid, listed.frozen, listed.shown) == (EARLIER, frozen, True)


def test_an_earlier_starter_estimates_a_real_trace_as_its_release_did(study):
    model = find_model(study, EARLIER).load(study)
    found = model.estimate(analyze(shared("welltory/traces/02.csv")))
    assert found.estimate == pytest.approx(99.178025, rel=1e-5)
