"""Writers for the durability tests. Each prints a code once the store has acknowledged it."""

import os
import random
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path

from ppg_core.exchange.importing.applying import apply_plan
from ppg_core.exchange.importing.sheet import read_sheet
from ppg_core.study.references import Reference, add_references
from ppg_core.study.study import Study
from tests.support import enrol, record, write_trace


def write(study, scratch, seed):
    path = write_trace(scratch / f"{seed}.csv", seed, duration_s=9 if seed % 3 else 2)
    if seed % 2:
        code = f"import{seed}"
        (sheet := scratch / f"sheet{seed}.csv").write_text(
            f"file,participant,glucose_mg_dl\n{path.name},{code},100\n"
        )
        assert apply_plan(study, "researcher", read_sheet(sheet, study.settings.zone)).imported == 1
    else:
        saved = record(study, enrol(study, code := f"save{seed}"), path)
        add_references(study, "nurse", saved.id, [Reference("glucose", "100", "mg/dL")])
    os.write(1, f"{code}\n".encode())


def fork(folder, url, scratch, seeds):
    """The child's id, and a pipe that closes once it has the study open."""
    ready, tell = os.pipe()
    if child := os.fork():
        os.close(tell)
        return child, ready
    try:
        with Study(folder, url) as study:
            os.close(tell)
            for seed in seeds:
                write(study, scratch, seed)
    except BaseException:  # noqa: BLE001
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def kill(folder, count, scratch):
    with Study(folder) as study:
        write(study, scratch, 1)  # loads what is loaded on first use
        start = time.perf_counter()
        write(study, scratch, 2)
        one_write_s = time.perf_counter() - start
    rng = random.Random(0)
    for number in range(1, count + 1):
        child, ready = fork(folder, None, scratch, range(1001 * number, 1001 * number + 999))
        os.read(ready, 1)
        os.close(ready)
        time.sleep(rng.uniform(0, 4 * one_write_s))
        os.kill(child, signal.SIGKILL)
        assert os.WIFSIGNALED(os.waitpid(child, 0)[1])


def crowd(folder, count, scratch, url):
    children = [
        fork(folder, url or None, scratch, range(6 * n, 6 * n + 6))[0] for n in range(count)
    ]
    assert [os.waitpid(child, 0)[1] for child in children] == [0] * count


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        job = {"kill": kill, "crowd": crowd}[sys.argv[1]]
        job(sys.argv[2], int(sys.argv[3]), Path(temporary), *sys.argv[4:])
