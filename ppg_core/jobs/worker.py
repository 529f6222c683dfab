"""Run one background job, as a process of its own."""

import contextlib
import logging
import os
import sys
import threading
import time
from pathlib import Path

from ppg_core.errors import InputError
from ppg_core.jobs.control import Job, job_path, read_job, write_job, write_outcome
from ppg_core.study.study import Study
from ppg_core.work import collect_garbage_seldom, on_cluster, watched

_BEAT_S = 0.5
_GRACE_S = 3  # for a cancelled job to reach its next step; after that it is simply ended


class _CancelledError(BaseException):
    pass


def main(folder: Path, uid: str) -> None:
    job, finished, cancelled = read_job(job_path(folder, uid)), threading.Event(), threading.Event()
    beat = threading.Thread(
        target=_keep_alive, args=(folder, job, finished, cancelled), daemon=True
    )
    beat.start()

    def listen(done: float, doing: str) -> None:
        if cancelled.is_set():
            raise _CancelledError
        job.done, job.doing = done, doing or job.doing
        job.working_since = job.working_since or time.time()

    try:
        from ppg_core.jobs.tasks import TASKS

        with Study(folder) as study, watched(listen), on_cluster(job.options.pop("cluster", None)):
            job.message, job.result = TASKS[job.kind](study, job.actor, **job.options)
        job.state = "done"
    except _CancelledError:
        job.state = "cancelled"
    except InputError as error:
        job.state, job.message = "failed", str(error)
    except Exception:
        logging.getLogger(__name__).exception("The job %r failed", job.title)
        job.state = "failed"
        job.message = (
            "The job stopped because of an unexpected error. The details are in the server's log."
        )
    finished.set()
    beat.join()
    write_outcome(folder, job)


def _keep_alive(
    folder: Path, job: Job, finished: threading.Event, cancelled: threading.Event
) -> None:
    flag = job_path(folder, job.uid).with_suffix(".cancel")
    while not finished.wait(_BEAT_S):
        if flag.exists():
            cancelled.set()
            if not finished.wait(_GRACE_S):
                job.state = "cancelled"
                write_outcome(folder, job)
                os._exit(0)  # safe, as every change to a study is one transaction
        with contextlib.suppress(OSError):  # on Windows, while a page is reading the file
            write_job(folder, job)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    collect_garbage_seldom()
    main(Path(sys.argv[1]), sys.argv[2])
