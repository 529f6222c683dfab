"""Starts the daily backup when it is due, and finishes a withdrawal that was interrupted."""

import logging
import threading

from ppg_core.errors import InputError
from ppg_core.exchange.withdrawal import clear_leftovers
from ppg_core.jobs import control
from ppg_core.store.backup import daily
from ppg_core.study.study import Study

ROUND_S = 30


def keep_backed_up(study: Study, stop: threading.Event) -> None:
    """Start each daily backup when it is due. A failing disk can hang this, so give it a thread."""
    while True:
        try:
            clear_leftovers(study)
            jobs = control.list_jobs(study)
            running = [job.kind for job in jobs if job.state == "running"]
            free = len(running) < control.MAX_RUNNING and "daily_backup" not in running
            if free and daily.due(study):
                control.start_job(study, "PPG Desk", "daily_backup", "Daily backup", {})
        except (InputError, OSError) as error:
            logging.getLogger(__name__).warning("The daily backup could not start: %s", error)
        if stop.wait(ROUND_S):
            return
