"""What many tests share: the real recordings, small studies, and the command line."""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pytest

from ppg_core.analytes import GLUCOSE
from ppg_core.exchange.importing.applying import apply_plan
from ppg_core.exchange.importing.previewing import preview
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.person import Person
from ppg_core.simulate.waves import Finger
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Draw
from ppg_core.study.editing.blood_entry import Place, save_values
from ppg_core.study.editing.protocol_changes import set_protocol
from ppg_core.study.intake import Origin, save_recording
from ppg_core.study.participants import add_participant
from ppg_core.study.recordings import get_recording
from ppg_core.study.timeline import get_timeline
from ppg_core.video.trace_file import trace_csv
from tests.forking import launch

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
PPGDESK = [sys.executable, "-m", "ppg_core"]
DATABASES = ["sqlite", pytest.param("postgresql", marks=pytest.mark.services)]
# The one limit on waiting: it ends a hang, and is no measure of speed.
HANG_S = int(os.environ.get("PPGDESK_TEST_HANG_S", "300"))


def need(present, what):
    """Skip without it, except in CI, where nothing may be skipped."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return present


def wait_until(find, what, pause=time.sleep):
    """The first true value that `find` gives."""
    deadline = time.monotonic() + HANG_S
    while not (found := find()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        pause(0.05)
    return found


def shared(name):
    need(DATA.is_dir(), "the real recordings in ../shared/data")
    return DATA / name


def case(name):
    need((DATA.parent / "cases").is_dir(), "the inputs in ../shared/cases")
    return DATA.parent / "cases" / name


def chromium(lean=False):
    """The lean one has no windows or tabs, and so starts a page sooner."""
    names = (*["chromium-headless-shell"] * lean, "chromium", "chromium-browser", "google-chrome")
    return need(next(filter(None, map(shutil.which, names)), None), "Chromium on PATH")


def ppgdesk(*arguments, stdin=""):
    """The finished process; with --json, its lines are parsed into `rows`."""
    with tempfile.TemporaryDirectory() as folder:
        given, out, err = (Path(folder, name) for name in ("in", "out", "err"))
        given.write_text(stdin)
        process = launch(arguments, given, out, err)
        try:
            code = process.wait(2 * HANG_S)
        finally:
            process.kill()
        done = subprocess.CompletedProcess(arguments, code, out.read_text(), err.read_text())
    assert "Traceback" not in done.stderr, done.stderr
    done.rows = [json.loads(line) for line in done.stdout.splitlines() if "--json" in arguments]
    return done


def write_trace(path, seed=0, duration_s=12, **finger):
    """A simulated trace without its tag, so that a study takes it for a real one."""
    trace = Finger(seed=seed, **finger).trace(duration_s)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(trace_csv(replace(trace, source=replace(trace.source, simulated=False))))
    return path


def enrol(study, code="P1", person=None):
    return add_participant(study, "nurse", code, person or Person(50, "female", 165, 70))


def record(study, participant_id, path, **origin):
    origin = Origin(file_name=path.name, **origin)
    return get_recording(study, save_recording(study, "nurse", participant_id, path, origin))


def recordings_of(study, participant_id):
    return get_timeline(study, participant_id).recordings


def enter(study, recording, *values, **draw):
    """As under its verdict on Collect. A bare number is a glucometer's, in mg/dL."""
    values = [
        Reference("glucose", v, "mg/dL", "meter") if isinstance(v, str) else v for v in values
    ]
    save_values(
        study, "nurse", Place(recording.participant_id, recording.uid), values, Draw(**draw)
    )


def values_of(study, participant_id, analyte=GLUCOSE):
    """What models would train on, a recording each."""
    timeline = get_timeline(study, participant_id)
    found = (timeline.pairs(recording, analyte) for recording in timeline.recordings)
    return [pairs[0].reference.value if pairs else None for pairs in found]


def follow(study, protocol=None, **changes):
    set_protocol(study, "admin", replace(protocol or study.settings.protocol, **changes), "A test")


def import_sheet(study, folder, text, **answers):
    (folder / "sheet.csv").write_text(text, encoding="utf-8")
    return import_file(study, folder / "sheet.csv", **answers)


def import_file(study, path, **answers):
    """Previewed first, which must change nothing and foresee everything."""
    plan, before = read_sheet(path, study.settings, answers), study.changes
    foreseen = preview(study, plan)
    assert study.changes == before
    done = apply_plan(study, "researcher", plan)
    assert replace(foreseen, id=None) == replace(done, id=None)
    return done


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
