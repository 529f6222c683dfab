"""The simulated study, and simulated sample videos."""

import tempfile
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from ppg_core.analytes import GLUCOSE, HEMOGLOBIN, Analyte
from ppg_core.clock import stamp
from ppg_core.errors import InputError
from ppg_core.experiments import runs
from ppg_core.learn.spec import Spec
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.simulate.cohort import Volunteer, spoiled, volunteer
from ppg_core.simulate.sample import write_sample
from ppg_core.store.store import holds_study
from ppg_core.study.intake import Origin, save_recording
from ppg_core.study.participants import add_participant
from ppg_core.study.references import Method, Reference, add_references
from ppg_core.study.study import Study
from ppg_core.video.trace_file import trace_csv
from ppg_core.work import on_all_cores, part, spread

PEOPLE = 125
ACTOR = "Simulator"
_VIDEOS = 1  # the last person; the rest are traces, which are far quicker to make
_LONG_EVERY = 5  # these record for a minute, so that every recipe has something to work on
_building = threading.Lock()


def demo_folder(study_folder: Path) -> Path:
    return study_folder / "demo"


def open_demo(folder: Path) -> Study:
    """Built on first use, beside its place, so that a half-built one is never seen."""
    with _building:
        if not holds_study(folder):
            if folder.is_file() or (folder.exists() and any(folder.iterdir())):
                raise InputError(f"{folder} is in use. The demo needs a new or empty folder.")
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".demo-") as work:
                with Study(Path(work) / "study", simulated=True) as study:
                    _build(study)
                if folder.exists():
                    folder.rmdir()
                study.folder.rename(folder)
    if not (study := Study(folder)).simulated:
        study.close()
        raise InputError(f"{folder} holds a real study. The demo needs a new or empty folder.")
    return study


def _build(study: Study) -> None:
    with on_all_cores():
        with part(0, 0.6):
            fill_study(study, PEOPLE, _VIDEOS)
        with part(0.6, 1):
            list(spread(partial(_train, study.folder), CHANNELS, "Training on channel"))


def fill_study(study: Study, people: int, videos: int = 0) -> None:
    settings = replace(study.settings, name="Simulated study", sites=["Site A", "Site B"])
    study.save_settings(ACTOR, settings, "Simulated.")
    start = datetime.now(UTC).replace(hour=9, minute=0, second=0) - timedelta(days=people // 10 + 2)
    days = [range(first, min(first + 10, people)) for first in range(0, people, 10)]
    work = partial(_day, folder=study.folder, start=start, first_filmed=people - videos)
    list(spread(work, days, "Simulating day"))


def _day(numbers: range, folder: Path, start: datetime, first_filmed: int) -> None:
    with Study(folder) as study, tempfile.TemporaryDirectory() as scratch:
        for number in numbers:
            when = start + timedelta(days=number // 10, minutes=25 * (number % 10))
            _visit(study, Path(scratch), number, when, number >= first_filmed)


def _visit(study: Study, folder: Path, number: int, when: datetime, filmed: bool) -> None:
    someone, rng = volunteer(number), np.random.default_rng([number, 6])
    diabetes = "type 2" if someone.glucose_mg_dl > 170 else "none"
    participant_id = add_participant(study, ACTOR, f"SIM{number + 1:03}", someone.person, diabetes)
    fingers = [someone.finger]
    if false_start := rng.random() < 0.15 and not filmed:
        fingers.insert(0, spoiled(someone.finger, number))
    if rng.random() < 0.15 and not filmed:
        fingers.append(replace(someone.finger, seed=10_000 + number))
    for attempt, finger in enumerate(fingers):
        path = folder / f"simulated-{number + 1}-{attempt + 1}.{'mp4' if filmed else 'csv'}"
        if filmed:
            write_sample(path, finger)
        else:
            is_long = number % _LONG_EVERY == 0 and finger is someone.finger
            path.write_text(trace_csv(finger.trace(60 if is_long else 15)))
        moment = when + timedelta(minutes=2 * attempt)
        origin = Origin(
            file_name=path.name,
            origin="sample",
            operator=f"Simulated operator {1 + number % 3}",
            recorded_at=stamp(moment),
            site=f"Site {'AB'[number // 10 % 2]}",
        )
        recording_id = save_recording(study, ACTOR, participant_id, path, origin)
        if attempt >= false_start:
            references = _references(someone, stamp(moment + timedelta(minutes=1)))
            add_references(study, ACTOR, recording_id, references[: 1 if number % 25 == 24 else 2])


def _references(someone: Volunteer, taken_at: str) -> list[Reference]:
    values: tuple[tuple[Analyte, float, Method], ...] = (
        (GLUCOSE, someone.glucose_mg_dl, "meter"),
        (HEMOGLOBIN, someone.hemoglobin_g_dl, "lab"),
    )
    return [
        Reference(a.name, a.base.show(value), a.base.name, how, taken_at)
        for a, value, how in values
    ]


def _train(folder: Path, channel: Channel) -> None:
    with Study(folder) as study:
        for target, model in (("hemoglobin", "linear"), ("glucose", "xgboost")):
            runs.train(study, ACTOR, Spec(target=target, channel=channel, model=model))
