"""Models of the first release keep their features. `expected.json` is what that release gave."""

import json
import shutil
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from ppg_core import Person, analyze, load_model
from ppg_core.exchange.export import export_study
from ppg_core.experiments import datasets, scoring
from ppg_core.experiments.datasets import (
    load_dataset,
    outdated_recipes,
    uncomputed_count,
)
from ppg_core.experiments.library import list_models
from ppg_core.jobs.control import list_jobs
from ppg_core.learn.spec import Spec
from ppg_core.simulate.waves import BeatShape, Finger
from ppg_core.study.recordings import as_reviewed, get_recording, load_analysis
from ppg_core.study.reprocess import reprocess
from ppg_core.study.study import Study
from ppg_core.web.server.catching_up import measure_again
from tests.support import ROOT, import_sheet, read_csv, wait_until, write_trace

FIXTURES = ROOT / "tests" / "fixtures"
EXPECTED = json.loads((FIXTURES / "version-1" / "expected.json").read_text())


@pytest.fixture(scope="module")
def notchless():
    return analyze(Finger(shape=BeatShape(reflection=0.45, delay=0.17), noise=0.08).trace(60))


@pytest.fixture
def upgraded(tmp_path):
    shutil.unpack_archive(FIXTURES / "format-1" / "study.zip", tmp_path / "old")
    with Study(tmp_path / "old") as study:
        yield study


@pytest.mark.parametrize("recipe", EXPECTED["features"])
def test_each_recipe_gives_the_features_of_the_release(notchless, recipe):
    found = list(notchless.with_recipe(recipe, 1).features("red").values())
    expected = np.array(EXPECTED["features"][recipe], float)
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("name", EXPECTED["estimates"])
def test_its_model_files_estimate_as_they_did(notchless, name):
    model = load_model(FIXTURES / "format-1" / f"{name}.ppgmodel")
    found = model.estimate(notchless, Person(50, "male", 180, 80))
    assert found.estimate == pytest.approx(EXPECTED["estimates"][name], rel=1e-6)
    assert "again" not in " ".join(found.cautions)


@pytest.mark.slow
def test_its_study_scores_its_model_alike_before_and_after_reprocessing(upgraded):
    model = list_models(upgraded)[0].load(upgraded)
    before = scoring.score(upgraded, model).held_out
    assert model.card.analysis_version == 1 and len(before.data) > 5
    reprocess(upgraded, "admin")
    assert uncomputed_count(upgraded, "default", 1) == uncomputed_count(upgraded, "default") == 0
    after = scoring.score(upgraded, model).held_out
    assert after.answers["model"] == pytest.approx(before.answers["model"], rel=1e-6)


@pytest.mark.slow
def test_its_cached_features_reach_no_new_model_and_no_export(upgraded, tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "_FEW", 0)
    assert len(load_dataset(upgraded, Spec())) == 0 < uncomputed_count(upgraded, "default")
    export_study(upgraded, "admin", tmp_path / "out")
    data, row = load_dataset(upgraded, Spec()), read_csv(tmp_path / "out" / "features.csv")[0]
    today = load_analysis(upgraded, get_recording(upgraded, int(row["recording"]))).features("red")
    assert float(row["F43"]) == pytest.approx(today["F43"])
    assert today["F43"] in data.x[:, data.names.index("F43")]


@pytest.mark.slow
def test_a_server_measures_an_upgraded_study_by_itself(upgraded):
    assert outdated_recipes(upgraded) == ["default"]
    measure_again(upgraded, threading.Event())
    wait_until(lambda: list_jobs(upgraded)[0].state != "running", "the measuring")
    assert list_jobs(upgraded)[0].state == "done" and not outdated_recipes(upgraded)


@pytest.mark.slow
def test_a_few_are_measured_at_once_and_a_damaged_trace_stops_nothing(upgraded, tmp_path):
    old = load_dataset(upgraded, Spec(analysis_version=1)).recordings.tolist()
    upgraded.files.path(get_recording(upgraded, old[0]).trace).unlink()
    assert load_dataset(upgraded, Spec()).recordings.tolist() == old[1:]
    assert "not exported" in export_study(upgraded, "admin", tmp_path / "out")["warnings"][-1]


def test_a_reviewers_marks_reach_the_old_features(notchless):
    reading = notchless.with_recipe("default", 1)
    marks = [(time_s, False) for time_s in notchless.assessment.beats.upstrokes_s[::2]]
    recording = SimpleNamespace(review="", beat_marks=marks)
    marked = as_reviewed(notchless, recording).with_recipe("default", 1)
    assert len(marked.chosen_beats("red")) == pytest.approx(
        len(reading.chosen_beats("red")) / 2, abs=1
    )


@pytest.mark.slow
def test_an_import_measures_the_old_way_only_for_a_study_with_such_a_model(upgraded, tmp_path):
    write_trace(tmp_path / "one.csv", seed=77)
    with Study(tmp_path / "new") as new:
        for study, left in ((upgraded, 0), (new, 1)):
            import_sheet(study, tmp_path, "file,participant\none.csv,Newcomer")
            assert uncomputed_count(study, "default", 1) == left
        datasets.compute_features(new, "default", 1)
        assert uncomputed_count(new, "default", 1) == 0
