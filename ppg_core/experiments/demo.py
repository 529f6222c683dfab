"""The simulated study, and simulated sample videos."""

import tempfile
import threading
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from ppg_core.analytes import GLUCOSE, HEMOGLOBIN
from ppg_core.clock import local_day, stamp
from ppg_core.errors import InputError
from ppg_core.experiments import runs
from ppg_core.learn.families import has_xgboost
from ppg_core.learn.spec import Spec
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.simulate.cohort import Volunteer, changed, spoiled, volunteer
from ppg_core.simulate.sample import write_sample
from ppg_core.simulate.waves import Finger
from ppg_core.store import busy
from ppg_core.store.store import holds_study
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Draw
from ppg_core.study.editing.blood_entry import Place, save_values
from ppg_core.study.editing.corrections import save_details
from ppg_core.study.intake import Origin, save_recording
from ppg_core.study.participants import add_participant
from ppg_core.study.recordings import Recording, get_recording
from ppg_core.study.study import Study
from ppg_core.study.visits import visit_on
from ppg_core.video.trace_file import trace_csv
from ppg_core.wording import phrase
from ppg_core.work import on_all_cores, part, spread

PEOPLE = 125
DEMO_NAME = "Simulated study"
ACTOR = "Simulator"
_SITES = ("Site A", "Site B")
_VIDEOS = 1  # the last person; the rest are traces, which are far quicker to make
_LONG_EVERY = 5  # these record for a minute, so that every recipe has something to work on
_TOLERANCE_EVERY, _FOLLOW_UP_EVERY = 25, 20
_FOLLOW_UP_AFTER = timedelta(days=28)
_CURVE = {0: 1.0, 30: 1.5, 60: 1.4, 120: 1.1}  # minutes: glucose, as a multiple of the first
_building = threading.Lock()


def demo_folder(study_folder: Path) -> Path:
    return study_folder / "demo"


def open_demo(folder: Path) -> Study:
    """Open the simulated study. It is built in another folder first, so is never seen half done."""
    with _building:
        if not holds_study(folder):
            if folder.is_file() or (folder.exists() and any(folder.iterdir())):
                raise InputError(
                    phrase(
                        "{folder} is already in use. Choose a new or empty folder for the demo.",
                        folder=folder,
                    )
                )
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".demo-") as work:
                with Study(Path(work) / "study", simulated=True) as study:
                    _build(study)
                if folder.exists():
                    busy.patiently(folder.rmdir)
                busy.move(study.folder, folder)
    if not (study := Study(folder)).simulated:
        study.close()
        raise InputError(
            phrase(
                "{folder} holds a real study. Choose a new or empty folder for the demo.",
                folder=folder,
            )
        )
    return study


def _build(study: Study) -> None:
    with on_all_cores():
        with part(0, 0.6):
            fill_study(study, PEOPLE, _VIDEOS)
        with part(0.6, 1):
            list(spread(partial(_train, study.folder), CHANNELS, "Training on channel"))


def fill_study(study: Study, people: int, videos: int = 0) -> None:
    settings = replace(study.settings, name=DEMO_NAME, sites=list(_SITES))
    study.save_settings(ACTOR, settings, "Simulated.")
    start = (
        datetime.now(UTC).replace(hour=9, minute=0, second=0)
        - timedelta(days=people // 10 + 2)
        - _FOLLOW_UP_AFTER
    )
    days = [range(first, min(first + 10, people)) for first in range(0, people, 10)]
    work = partial(_day, folder=study.folder, start=start, first_filmed=people - videos)
    list(spread(work, days, "Simulating day"))


def _day(numbers: range, folder: Path, start: datetime, first_filmed: int) -> None:
    with Study(folder) as study, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for number in numbers:
            someone = volunteer(number)
            diabetes = "type 2" if someone.glucose_mg_dl > 170 else "none"
            who = add_participant(study, ACTOR, f"SIM{number + 1:03}", someone.person, diabetes)
            chair = _Chair(study, Path(scratch), who, number)
            when = start + timedelta(days=number // 10, minutes=25 * (number % 10))
            if number % _TOLERANCE_EVERY == 3:
                _tolerance_test(chair, someone, when)
            else:
                _single_reading(chair, someone, when, number >= first_filmed)
            if number % _FOLLOW_UP_EVERY == 7:
                _follow_up(chair, someone, when + _FOLLOW_UP_AFTER)


@dataclass
class _Chair:
    """One simulated participant, being measured."""

    study: Study
    scratch: Path
    participant_id: int
    number: int
    attempts: int = 0

    def record(
        self,
        finger: Finger,
        when: datetime,
        length_s: int | None = 15,
        point_min: int | None = None,
    ) -> Recording:
        """As a trace of that length or, without one, as a video."""
        self.attempts += 1
        path = (
            self.scratch
            / f"simulated-{self.number + 1}-{self.attempts}.{'csv' if length_s else 'mp4'}"
        )
        path.write_text(trace_csv(finger.trace(length_s))) if length_s else write_sample(
            path, finger
        )
        with self.study.write(ACTOR) as ledger:
            visit_id = visit_on(
                ledger, self.participant_id, local_day(stamp(when), self.study.settings.zone)
            )
        origin = Origin(
            file_name=path.name,
            origin="sample",
            operator=phrase("Simulated operator {number}", number=1 + self.number % 3),
            recorded_at=stamp(when),
            site=_SITES[self.number // 10 % 2],
            visit_id=visit_id,
            point_min=point_min,
        )
        saved = save_recording(self.study, ACTOR, self.participant_id, path, origin)
        return get_recording(self.study, saved)

    def prick(
        self, someone: Volunteer, recording: Recording, when: datetime, hemoglobin: bool
    ) -> None:
        values = [
            Reference(
                GLUCOSE.name, GLUCOSE.base.show(someone.glucose_mg_dl), GLUCOSE.base.name, "meter"
            )
        ]
        if hemoglobin:
            unit = HEMOGLOBIN.base
            values.append(
                Reference(HEMOGLOBIN.name, unit.show(someone.hemoglobin_g_dl), unit.name, "lab")
            )
        draw = Draw(stamp(when + timedelta(minutes=1)))
        save_values(self.study, ACTOR, Place(self.participant_id, recording.uid), values, draw)


def _single_reading(chair: _Chair, someone: Volunteer, when: datetime, filmed: bool) -> None:
    number, rng = chair.number, np.random.default_rng([chair.number, 6])
    if rng.random() < 0.15 and not filmed:
        chair.record(spoiled(someone.finger, number), when - timedelta(minutes=2))
    length_s = None if filmed else 60 if number % _LONG_EVERY == 0 else 15
    recording = chair.record(someone.finger, when, length_s)
    chair.prick(someone, recording, when, hemoglobin=number % 25 != 24)
    if rng.random() < 0.15 and not filmed:
        chair.record(replace(someone.finger, seed=10_000 + number), when + timedelta(minutes=2))


def _tolerance_test(chair: _Chair, someone: Volunteer, start: datetime) -> None:
    for point_min, rise in _CURVE.items():
        then = changed(someone, rise, 1000 * point_min + chair.number) if point_min else someone
        when = start + timedelta(minutes=point_min)
        recording = chair.record(then.finger, when, point_min=point_min)
        chair.prick(then, recording, when, hemoglobin=not point_min)


def _follow_up(chair: _Chair, someone: Volunteer, when: datetime) -> None:
    then = changed(someone, 0.9, 20_000 + chair.number)
    recording = chair.record(then.finger, when)
    chair.prick(then, recording, when, hemoglobin=True)
    lighter = {"weight_kg": (None, (someone.person.weight_kg or 0) - 2)}
    save_details(chair.study, ACTOR, chair.participant_id, recording.visit_id, lighter, {})


def _train(folder: Path, channel: Channel) -> None:
    trees = "xgboost" if has_xgboost() else "gradient-boosting"
    with Study(folder) as study:
        for target, model in (("hemoglobin", "linear"), ("glucose", trees)):
            runs.train(study, ACTOR, Spec(target=target, channel=channel, model=model))
