"""Daily backups, and how a withdrawal reaches every copy that the study knows of."""

import shutil
from dataclasses import replace

import pytest

from ppg_core import InputError
from ppg_core.exchange import export
from ppg_core.exchange.withdrawal import still_held, withdraw
from ppg_core.store import archive, partials
from ppg_core.store.backup import backup, daily, restore, shelf, state
from ppg_core.study.backup_status import backup_status
from ppg_core.study.participants import find_participant
from ppg_core.study.study import Study
from tests.store.backup.support import add, contents, flip, holders, in_child, unpacked
from tests.support import ppgdesk


@pytest.fixture
def disk(tmp_path):
    (folder := tmp_path / "usb").mkdir()
    return folder


def start(study, disk):
    first = add(study, "P1")
    daily.set_folder(study, "admin", str(disk))
    daily.run(study)
    return first


def run_on(day, study, monkeypatch):
    monkeypatch.setattr(shelf, "time_for_name", lambda: f"2099-01-{day:02}T080000")
    return daily.run(study)


def copies(disk):
    return {path.name: path.stat().st_ino for path in disk.glob("*/files/*/*")}


def test_the_folder_is_checked_when_it_is_saved(study, disk):
    (disk / "link").symlink_to(study.folder)
    for folder, words in (
        ("usb", "full path"),
        (disk / "typo", "no folder"),
        (study.folder / "study.db", "inside a study"),
        (disk / "link", "inside a study"),
        ("/\0", "cannot be used"),
    ):
        with pytest.raises(InputError, match=words):
            daily.set_folder(study, "admin", str(folder))
    assert not daily.due(study) and [path.name for path in disk.iterdir()] == ["link"]


@pytest.mark.slow
def test_only_new_files_are_copied_and_a_week_is_kept(store, disk, tmp_path, monkeypatch):
    start(store, disk)
    before = copies(disk)
    assert not daily.due(store) and "0 minutes ago" in backup_status(store).age
    state.write_daily(store, replace(state.read_daily(store), good_at="2020-01-01T08:00:00+00:00"))
    assert daily.due(store) and backup_status(store).overdue
    add(store, "P2")
    for day in range(1, 10):
        run_on(day, store, monkeypatch)
    assert len(copies(disk)) == 4 and before.items() <= copies(disk).items()
    assert len(list(disk.glob("*/*.zip"))) == shelf.KEPT_DAYS
    found = restore(disk, tmp_path / "restored", "admin")
    assert found.ok and found.recordings == 2
    with Study(tmp_path / "restored") as restored:
        assert not backup_status(restored).folder


@pytest.mark.slow
def test_a_copy_that_decayed_is_replaced(study, disk, tmp_path, monkeypatch):
    flip(next(disk.rglob(start(study, disk).original)))
    assert not restore(disk, tmp_path / "a", "admin").ok
    monkeypatch.setattr(daily, "_REREAD_DAYS", 1)
    daily.run(study)
    assert restore(disk, tmp_path / "b", "admin").ok


@pytest.mark.slow
def test_damage_never_pushes_out_a_good_snapshot(study, disk, tmp_path, monkeypatch):
    start(study, disk)
    flip(study.files.path(add(study, "P2").original))
    for day in range(1, 10):
        made = run_on(day, study, monkeypatch)
    status = backup_status(study)
    assert (
        status.damaged
        and "only the undamaged parts" in status.failures[-1]
        and not daily.due(study)
    )
    good, newest = restore(disk, tmp_path / "a", "admin"), restore(made.path, tmp_path / "b", "a")
    assert (good.ok, good.recordings, newest.ok, newest.recordings) == (True, 1, False, 2)


def test_another_study_and_a_longer_history_are_never_touched(study, disk, tmp_path):
    start(study, disk)
    study.close()
    shutil.copytree(study.folder, tmp_path / "stale")
    add(study, "P2")
    mine = daily.run(study).path.parent
    before = contents(mine)
    with Study(tmp_path / "stale") as stale, pytest.raises(InputError, match="this copy"):
        daily.run(stale)
    with Study(tmp_path / "other") as other:
        withdraw(other, "admin", start(other, disk).participant_id, "Asked")
    assert contents(mine) == before
    with pytest.raises(InputError, match="several studies"):
        restore(disk, tmp_path / "new", "admin")
    assert restore(mine, tmp_path / "new", "admin").recordings == 2


@pytest.mark.slow
@pytest.mark.parametrize("mount_point_stays", [True, False])
def test_a_withdrawal_waits_for_an_unplugged_disk(study, disk, tmp_path, mount_point_stays):
    theirs = start(study, disk)
    away = disk.rename(tmp_path / "away")
    if mount_point_stays:
        disk.mkdir()
    withdraw(study, "admin", theirs.participant_id, "Asked")
    assert "Connect the backup disk" in still_held(study)[0] and not daily.due(study)
    assert "withdrawn" in backup_status(study).failures[-1]
    assert disk.exists() == mount_point_stays and not list(disk.glob("*"))
    away.replace(disk)
    assert daily.due(study) and holders(theirs.original.encode(), disk)
    daily.run(study)
    assert not holders(theirs.original.encode(), disk) and not backup_status(study).failures


def test_a_withdrawal_reaches_every_copy_at_once(store, disk, tmp_path, monkeypatch):
    theirs, _ = start(store, disk), add(store, "P2")
    run_on(1, store, monkeypatch)
    backup(store, "admin", store.folder / "backups" / "mine.zip")
    data = store.files.path(theirs.original).read_bytes()
    for name in ("tmp/killed", f"files/00/{'0' * 64}.csv", f"incoming/{'1' * 32}/data"):
        (store.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (store.folder / name).write_bytes(data)
    with store.files.stage(b"someone else's, being saved", ".csv") as staged:
        withdraw(store, "admin", theirs.participant_id, "Asked")
        assert staged.path.exists()
    for secret in (data, theirs.original.encode()):
        assert not holders(secret, store.folder, disk)
    found = restore(disk, tmp_path / "restored", "admin")
    assert found.ok and found.recordings == 1 and not still_held(store)


def test_a_withdrawal_deletes_the_backup_from_before_an_upgrade(tmp_path):
    with Study(unpacked(tmp_path / "old")) as study:
        with study.read() as connection:
            code = connection.exec_driver_sql(
                "SELECT code FROM participants WHERE consent != 'withdrawn'"
            ).scalar()
            who = find_participant(connection, code)
        assert list(study.folder.glob("backups/*"))
        withdraw(study, "admin", who.id, "Asked")
        assert not list(study.folder.glob("backups/*"))


@pytest.mark.parametrize(
    ("work", "module", "step"),
    [(backup, archive, "write_manifest"), (export.export_study, export, "_packed")],
)
def test_a_copy_that_a_withdrawal_overtakes_is_not_kept(
    study, disk, monkeypatch, work, module, step
):
    theirs, real = add(study, "P1"), getattr(module, step)
    monkeypatch.setattr("ppg_core.store.erasing.flush_log", lambda _: False)  # it would wait for us

    def overtaken(*arguments):
        withdraw(study, "admin", theirs.participant_id, "Asked")
        return real(*arguments)

    monkeypatch.setattr(module, step, overtaken)
    with pytest.raises(InputError, match=r"Run the (backup|export) again"):
        work(study, "admin", disk / "copy.zip")
    assert not list(disk.iterdir())


def test_a_partial_on_a_disk_that_is_away_is_remembered(study, disk):
    (note := study.folder / partials.NOTES / "note").parent.mkdir()
    note.write_text(f"{disk}\0{partials.partial_beside(disk / 'b.zip')}")
    assert "cannot be deleted now" in still_held(study)[0] and note.exists()


@pytest.mark.slow
@pytest.mark.parametrize("work", ["dailies", "withdrawals"])
def test_kills_at_every_step(study, disk, work):
    start(study, disk)
    study.close()
    assert in_child(work, study.folder, disk) > 10


@pytest.mark.slow
def test_the_command_line_needs_no_server(study, disk, tmp_path):
    add(study, "P1")
    here = ("--study", study.folder, "--json")
    assert "No folder has been chosen" in ppgdesk("backup", "--daily", *here).stderr
    assert ppgdesk("backup", "--daily", disk, *here).rows[0]["problems"] == []
    assert ppgdesk("restore", disk, "--study", tmp_path / "new", "--json").rows[0]["ok"]
    disk.rename(tmp_path / "away")
    assert ppgdesk("backup", "--daily", *here).returncode == 2
    done = ppgdesk("withdraw", "P1", "--reason", "Asked", "--yes", *here)
    assert done.rows[0]["still_held"] and "daily backups still hold" in done.stderr
