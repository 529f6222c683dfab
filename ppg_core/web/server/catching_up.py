"""After an upgrade, measures a study's recordings by today's definitions without being asked."""

import logging
import threading

from ppg_core.errors import InputError
from ppg_core.experiments.datasets import outdated_recipes
from ppg_core.jobs import control
from ppg_core.study.study import Study


def measure_again(study: Study, _: threading.Event) -> None:
    """Start jobs that update old features. If that fails, training and exports update them."""
    try:
        jobs = control.list_jobs(study)
        if not any(job.kind == "measure" and job.state == "running" for job in jobs):
            for recipe in outdated_recipes(study):
                title = "Updating the features of recordings after an upgrade"
                control.start_job(study, "PPG Desk", "measure", title, {"recipe": recipe})
    except (InputError, OSError) as error:
        logging.getLogger(__name__).warning("The update of features could not start: %s", error)
