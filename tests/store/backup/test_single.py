"""A good backup is never destroyed."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

import pytest

import ppg_core
from ppg_core import InputError
from ppg_core.exchange.export import export_study
from ppg_core.jobs.tasks import TASKS
from ppg_core.store.backup import backup, restore
from ppg_core.store.verify import Examined, verify
from ppg_core.study.backup_status import backup_status
from ppg_core.study.study import Study
from tests.store.backup.support import FORMAT_1, add, contents, flip, in_child, tamper, unpacked
from tests.support import ppgdesk

READERS = [
    *("backup {0}/usb.zip", "backup --daily", "verify", "export {0}/out", "report m {0}/r.html"),
    *("models list", "models export m {0}/m.py", "users list", "users disable a", "reprocess"),
    *("withdraw P1 --reason r --yes", "train", "compare", "classify", "mistakes"),
]


@pytest.mark.slow
@pytest.mark.parametrize("command", READERS)
def test_commands_that_only_read_refuse_a_folder_without_a_study(command, tmp_path):
    shutil.copy(FORMAT_1 / "backup.zip", tmp_path / "usb.zip")
    before = contents(tmp_path)
    done = ppgdesk(*(word.format(tmp_path) for word in command.split()), "--study", tmp_path / "t")
    assert done.returncode == 2 and "no study in" in done.stderr
    assert contents(tmp_path) == before and not (tmp_path / "t").exists()


@pytest.mark.parametrize("read", [ppg_core.train, ppg_core.compare, ppg_core.classify, Examined])
def test_python_refuses_it_too(read, tmp_path):
    for folder in (tmp_path / "typo", tmp_path):
        with pytest.raises(InputError, match="no study in"):
            read(folder)
    assert not list(tmp_path.iterdir())
    (tmp_path / "study.db").touch()
    with pytest.raises(InputError, match="no study in"):
        read(tmp_path)


@pytest.mark.slow
def test_only_an_earlier_backup_of_the_same_study_is_replaced(study, tmp_path):
    other = shutil.copy(FORMAT_1 / "backup.zip", tmp_path / "other.zip")
    with pytest.raises(InputError, match="another study"):
        backup(study, "admin", other)
    assert other.read_bytes() == (FORMAT_1 / "backup.zip").read_bytes()
    backup(study, "admin", usb := tmp_path / "usb.zip")
    restore(usb, tmp_path / "copy", "admin")
    add(study, "P1")
    good = backup(study, "admin", usb).path.read_bytes()
    with Study(tmp_path / "copy") as copy:
        for code in ("P2", "P3"):  # first shorter, then longer but different
            with pytest.raises(
                InputError, match="changes that this copy of the study does not have"
            ):
                backup(copy, "admin", usb)
            add(copy, code), add(copy, code * 2)
    assert usb.read_bytes() == good
    restore(other, tmp_path / "old", "admin")
    with Study(tmp_path / "old") as old:
        assert backup(old, "admin", other).path == other


DAMAGE = {
    "is damaged.": lambda study, one: flip(study.files.path(one.original)),
    "is missing.": lambda study, one: study.files.path(one.trace).unlink(),
    "chain is broken": lambda study, _: tamper(study, "UPDATE audit SET actor = 'x' WHERE id = 2"),
    "differs": lambda study, _: tamper(study, "UPDATE participants SET sex = 'male'"),
}


@pytest.mark.slow
@pytest.mark.parametrize("words", DAMAGE)
def test_damage_keeps_the_good_backup_and_what_is_sound_can_be_saved(store, tmp_path, words):
    first, usb = add(store, "P1"), tmp_path / "usb" / "study.zip"
    backup(store, "admin", usb)
    before, second = contents(usb.parent), add(store, "P2")
    DAMAGE[words](store, first)
    with pytest.raises(InputError, match=words):
        backup(store, "admin", usb)
    assert contents(usb.parent) == before and backup_status(store).damaged
    made = backup(store, "admin", usb, salvage=True)
    assert "incomplete" in made.path.name and usb.read_bytes() == before[usb]
    found = restore(made.path, tmp_path / "saved", "admin")
    assert found.recordings == 2 and words in " ".join(found.problems)
    with Study(tmp_path / "saved") as saved:
        saved.files.check(second.original)
    assert TASKS["backup"](store, "admin", salvage=True)[1]["caution"]


CELLS = [
    ("study", "settings"),
    ("participants", "fields"),
    ("recordings", "beat_marks"),
    ("recordings", "original"),
    ("verdicts", "verdict"),
    ("audit", "content"),
    ("audit", "actor"),
    ("chain", "hash"),
]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["CAST('!' || {} AS TEXT)", "CAST(x'ff' || {} AS TEXT)", "x'ff'"])
@pytest.mark.parametrize(("table", "column"), CELLS)
def test_a_bad_byte_in_a_cell_is_a_named_problem(study, tmp_path, table, column, kind):
    add(study, "P1")
    tamper(study, f"UPDATE {table} SET {column} = {kind.format(f'substr({column}, 2)')}")
    with Examined(study.folder) as store:
        named = "audit" if table in ("audit", "chain") else table
        assert named in " ".join(verify(store).problems).lower()
        with pytest.raises(InputError, match="study is damaged"):
            backup(store, "admin", tmp_path / "b.zip")
        made = backup(store, "admin", tmp_path / "b.zip", salvage=True)
    assert not restore(made.path, tmp_path / "saved", "admin").ok
    with Study(tmp_path / "saved") as saved:
        assert saved.settings.name == "PPG study"


@pytest.mark.slow
def test_the_command_line_on_a_damaged_cell(study, tmp_path):
    tamper(study, "UPDATE study SET settings = '!' || settings")
    here, usb = ("--study", study.folder, "--json"), tmp_path / "usb.zip"
    assert ppgdesk("verify", *here).rows[0]["problems"] == [
        "Row 1 of study is damaged in settings."
    ]
    assert ppgdesk("users", "list", *here).returncode == 2
    assert "--salvage" in ppgdesk("backup", usb, *here).stderr and not usb.exists()
    assert ppgdesk("backup", usb, "--salvage", *here).returncode == 1 and usb.exists()


def test_a_failing_disk_keeps_the_good_backup(study, tmp_path, monkeypatch):
    backup(study, "admin", usb := tmp_path / "usb" / "b.zip")
    before = contents(usb.parent)
    for number in (errno.ENOSPC, errno.EIO):

        def fail(_, number=number):
            raise OSError(number, os.strerror(number))

        monkeypatch.setattr(os, "fsync", fail)
        with pytest.raises(InputError, match="earlier backup was kept"):
            backup(study, "admin", usb)
    assert contents(usb.parent) == before


def test_an_old_study_with_a_damaged_file_still_upgrades(tmp_path):
    flip(next(unpacked(tmp_path / "old").glob("files/*/*.mp4")))
    with Study(tmp_path / "old") as study:
        assert len(verify(study).problems) == 1
    (before,) = (tmp_path / "old" / "backups").iterdir()
    found = restore(before, tmp_path / "again", "admin")
    assert found.recordings == 14 and "is damaged" in found.problems[-1]


def test_an_export_leaves_a_damaged_video_out_and_says_so(tmp_path):
    flip(next(unpacked(tmp_path / "old").glob("files/*/*.mp4")))
    with Study(tmp_path / "old") as study:
        (warning,) = export_study(study, "admin", tmp_path / "out", videos=True)["warnings"]
    assert "video is damaged" in warning and not list(tmp_path.glob("out/videos/*"))


@pytest.mark.slow
@pytest.mark.parametrize("folder_mode", [0o555, 0o777], ids=["folder too", "files only"])
@pytest.mark.parametrize("kind", ["closed", "log", "log and index", "format 1"])
def test_a_read_only_study_is_verified_and_backed_up_untouched(study, tmp_path, kind, folder_mode):
    add(study, "P1")
    if kind == "closed":
        study.close()
    with tempfile.TemporaryDirectory() as name:  # another user may not enter pytest's folders
        (root := Path(name)).chmod(0o777)
        if kind == "format 1":
            unpacked(root / "s")
        else:
            left_out = shutil.ignore_patterns(*["*-shm"] * (kind == "log"))
            shutil.copytree(study.folder, root / "s", ignore=left_out)
            assert (root / "s" / "study.db-wal").exists() == (kind != "closed")
        for path in (root / "s", *(root / "s").rglob("*")):
            path.chmod(folder_mode if path.is_dir() else 0o444)
        before, count = contents(root / "s"), 14 if kind == "format 1" else 1
        answer = in_child("read_only", root / "s", unpacked(tmp_path / "warm"), root / "b.zip")
        assert answer == [count, [], []] and contents(root / "s") == before
        found = restore(root / "b.zip", tmp_path / "restored", "admin")
    assert found.ok and found.recordings == count
