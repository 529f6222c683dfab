"""Windows refuses to replace or delete a file that is open."""

import uuid
from pathlib import Path

import pytest

from ppg_core import InputError
from ppg_core.exchange.export import export_study
from ppg_core.exchange.withdrawal import clear_leftovers, finish_withdrawals, still_held, withdraw
from ppg_core.jobs import control, worker
from ppg_core.store.backup import backup, daily, restore, state
from ppg_core.store.backup.shelf import Shelf
from ppg_core.store.scratch import EXPORTS, JOBS
from ppg_core.store.verify import verify
from ppg_core.study.judging import Origin
from ppg_core.study.study import Study
from ppg_core.study.uploads import Upload
from tests.store.backup.support import add, holders
from tests.store.windows import Windows
from tests.support import enrol, need, record

pytestmark = pytest.mark.slow


@pytest.fixture
def windows(monkeypatch):
    need(Path("/proc/self/fd").is_dir(), "Linux, to see which files are open")
    return Windows(monkeypatch.setattr)


@pytest.fixture
def disk(study, tmp_path):
    (tmp_path / "usb").mkdir()
    daily.set_folder(study, "admin", str(tmp_path / "usb"))
    return Shelf.of(tmp_path / "usb", study.uid)


def queued(study, kind):
    job = control.Job(uuid.uuid4().hex, kind, "A job", "admin", {})
    (study.folder / JOBS).mkdir()
    control.write_job(study.folder, job)
    return job.uid


@pytest.mark.parametrize("for_s", [0.3, float("inf")])
def test_a_finished_backup_shows_as_done_though_its_state_was_being_read(
    study, windows, monkeypatch, for_s
):
    uid = queued(study, "backup")
    windows.open(control.job_path(study.folder, uid), for_s)
    worker.main(study.folder, uid)
    monkeypatch.setattr(control, "_SILENT_S", -1)
    (job,) = control.list_jobs(study)
    assert job.state == "done" and "backup is ready" in job.message
    control.dismiss_job(study, uid)
    windows.close_all()
    control.dismiss_job(study, uid)
    assert not control.list_jobs(study)


def test_a_job_stays_listed_while_its_state_is_being_replaced(study, windows, monkeypatch):
    uid, read_bytes = queued(study, "verify"), Path.read_bytes

    def refusing(path):
        if not windows.waited_s:
            raise PermissionError(13, "Permission denied")
        return read_bytes(path)

    monkeypatch.setattr(Path, "read_bytes", refusing)
    assert [job.uid for job in control.list_jobs(study)] == [uid]


@pytest.mark.parametrize("about_is_open", [False, True])
def test_a_withdrawal_erases_all_else_names_what_is_open_and_finishes_later(
    study, disk, windows, about_is_open
):
    theirs, other = add(study, "P1"), add(study, "P2")
    daily.run(study)
    own, download, idle = (
        backup(study, "admin", study.folder / folder / name).path
        for folder, name in (("backups", "a.zip"), (EXPORTS, "b.zip"), (EXPORTS, "c.zip"))
    )
    upload = Upload(study, uuid.uuid4().hex)
    upload.begin(theirs.participant_id, Origin(file_name="a.mp4"))
    upload.write(0, b"their video")
    video, snapshot = study.files.path(theirs.original), disk.snapshots()[0].path
    for path in (video, own, download, upload.data, snapshot, disk.files.path(theirs.original)):
        windows.open(path)
    if about_is_open:
        windows.open(upload.folder / "about.json")

    withdraw(study, "admin", theirs.participant_id, "Asked")
    assert not study.files.path(theirs.trace).exists() and not idle.exists()
    assert not disk.files.path(theirs.trace).exists()
    said = " ".join(still_held(study))
    assert all(str(path) in said for path in (video, own, download, upload.folder, snapshot))
    with Study(study.folder) as again:
        assert verify(again).ok
    later = backup(study, "admin", study.folder / EXPORTS / "later.zip").path
    clear_leftovers(study)
    assert " ".join(still_held(study)) == said

    windows.close_all()
    finish_withdrawals(study)
    assert not still_held(study) and later.exists() and not upload.folder.exists()
    assert not holders(theirs.original.encode(), study.folder, disk.folder)
    assert study.files.path(other.original).exists() and verify(study).ok


def test_a_file_that_is_owed_stays_if_a_new_record_uses_it(study, windows, tmp_path):
    theirs = add(study, "P1")
    windows.open(study.files.path(theirs.original))
    withdraw(study, "admin", theirs.participant_id, "Asked")
    assert record(study, enrol(study, "P2"), tmp_path / "P1.csv").original == theirs.original
    windows.close_all()
    clear_leftovers(study)
    assert verify(study).ok and not still_held(study)


def test_what_a_kill_has_just_left_is_owed_until_it_is_surely_idle(study, windows, monkeypatch):
    theirs, left = add(study, "P1"), study.folder / "tmp" / uuid.uuid4().hex
    left.write_bytes(b"their video")
    withdraw(study, "admin", theirs.participant_id, "Asked")
    assert left.exists() and str(left) in still_held(study)[0]
    monkeypatch.setattr("ppg_core.store.partials._IDLE_S", -1)
    clear_leftovers(study)
    assert not left.exists() and not still_held(study)


def test_an_old_snapshot_that_is_open_does_not_fail_the_daily_backup(study, disk, windows):
    first = daily.run(study).path
    add(study, "P1")
    windows.open(first)
    windows.open(study.folder / "daily-backup.json", for_s=3)
    daily.run(study)
    assert first.exists() and not state.read_daily(study).failure
    windows.close_all()
    daily.run(study)
    assert len(disk.snapshots()) == 1


def test_a_backup_that_stays_open_is_named_and_kept(study, windows, tmp_path):
    add(study, "P1")
    target = tmp_path / "out" / "a.zip"
    backup(study, "admin", target)
    before = target.read_bytes()
    windows.open(target)
    with pytest.raises(InputError, match="zip is open in another program"):
        backup(study, "admin", target)
    assert target.read_bytes() == before and list(target.parent.iterdir()) == [target]


def test_a_backup_an_export_and_a_restore_outwait_a_scanner(study, windows, tmp_path):
    add(study, "P1")
    target = backup(study, "admin", tmp_path / "a.zip").path
    windows.open(target, for_s=1)
    backup(study, "admin", target)
    windows.open(tmp_path / "a.csv", for_s=1)
    assert Path(export_study(study, "admin", tmp_path / "a.csv")["path"]).exists()
    windows.open(tmp_path / "restored" / "restore-unfinished", for_s=1)
    assert restore(target, tmp_path / "restored", "admin").recordings == 1


def test_a_withdrawal_deletes_or_names_what_a_killed_daily_backup_just_left(study, disk, windows):
    theirs = add(study, "P1")
    closed, opened = (disk.folder / f".{uuid.uuid4().hex}.partial" for _ in range(2))
    for path in (closed, opened):
        path.write_bytes(b"their records")
    windows.open(opened)
    withdraw(study, "admin", theirs.participant_id, "Asked")
    assert not closed.exists() and str(opened) in still_held(study)[0]
    windows.close_all()
    finish_withdrawals(study)
    assert not opened.exists() and not still_held(study)


def test_discarding_an_upload_outwaits_a_scanner(study, windows):
    upload = Upload(study, uuid.uuid4().hex)
    upload.begin(None, Origin(file_name="a.mp4"))
    windows.open(upload.folder / "about.json", for_s=0.3)
    windows.open(upload.data, for_s=1)
    upload.discard()
    assert not upload.folder.exists()
