"""Jobs that stop once they have made progress, for as long as the study has a file named `hold`.

A test can then look at a running job, however quickly it would have finished.
"""

import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

from ppg_core.jobs import control, worker
from ppg_core.work import watched

PRELUDE = "from tests.jobs.holding import install; install()"  # for a `Server`


def hold_file(study_folder):
    return study_folder / "hold"


def install(patch=setattr):
    """Have this process start its jobs through this file."""

    def start(command, **options):
        place = command.index("-m")
        assert command[place + 1] == worker.__name__
        return subprocess.Popen([*command[:place], __file__, *command[place + 2 :]], **options)

    patch(control, "subprocess", SimpleNamespace(Popen=start, DEVNULL=subprocess.DEVNULL))
    patch(control, "_SILENT_S", float("inf"))


def main(folder, uid):
    def watched_and_held(listener):
        def listen(done, doing):
            listener(done, doing)
            while done > 0 and hold_file(folder).exists():
                time.sleep(0.05)
                listener(done, doing)  # which is where a job hears that it is cancelled

        return watched(listen)

    install()
    worker.watched = watched_and_held
    worker.main(folder, uid)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
