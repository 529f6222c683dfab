import shutil
import threading
import zipfile
from pathlib import Path

import pytest

from ppg_core import InputError, analyze, load_model
from ppg_core.exchange.export import export_study
from ppg_core.experiments import library, runs
from ppg_core.experiments.datasets import load_dataset
from ppg_core.learn.spec import Spec
from ppg_core.simulate.waves import Finger
from ppg_core.store import schema, upgrading
from ppg_core.store.backup import backup, restore
from ppg_core.store.verify import verify
from ppg_core.study import accounts
from ppg_core.study.study import Study
from tests.support import enrol, record, write_trace

FORMAT_1 = Path(__file__).parent.parent / "fixtures" / "format-1"
# What the fixtures held when they were written. They are simulated, and never written again.
SUM_OF_GLUCOSE = 1617.8976
ESTIMATES = {"linear": 138.77, "kernel": 124.75, "trees": 143.11, "equation": 109.7}


def test_a_backup_taken_during_saves_restores_whole(store, tmp_path):
    who = enrol(store)
    paths = [write_trace(tmp_path / f"{n}.csv", n) for n in range(12)]
    record(store, who, paths[0])
    writer = threading.Thread(target=lambda: [record(store, who, path) for path in paths[1:]])
    writer.start()
    backup(store, "admin", tmp_path / "backup.zip")
    writer.join()
    findings = restore(tmp_path / "backup.zip", tmp_path / "restored", "admin")
    assert findings.ok and 1 <= findings.recordings <= 12


def test_a_study_moves_to_postgresql_by_its_backup_and_remembers_it(postgres, tmp_path):
    assert restore(FORMAT_1 / "backup.zip", tmp_path / "moved", "admin", postgres()).ok
    with Study(tmp_path / "moved") as moved:
        assert moved.engine.dialect.name == "postgresql"
        assert_format_1_is_whole(moved, tmp_path)


def test_a_damaged_backup_restores_nothing_and_nothing_is_overwritten(study, tmp_path):
    data = bytearray((FORMAT_1 / "backup.zip").read_bytes())
    data[len(data) // 2] ^= 0xFF
    for damaged in (data, data[:5000], b"text"):
        (tmp_path / "bad.zip").write_bytes(damaged)
        with pytest.raises(InputError, match="Nothing was restored"):
            restore(tmp_path / "bad.zip", tmp_path / "new", "admin")
        assert not (tmp_path / "new").exists()
    with pytest.raises(InputError, match="not empty"):
        restore(FORMAT_1 / "backup.zip", study.folder, "admin")
    with pytest.raises(InputError, match="not a backup"):
        backup(study, "admin", tmp_path / "bad.zip")


def test_a_newer_study_and_one_that_lost_its_database_are_refused(study, tmp_path):
    record(study, enrol(study), write_trace(tmp_path / "a.csv"))
    with study.write_unlogged() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    study.close()
    with pytest.raises(InputError, match="newer version of PPG Desk"):
        Study(study.folder)
    (study.folder / "study.db").unlink()
    with pytest.raises(InputError, match="database is missing"):
        Study(study.folder)


@pytest.mark.parametrize("ending", ["", "; 1 / 0"], ids=["works", "breaks"])
def test_a_migration_is_backed_up_first_and_is_all_or_nothing(store, tmp_path, monkeypatch, ending):
    record(store, enrol(store), write_trace(tmp_path / "a.csv"))
    folder = shutil.copytree(upgrading.MIGRATIONS, tmp_path / "migrations")
    (folder / "versions" / "next.py").write_text(
        f"from alembic import op\nrevision, down_revision = 'next', '{schema.REVISION}'\n"
        f"def upgrade(): op.execute('ALTER TABLE notes ADD COLUMN later TEXT'){ending}\n"
    )
    with monkeypatch.context() as later:
        later.setattr(upgrading, "MIGRATIONS", folder)
        later.setattr(schema, "REVISION", "next")
        try:
            Study(store.folder).close()
        except ZeroDivisionError:
            assert ending
    with store.read() as connection:
        assert ("later" in connection.exec_driver_sql("SELECT * FROM notes").keys()) == (not ending)  # noqa: SIM118
    (before,) = (store.folder / "backups").iterdir()
    assert restore(before, tmp_path / "old", "admin").recordings == 1


def assert_format_1_is_whole(study, tmp_path):
    findings, data = verify(study), load_dataset(study, Spec())
    assert findings.ok and findings.recordings == 14 and data.participant_count == 11
    assert data.y.sum() == pytest.approx(SUM_OF_GLUCOSE)
    models = library.list_models(study)
    assert [m.withdrawn for m in models] == [1, 1, 1, 1]
    assert all(len(m.load(study).held_out(data).data) for m in models)
    assert runs.load_run(study, runs.list_runs(study, "compare")[0]).entries[0].outcome
    assert accounts.sign_in(study, "admin", "simulated study")
    assert not export_study(study, "admin", tmp_path / "export", videos=True)["warnings"]


def test_a_study_of_format_1_opens_whole(tmp_path):
    with zipfile.ZipFile(FORMAT_1 / "study.zip") as archive:
        archive.extractall(tmp_path / "study")
    with Study(tmp_path / "study") as study:
        assert_format_1_is_whole(study, tmp_path)


def test_a_backup_of_format_1_restores_whole(tmp_path):
    assert restore(FORMAT_1 / "backup.zip", tmp_path / "study", "admin").ok
    with Study(tmp_path / "study") as study:
        assert_format_1_is_whole(study, tmp_path)


@pytest.mark.parametrize("kind", ESTIMATES)
def test_a_model_file_of_format_1_gives_its_estimate(kind):
    found = load_model(FORMAT_1 / f"{kind}.ppgmodel").estimate(analyze(Finger(seed=999).trace()))
    assert found.estimate == pytest.approx(ESTIMATES[kind], abs=0.01)
