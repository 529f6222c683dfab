"""Writers for the durability tests. Each prints a code once the store has acknowledged it."""

import os
import signal
import sys
import tempfile
import traceback
from pathlib import Path

import sqlalchemy as sa

from ppg_core.exchange.importing.applying import apply_plan
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.store import files
from ppg_core.study.study import Study
from tests.support import enrol, enter, record, write_trace


def write(study, scratch, seed):
    path = write_trace(scratch / f"{seed}.csv", seed, duration_s=9 if seed % 3 else 2)
    if seed % 2:
        code = f"import{seed}"
        (sheet := scratch / f"sheet{seed}.csv").write_text(
            f"file,participant,glucose_mg_dl,date,time_point,tube,age\n"
            f"{path.name},{code},100,2025-03-24 08:30,30,T{seed},50\n"
        )
        assert apply_plan(study, "researcher", read_sheet(sheet, study.settings)).imported == 1
    else:
        saved = record(study, enrol(study, code := f"save{seed}"), path)
        enter(study, saved, "100", tube=f"T{seed}")
    os.write(1, f"{code}\n".encode())


class Steps:
    """Counts what this process does to its files and database, and dies at the `fatal` one."""

    def __init__(self):
        self.taken, self.fatal = 0, None
        for event in ("before_cursor_execute", "commit"):
            sa.event.listen(sa.Engine, event, self.take)
        sa.event.listen(sa.Pool, "checkin", self.take)  # just after a commit
        # At `files.sync`, a file's last bytes have not left the process.
        for module, name in ((files, "sync"), (os, "fsync"), (os, "replace"), (os, "unlink")):
            setattr(module, name, self.before(getattr(module, name)))

    def take(self, *_):
        self.taken += 1
        if self.taken == self.fatal:
            os.kill(os.getpid(), signal.SIGKILL)

    def before(self, function):
        def counted(*arguments, **options):
            self.take()
            return function(*arguments, **options)

        return counted


def fork(folder, url, work, *arguments):
    """The id of a child that opens the study and does `work` on it."""
    if child := os.fork():
        return child
    try:
        with Study(folder, url) as study:
            work(study, *arguments)
    except BaseException:  # noqa: BLE001
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def kill(folder, count, scratch):
    """Each child finishes one write and dies in the next. Every step of both kinds has a turn."""
    steps, lengths = Steps(), {}
    with Study(folder) as study:
        for seed in (1, 2):
            before = steps.taken
            write(study, scratch, seed)
            lengths[seed % 2] = steps.taken - before
    assert sum(lengths.values()) <= count, f"Too few kills to reach every step of {lengths}."
    places = [(kind, step) for kind, length in lengths.items() for step in range(1, length + 1)]

    def die(study, first_seed, step):
        write(study, scratch, first_seed)
        steps.fatal = steps.taken + step
        for seed in (first_seed + 1, first_seed + 2):  # a write may be a few steps shorter
            write(study, scratch, seed)

    for number in range(count):
        kind, step = places[number % len(places)]
        child = fork(folder, None, die, 10 * (number + 1) + 1 - kind, step)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL


def crowd(folder, count, scratch, url):
    def write_six(study, first_seed):
        for seed in range(first_seed, first_seed + 6):
            write(study, scratch, seed)

    children = [fork(folder, url or None, write_six, 6 * n) for n in range(count)]
    assert [os.waitpid(child, 0)[1] for child in children] == [0] * count


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        job = {"kill": kill, "crowd": crowd}[sys.argv[1]]
        job(sys.argv[2], int(sys.argv[3]), Path(temporary), *sys.argv[4:])
