"""Every stored form of format 2 opens whole. `write_fixtures.py` says what they were given."""

import shutil

import pytest

from ppg_core import analyze, load_model
from ppg_core.exchange.export import export_study
from ppg_core.exchange.importing.undoing import list_imports
from ppg_core.experiments import library, runs
from ppg_core.experiments.datasets import load_dataset
from ppg_core.learn.spec import Spec
from ppg_core.simulate.waves import Finger
from ppg_core.store.backup import restore
from ppg_core.store.backup.shelf import choose_snapshot
from ppg_core.store.verify import verify
from ppg_core.study import accounts
from ppg_core.study.editing.review import notes_of
from ppg_core.study.phones import checks_by_phone
from ppg_core.study.protocol.protocol import read_protocol
from ppg_core.study.recordings import load_trace
from ppg_core.study.study import Study
from ppg_core.study.timeline import all_timelines
from tests.support import ROOT, read_csv

FORMAT_2 = ROOT / "tests" / "fixtures" / "format-2"
ESTIMATES = {"linear": 119.68, "kernel": 125.29, "trees": 117.2, "equation": 108.32}


def by_code(study):
    return {timeline.participant.code: timeline for timeline in all_timelines(study)}


def assert_records_are_whole(study):
    people = by_code(study)
    curve = people["CURVE1"]
    assert study.simulated and study.settings.time_zone == "Europe/Prague"
    assert study.settings.protocol == read_protocol((FORMAT_2 / "protocol.json").read_bytes())
    assert [
        (r.point_min, r.status, r.review, [p.reference.typed for p in curve.all_pairs(r)])
        for r in curve.recordings
    ] == [
        (None, "fail", "rejected", ["5,4", "131"]),
        (0, "pass", "", ["5,4", "131"]),
        (0, "pass", "", ["5,4", "131"]),
        (60, "pass", "", ["171", "131"]),
        (None, "pass", "", []),
    ]
    assert [(s.point_min, s.tube, s.fasting) for s in curve.samples] == [
        (0, "T-1", "fasting"),
        (60, "T-2", "unknown"),
    ]
    assert [(v.day, bool(v.started_at), v.fields) for v in curve.visits] == [
        ("2025-04-01", True, {"smoked_today": "no"}),
        ("2025-07-01", False, {"medication": "Metformin"}),
    ]
    *_, late, again = curve.recordings
    assert curve.person(again.visit_id).weight_kg == 61 and again.forgone == ["glucose"]
    assert curve.participant.fields == {"skin_tone": "V"}
    assert late.fields == {"finger_temperature": 31.5}
    assert [note.text for note in notes_of(study, late.id)] == ["Simulated: coughed, *twice*."]
    assert (people["SIM0"].participant.consent, people["SIM0"].recordings) == ("withdrawn", [])
    assert len(list_imports(study)) == 3
    ((check,),) = checks_by_phone(study).values()
    assert (check.name, check.fitness.findings["Locks"].grade) == ("Blue case", "limited")
    (model,) = library.list_models(study)
    assert (model.card.name, model.withdrawn, model.imported) == ("linear", 1, False)
    assert model.frozen.place < curve.participant.id
    assert runs.load_run(study, runs.list_runs(study, "compare")[0]).entries[0].outcome
    assert [len(runs.list_runs(study, kind)) for kind in ("validate", "discard")] == [1, 3]


def assert_whole(folder):
    with Study(folder, create=False) as study:
        findings, data = verify(study), load_dataset(study, Spec())
        assert findings.ok and findings.recordings == 20
        assert (data.participant_count, data.y.sum()) == (15, pytest.approx(2118.5728))
        assert_records_are_whole(study)
        (filmed,) = by_code(study)["LIVE1"].recordings
        trace = load_trace(study, filmed)
        found = trace.source.colour
        assert (found.finding, found.coding) == ("corrected", "BT.709 limited")
        assert trace.colours.mean(axis=0) == pytest.approx([208.58, 50.83, 29.65], abs=0.01)
        assert len(library.list_models(study)[0].load(study).held_out(data).data) == 10


def test_the_study_opens_whole_and_exports(tmp_path):
    shutil.unpack_archive(FORMAT_2 / "study.zip", tmp_path / "study")
    assert_whole(tmp_path / "study")
    with Study(tmp_path / "study") as study:
        assert accounts.sign_in(study, "admin", "simulated study")
        assert not export_study(study, "admin", tmp_path / "out", videos=True)["warnings"]
    assert len(read_csv(tmp_path / "out" / "samples.csv")) == 18


def test_a_backup_in_one_file_restores_whole(tmp_path):
    assert restore(FORMAT_2 / "backup.zip", tmp_path / "study", "admin").ok
    assert_whole(tmp_path / "study")


def test_a_daily_backup_restores_whole(tmp_path):
    shutil.unpack_archive(FORMAT_2 / "daily.zip", tmp_path / "disk")
    assert restore(choose_snapshot(tmp_path / "disk")[0], tmp_path / "study", "admin").ok
    assert_whole(tmp_path / "study")


def test_an_incomplete_backup_restores_all_else_and_names_its_loss(tmp_path):
    (problem,) = restore(FORMAT_2 / "incomplete.zip", tmp_path / "study", "admin").problems
    assert "missing" in problem
    with Study(tmp_path / "study") as study:
        assert_records_are_whole(study)


def test_the_backup_from_before_an_upgrade_restores(tmp_path):
    findings = restore(FORMAT_2 / "before-upgrade.zip", tmp_path / "study", "admin")
    assert findings.ok and findings.recordings == 3
    with Study(tmp_path / "study") as study:
        values = [r.typed for t in all_timelines(study) for s in t.samples for r in s.references]
    assert values == ["84", "11.8", "134", "14.5"]


@pytest.mark.parametrize("form", ESTIMATES)
def test_a_model_file_gives_its_estimate(form):
    model = load_model(FORMAT_2 / f"{form}.ppgmodel")
    assert (model.final.predictor.core.kind, model.card.analysis_version) == (form, 2)
    found = model.estimate(analyze(Finger(seed=999).trace()))
    assert found.estimate == pytest.approx(ESTIMATES[form], abs=0.01)


def test_the_protocol_file_keeps_its_design_and_fields():
    protocol = read_protocol((FORMAT_2 / "protocol.json").read_bytes())
    assert (protocol.points_min, protocol.repeats, protocol.starts_fasting) == ([0, 60], 2, True)
    assert [field.meaning for field in protocol.fields] == [
        "Skin tone, asked once for each participant. One of: I, II, III, IV, V, VI.",
        "Finger temperature (°C), asked for each recording. A number from 10 to 42.",
        "Medication, asked at each visit. Free text.",
        "Smoked today, asked at each visit. One of: yes, no.",
    ]
