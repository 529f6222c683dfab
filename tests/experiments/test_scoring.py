"""Freezing, validating and setting one model against another, on a study."""

import json

import numpy as np
import pytest

import ppg_core as ppg
from ppg_core.analytes import GLUCOSE
from ppg_core.errors import InputError
from ppg_core.evidence import model_file
from ppg_core.experiments import library, runs, scoring
from ppg_core.experiments.estimates import in_brief
from ppg_core.learn.spec import Spec
from ppg_core.plots.findings import errors_in_words, newcomers_in_words
from ppg_core.store import verify
from tests.experiments.recruiting import recruit
from tests.support import ppgdesk

pytestmark = pytest.mark.slow
RED, HUE = "glucose-red-linear", "glucose-hue-linear"


def errors(study, name):
    found = scoring.score(study, scoring.open_model(study, name)).held_out
    return dict(zip(found.data.recordings, abs(found.answers["model"] - found.data.y), strict=True))


def test_versus_pairs_the_recordings_that_both_can_score(trained):
    done = ppgdesk("versus", RED, HUE, "--study", trained.folder, "--json")
    found, red, hue = json.loads(done.stdout), errors(trained, RED), errors(trained, HUE)
    assert (len(red), len(hue), found["recordings"], found["participants"]) == (40, 32, 32, 32)
    value, low, high = found["mae_difference"]
    assert value == pytest.approx(np.mean([red[key] - hue[key] for key in hue]))
    assert low < value < high and found["same_folds"] and not found["refitted"]
    assert ppg.versus(trained.folder, RED, RED)["mae_difference"] == [0, 0, 0]


def test_models_with_other_folds_are_run_again_on_the_same(trained):
    runs.train(trained, "R", Spec(model="linear", seed=5), "again")
    sides = [scoring.score(trained, scoring.open_model(trained, name)) for name in (RED, "again")]
    before = scoring.known_versus(trained, sides)
    assert not before.same_folds and before.mae_difference.value != 0
    assert ppg.versus(trained.folder, RED, "again")["mae_difference"] == [0, 0, 0]
    assert scoring.known_versus(trained, sides).refitted
    there, back = (ppg.versus(trained.folder, *names) for names in ((HUE, "again"), ("again", HUE)))
    assert there["mae_difference"] == [-back["mae_difference"][i] for i in (0, 2, 1)]


def test_versus_needs_one_target(trained):
    ppg.train(trained.folder, target="age", model="linear", name="age")
    with pytest.raises(InputError, match="glucose and the other estimates age"):
        ppg.versus(trained.folder, RED, "age")


def test_a_frozen_model_is_validated_on_later_recruits_alone(trained, tmp_path):
    refused = ppgdesk("validate", RED, "--study", trained.folder)
    assert refused.returncode == 2 and "too few new participants" in refused.stderr
    recruit(trained, tmp_path, range(40, 43))
    listed = library.find_model(trained, RED)
    frozen = library.freeze_model(trained, "R", listed)
    assert library.freeze_model(trained, "R", listed) == frozen
    assert in_brief(trained, listed)[1].startswith("When it was trained")
    recruit(trained, tmp_path, range(43, 74))
    recruit(trained, tmp_path, [74], recorded_at=lambda _: "2025-03-04 10:00")  # held back
    runs.train(trained, "R", Spec(model="linear"))  # of the same name, and knows everyone

    found = json.loads(ppgdesk("validate", RED, "--study", trained.folder, "--json").stdout)
    model = listed.load(trained)
    assert set(model.summary()) <= set(found) and found["id"] == model.card.uid
    assert (found["participants"], found["enrolled_before_freezing"]) == (35, 4)
    assert found["frozen_at"] == frozen.at and found["beats_baseline"]
    newest = sorted(errors(trained, model.card.uid).items())[-35:]
    assert found["mae"] == pytest.approx(np.mean([error for _, error in newest]))
    assert "4 of them had already enrolled or been recorded" in newcomers_in_words(
        scoring.score(trained, model, new_only=True)
    )
    side = scoring.score(trained, model, new_only=True)
    assert f"pulse, it is {found['baseline_context_mae']:.1f} mg/dL. Test set" in errors_in_words(
        side, GLUCOSE.base
    )
    assert "Too few participants have several blood samples" in found["conclusion"]
    works, words = in_brief(trained, listed)
    assert works and words.startswith("On 35 new participants, this model did better")
    assert verify.verify(trained).ok


def test_a_frozen_model_with_no_new_people_is_not_called_validated(trained):
    library.freeze_model(trained, "R", listed := library.find_model(trained, RED))
    assert "too few new participants" in newcomers_in_words(
        scoring.score(trained, listed.load(trained))
    )


def test_another_studys_baseline_is_its_own_mean(trained, study, tmp_path):
    recruit(study, tmp_path, range(100, 130), shift=150)
    recruit(study, tmp_path, [1, 2])  # the training study's signals, under new identities
    file = tmp_path / "red.ppgmodel"
    file.write_bytes(model_file.to_bytes(scoring.open_model(trained, RED)))
    found = ppg.validate(study.folder, file)
    assert found["participants"] == 30 and found["r2"] < -1 and not found["beats_baseline"]
    assert found["baseline_mean_mae"] < 50 < 100 < found["mae"]
    assert found["interval_coverage"] == 0
    assert scoring.score(study, scoring.open_model(study, file), True).kind == "another study"
    imported = library.import_model(study, "R", file)
    works, words = in_brief(study, library.find_model(study, imported.card.uid))
    assert imported.card.outcome.beats_baseline and not works and "30 participants here" in words


def test_every_different_model_counts_as_tried(trained):
    spec = Spec(model="linear")
    ppg.compare(trained.folder, models=["linear", "pcr"], channels=["red"])
    library.delete_model(trained, "R", library.find_model(trained, HUE).card.uid, "Worse")
    runs.train(trained, "R", Spec(model="linear", target="age"))
    assert runs.models_tried(trained, spec) == 3
    assert runs.train(trained, "R", Spec(model="pls")).card.tried == 4


def test_leaving_out_a_site_is_not_undone_by_versus(study, tmp_path):
    recruit(study, tmp_path, range(24), site=lambda v: "High" if v.glucose_mg_dl > 122 else "Low")
    own = [ppg.train(study.folder, model="linear", leave_out=kind) for kind in ("none", "site")]
    found = ppg.versus(study.folder, *own)
    assert found["mae"] == pytest.approx([model.summary()["mae"] for model in own])
