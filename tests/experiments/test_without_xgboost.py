"""A Mac without libomp, where importing XGBoost raises a ValueError."""

import sys

import pytest

import ppg_core as ppg
from ppg_core.experiments import demo, library
from tests.experiments.recruiting import recruit

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def no_libomp(tmp_path, monkeypatch):
    (tmp_path / "xgboost.py").write_text("raise ValueError('libxgboost.dylib could not be loaded')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)


def test_choosing_it_gives_the_remedy(trained):
    with pytest.raises(ppg.InputError, match="brew install libomp"):
        ppg.train(trained.folder, model="xgboost")


def test_the_demo_trains_other_trees(study, tmp_path):
    recruit(study, tmp_path, range(12), hemoglobin_g_dl=lambda v: round(v.hemoglobin_g_dl, 1))
    demo._train(study.folder, "red")
    assert library.list_models(study)[0].card.name == "glucose-red-gradient-boosting"
