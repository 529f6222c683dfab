"""Start, follow and cancel background jobs.

Each job runs in a process of its own, at low priority, and outlives the tab that started it.
A job's state is a small file in `jobs/`, which its process rewrites twice a second.
"""

import contextlib
import json
import subprocess
import sys
import threading
import time
import uuid
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from ppg_core.bundled import child_environment
from ppg_core.errors import InputError
from ppg_core.jsonable import jsonable
from ppg_core.store import busy
from ppg_core.store.database import plain_failures
from ppg_core.store.scratch import JOBS
from ppg_core.study.study import Study
from ppg_core.wording import phrase

MAX_RUNNING = 2
_SILENT_S = 45  # a job that has not written for this long has died
_OUTCOME = ".outcome"


@dataclass
class Job:
    uid: str
    kind: str  # a name in `tasks.TASKS`
    title: str
    actor: str
    options: dict[str, Any]
    state: Literal["running", "done", "failed", "cancelled"] = "running"
    done: float = 0.0
    doing: str = "Starting"
    started: float = field(default_factory=time.time)
    alive: float = field(default_factory=time.time)
    working_since: float | None = None  # when its libraries were loaded and progress began
    message: str = ""
    result: dict[str, Any] = field(default_factory=dict)

    @property
    def seconds_left(self) -> float | None:
        if self.working_since is None or self.done <= 0 or self.alive - self.working_since < 2:
            return None
        return (self.alive - self.working_since) * (1 - self.done) / self.done


def job_path(study_folder: Path, uid: str) -> Path:
    return study_folder / JOBS / f"{uid}.json"


def write_job(study_folder: Path, job: Job) -> None:
    job.alive = time.time()
    partial = job_path(study_folder, job.uid).with_suffix(".partial")
    partial.write_text(_as_json(job), encoding="utf-8")
    busy.move(partial, job_path(study_folder, job.uid))


def write_outcome(study_folder: Path, job: Job) -> None:
    """Save how a job ended, in a separate file if another program holds the job's file open."""
    try:
        write_job(study_folder, job)
    except OSError as error:
        if not busy.is_busy(error):
            raise
        outcome = job_path(study_folder, job.uid).with_suffix(_OUTCOME)
        outcome.write_text(_as_json(job), encoding="utf-8")


def _as_json(job: Job) -> str:
    return json.dumps(jsonable(asdict(job)))


def read_job(path: Path) -> Job:
    outcome = path.with_suffix(_OUTCOME)
    job = Job(**json.loads(busy.read(outcome if outcome.exists() else path)))
    if job.state == "running" and time.time() - job.alive > _SILENT_S:
        job.state = "failed"
        job.message = "The job was interrupted. No data was lost. Start the job again."
    return job


def list_jobs(study: Study) -> list[Job]:
    """Return the study's jobs, with the newest first."""
    jobs = []
    for path in (study.folder / JOBS).glob("*.json"):
        with contextlib.suppress(
            OSError, ValueError, TypeError
        ):  # dismissed, or torn by a power cut
            jobs.append(read_job(path))
    return sorted(jobs, key=lambda job: -job.started)


def start_job(study: Study, actor: str, kind: str, title: str, options: dict[str, Any]) -> Job:
    if sum(job.state == "running" for job in list_jobs(study)) >= MAX_RUNNING:
        raise InputError(
            phrase(
                "{count} jobs are already running. Wait for one of them to finish, or cancel one.",
                count=MAX_RUNNING,
            )
        )
    job = Job(uuid.uuid4().hex, kind, title, actor, options)
    with plain_failures():
        (study.folder / JOBS).mkdir(exist_ok=True)
        write_job(study.folder, job)
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "ppg_core.jobs.worker", str(study.folder), job.uid],
        stdin=subprocess.DEVNULL,
        env=child_environment(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1"),
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
    )
    threading.Thread(target=process.wait, daemon=True).start()
    return job


def cancel_job(study: Study, uid: str) -> None:
    job_path(study.folder, uid).with_suffix(".cancel").touch()


def dismiss_job(study: Study, uid: str) -> None:
    busy.discard(job_path(study.folder, uid))  # if it stays, so does its button
