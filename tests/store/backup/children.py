"""Work that is killed at each of its steps in turn, or done by a user who may not write."""

import json
import os
import shutil
import signal
import sys
import tempfile
import traceback
from pathlib import Path

import pytest

from ppg_core import InputError
from ppg_core.exchange.export import export_study
from ppg_core.exchange.withdrawal import finish_withdrawals, still_held, withdraw
from ppg_core.store import files, upgrading
from ppg_core.store.backup import backup, daily, restore
from ppg_core.store.verify import Examined, verify
from ppg_core.study.study import Study
from tests.store.backup.support import add, holders
from tests.store.writers import Steps

NOBODY, MOST_STEPS = 65534, 200


def killed(steps, step, work, *arguments):
    """False if the work ended before that step."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return bool(status)
    try:
        steps.fatal = steps.taken + step
        work(*arguments)
    except BaseException:  # noqa: BLE001
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def file_steps():
    """Only what is done to files counts: the many queries between change nothing on disk."""
    tempfile.gettempdir()  # its first call deletes a file
    steps = Steps.__new__(Steps)
    steps.taken, steps.fatal = 0, None
    for module, name in ((files, "sync"), (os, "fsync"), (os, "replace"), (os, "unlink")):
        setattr(module, name, steps.before(getattr(module, name)))
    return steps


def on(folder, work, *arguments):
    with Study(folder) as study:
        return work(study, *arguments)


def restores(source, folder, *urls):
    steps, folder = file_steps(), Path(folder)
    upgrading.check_known("0001", "study")  # loads Alembic once, for all children
    for step in range(1, MOST_STEPS):
        arguments = (Path(source), folder, "admin", urls[step] if urls else None)
        assert killed(steps, step, restore, *arguments)
        if not (folder / "restore-unfinished").exists():  # it had only its last sync left
            assert on(folder, verify).recordings == 1
            return step
        for opener in (Study, Examined):
            with pytest.raises(InputError, match="has not finished"):
                opener(folder)
        found = restore(*arguments)
        assert found.ok and found.recordings == 1
        shutil.rmtree(folder)
    return None


def dailies(folder, disk):
    steps, root = file_steps(), Path(folder).parent
    for step in range(1, MOST_STEPS):
        on(folder, add, f"K{step}")
        died = killed(steps, step, on, folder, daily.run)
        found = restore(Path(disk), root / f"restored{step}", "admin")
        assert found.ok and found.recordings >= step
        on(folder, daily.run)
        assert not list(Path(disk).rglob("*.partial"))
        if not died:
            return step
    return None


def withdrawals(folder, disk):
    """A save, an export, a backup and the withdrawal itself are each killed, then it is redone."""
    steps, out = file_steps(), Path(folder).parent / "out"
    for step in range(1, MOST_STEPS, 3):  # writing one file takes four steps or more
        theirs = on(folder, add, f"W{step}")
        on(folder, daily.run)
        killed(steps, step, on, folder, add, f"X{step}")
        for name, work in (("e.csv", export_study), ("b.zip", backup)):
            killed(steps, 1, on, folder, work, "admin", out / name / name)
        assert len(list(out.rglob(".*.partial"))) >= 1
        died = killed(steps, step, on, folder, withdraw, "admin", theirs.participant_id, "Asked")
        with Study(folder) as study:
            try:
                withdraw(study, "admin", theirs.participant_id, "Asked")
            except InputError:
                finish_withdrawals(study)
            found = verify(study)
            assert found.ok and len(study.files.all()) == 2 * found.recordings
            assert not still_held(study) and not list(study.folder.glob("tmp/*"))
        assert not holders(theirs.original.encode(), folder, disk, out)
        assert not list(out.rglob("*.partial"))
        if not died:
            return step
    return None


def read_only(folder, warm_up, target):
    for study, out in ((warm_up, f"{warm_up}.zip"), (folder, target)):
        with Examined(study) as store:
            found, made = verify(store), backup(store, "admin", Path(out))
        if os.geteuid() == 0:  # all is imported by now, from places that only root may read
            upgrading.check_known = lambda *_: None
            os.setuid(NOBODY)
    return [found.recordings, found.problems, made.problems]


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
