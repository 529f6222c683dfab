"""The simulated study has a planted effect, which every method must find."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppg_core as ppg
from ppg_core.evidence.comparisons.classification import OUT_OF_RANGE
from ppg_core.evidence.training import train_model
from ppg_core.experiments import library
from ppg_core.experiments.datasets import load_dataset
from ppg_core.experiments.demo import open_demo
from ppg_core.experiments.library import list_models
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import Spec
from ppg_core.simulate.cohort import volunteer
from ppg_core.study import overview
from ppg_core.study.study import Study
from tests.support import enrol, record, write_trace

PLANTED = {
    "glucose": (lambda finger: finger.shape.reflection, lambda finger: 60 / finger.rate_bpm),
    "hemoglobin": (lambda finger: finger.pulse[0],),
}


@pytest.fixture(scope="module")
def data(demo_folder, tmp_path_factory):
    with Study(shutil.copytree(demo_folder, tmp_path_factory.mktemp("data") / "demo")) as study:
        return {target: load_dataset(study, Spec(target=target)) for target in PLANTED}


def test_it_has_something_for_every_page_and_all_of_it_is_simulated(demo):
    frame, models = overview.recordings_frame(demo), library.list_models(demo)
    assert frame.participant.nunique() >= 120 and frame.simulated.all()
    assert set(frame.point_min.dropna()) == {0, 30, 60, 120}
    assert (frame.groupby("participant").day.nunique() > 1).sum() >= 5
    assert frame.reason[frame.status == "fail"].nunique() >= 3
    assert len(models) == 4 and all(
        m.card.simulated and m.card.outcome.beats_baseline for m in models
    )


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_finds_the_planted_effect(name, data):
    found = train_model(data["glucose"], Spec(model=name, split="70/30")).summary()
    assert found["beats_baseline"] and found["r2"] > 0.6


@pytest.mark.parametrize("target", PLANTED)
def test_the_ga_recovers_the_planted_features(target, data):
    model = train_model(data[target], Spec(target=target, model="linear", select="ga"))
    rows = data[target]
    returning = [code for code in set(rows.codes) if len(set(rows.y[rows.codes == code])) > 1]
    rows = rows.take(~np.isin(rows.codes, returning))  # their pulse differs from time to time
    for quantity in PLANTED[target]:  # several features measure each, and any of them will do
        truth = [quantity(volunteer(int(code[3:]) - 1).finger) for code in rows.codes]
        likeness = pd.DataFrame(rows.x, columns=rows.names).corrwith(pd.Series(truth)).abs()
        carriers = set(likeness.index[likeness > 0.9])
        assert len(carriers) < len(rows.names) / 3
        assert sum(bool(carriers & set(m.predictor.features)) for m in model.folds) >= 4
    assert max(len(member.predictor.features) for member in model.folds) <= 8


def test_shuffling_between_participants_removes_it(data):
    shuffled = data["glucose"].shuffled(np.random.default_rng(0))
    assert not train_model(shuffled, Spec(select="cfs-ga")).card.outcome.beats_baseline


def test_other_recipes_leave_short_recordings_out_with_the_reason(demo):
    model = ppg.train(demo.folder, model="pls", recipe="islam", features="first-derivative")
    assert model.card.participants == 25
    assert model.card.flow["shorter than the 58 s that islam needs"] > 100


def test_zhangs_classifiers_stand_beside_the_majority_class(demo):
    found = ppg.classify(demo.folder, split="70/30")
    assert len(found["classifiers"]) == 4 and found["flow"][OUT_OF_RANGE] > 0
    assert all(
        np.sum(c["confusion"]) == found["beats"] for c in (found["baseline"], *found["classifiers"])
    )
    assert found["baseline"]["beats_baseline"] is False


def test_real_and_simulated_never_mix(demo, study, tmp_path):
    real = record(demo, enrol(demo), write_trace(tmp_path / "real.csv"))
    assert real.id not in load_dataset(demo, Spec()).recordings
    model = library.list_models(demo)[0].load(demo)
    with pytest.raises(ppg.InputError, match="simulated"):
        library.add_model(study, "researcher", model)
    assert not len(
        model.held_out(replace(load_dataset(demo, model.card.spec), simulated=False)).data
    )
    with pytest.raises(ppg.InputError, match="real study"):
        open_demo(study.folder)


def test_both_of_its_glucose_models_follow_a_persons_changes(demo):
    cards = [listed.card for listed in list_models(demo) if listed.card.spec.target == "glucose"]
    assert [card.outcome.tracking.tracks for card in cards] == [True, True]
