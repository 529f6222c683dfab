"""Write a simulated study in every stored form.

    python -m tests.store.write_fixtures FOLDER OLD_STUDY

Run it once for a new format; the fixtures of a released one are never written again. OLD_STUDY is
a small simulated study of the format before, and gives the backup that an upgrade makes first.
"""

import re
import shutil
import sys
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from ppg_core.evidence import model_file
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.experiments import comparing, library, runs, scoring
from ppg_core.learn.spec import Spec
from ppg_core.simulate.cohort import changed, spoiled, volunteer
from ppg_core.simulate.video import Camera
from ppg_core.store.backup import backup, daily, state
from ppg_core.store.backup.shelf import Shelf
from ppg_core.study import accounts, phones
from ppg_core.study.blood.references import Reference
from ppg_core.study.editing import blood_entry, corrections, review
from ppg_core.study.intake import Origin, save_recording
from ppg_core.study.participants import add_participant, find_participant
from ppg_core.study.protocol.fields import Field
from ppg_core.study.protocol.presets import PRESETS, READY_FIELDS
from ppg_core.study.recordings import get_recording, load_trace
from ppg_core.study.study import Study
from ppg_core.video.trace_file import trace_csv
from tests.support import enter, follow, import_sheet, record
from tests.video import live

FIELDS = [
    *(READY_FIELDS[name] for name in ("Skin tone", "Finger temperature", "Medication")),
    Field("Smoked today", "yes/no"),
]
PROTOCOL = replace(
    PRESETS["Glucose tolerance test"],
    name="Simulated curve",
    points_min=[0, 60],
    repeats=2,
    duration_s=10,
    analytes=["glucose", "hemoglobin"],
    fields=FIELDS,
)
CAMERA = {
    "label": "camera2 0, facing back",
    "settings": {"facingMode": "environment"},
    "phone": "a" * 32,
    "torch": "on",
    "locks": {"exposure": "automatic", "whiteBalance": "held", "focus": "held"},
}
FORMS = {"linear": "linear", "kernel": "svr", "trees": "xgboost", "equation": "mggp"}


def trace_file(folder, finger):
    """Short, slow and rounded, to keep the fixtures small."""
    text = re.sub(r"(\.\d\d)\d+", r"\1", trace_csv(finger.trace(9, fps=20)))
    (path := folder / f"simulated-{finger.seed}.csv").write_text(text)
    return path


def import_people(study, work, numbers):
    rows = ["file,participant,recorded_at,age,sex,height_cm,weight_kg,glucose_mg_dl,site,skin tone"]
    for number in numbers:
        someone, at = volunteer(number), f"2025-03-{number + 1:02} 09:00"
        name, p = trace_file(work, someone.finger).name, someone.person
        known = f"{p.age_years},{p.sex},{p.height_cm},{p.weight_kg},{someone.glucose_mg_dl:.0f}"
        rows.append(f"{name},SIM{number},{at},{known},Site {'AB'[number % 2]},II")
    assert import_sheet(study, work, "\n".join(rows)).imported == len(numbers)


def tolerance_test(study, work):
    """With a repeat, a failed take, a late lab value, and a second visit."""
    someone = volunteer(40)
    extra = {"participant": {"skin_tone": "V"}, "visit": {"smoked_today": "no"}}
    who = add_participant(study, "nurse", "CURVE1", someone.person, "type 2", extra)

    def film(finger, at, **origin):
        return record(study, who, trace_file(work, finger), recorded_at=f"{at}:00+00:00", **origin)

    failed = film(spoiled(someone.finger, 41), "2025-04-01T07:58")
    first, _, late = (
        film(finger, f"2025-04-01T{at}", visit_id=failed.visit_id, point_min=point_min)
        for finger, at, point_min in (
            (someone.finger, "08:00", 0),
            (replace(someone.finger, seed=42), "08:01", 0),
            (changed(someone, 1.5, 43).finger, "09:00", 60),
        )
    )
    meter = Reference("glucose", "5,4", "mmol/L", "meter")
    enter(study, first, meter, taken_at=first.recorded_at, fasting="fasting", tube="T-1")
    enter(study, late, "171", taken_at=late.recorded_at, tube="T-2")
    import_sheet(study, work, "tube,hemoglobin_g_l\nT-1,131")
    corrections.start_clock(study, "nurse", first.visit_id)
    corrections.save_recording_fields(study, "nurse", late.id, {"finger_temperature": (None, 31.5)})
    review.add_note(study, "nurse", late.id, "Simulated: coughed, *twice*.")
    review.review(study, "admin", failed, "rejected", "Too dark")
    again = film(replace(someone.finger, seed=44), "2025-07-01T08:00")
    details = {"weight_kg": (None, 61)}, {"medication": (None, "Metformin")}
    corrections.save_details(study, "nurse", who, again.visit_id, *details)
    blood_entry.forgo_values(study, "nurse", [again], ["glucose"], "No strips")


def live_video(study, work):
    """Coded as BT.709 and tagged as BT.601. It serves as a check of its phone too."""
    someone, video, seen = volunteer(50), work / "simulated.mp4", work / "browser.csv"
    with patch.object(live, "Camera", lambda *_: Camera(16, 16, grain=0.5)):
        rows = live.record(video, "BT.709 limited", "BT.601 limited", someone.finger, 9)
    seen.write_text(live.as_csv(rows))
    who = add_participant(study, "nurse", "LIVE1", someone.person)
    origin = Origin(
        file_name=video.name,
        origin="camera",
        operator="nurse",
        recorded_at="2025-04-02T10:00:00+00:00",
        device="Simulated phone",
        camera=CAMERA,
    )
    saved = save_recording(study, "nurse", who, video, origin, browser_trace=seen)
    enter(study, recording := get_recording(study, saved), "HI", taken_at=origin.recorded_at)
    phones.save_check(study, replace(origin, uid="b" * 32), load_trace(study, recording))
    phones.name_phone(study, "admin", CAMERA["phone"], "Blue case")
    return recording


def fill(study, work, out):
    settings = replace(study.settings, time_zone="Europe/Prague", sites=["Site A", "Site B"])
    study.save_settings("admin", replace(settings, name="Simulated study"), "Simulated")
    accounts.add_user(study, "admin", "admin", "admin", "simulated study")
    follow(study, PROTOCOL)
    import_people(study, work, range(12))
    for form, model in FORMS.items():
        trained = runs.train(study, "admin", Spec(model=model, split="70/30"), form)
        (out / f"{form}{model_file.SUFFIX}").write_bytes(model_file.to_bytes(trained))
        if form != "linear":
            library.delete_model(study, "admin", trained.card.uid, "To keep the study small")
    comparing.compare(study, "admin", Spec(), ["pls"], ["red"], ["default"], "all")
    library.freeze_model(study, "admin", library.find_model(study, "linear"))
    import_people(study, work, range(12, 15))
    tolerance_test(study, work)
    filmed = live_video(study, work)
    with study.read() as connection:
        leaving = find_participant(connection, "SIM0")
    withdraw(study, "admin", leaving.id, "Asked")
    scoring.validate(study, "admin", scoring.open_model(study, "linear"))
    return filmed


def pack(target, folder, *patterns):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for path in sorted(p for pattern in patterns for p in folder.glob(pattern) if p.is_file()):
            archive.write(path, path.relative_to(folder))


def write(out, old_study, work):
    (out / "protocol.json").write_bytes(PROTOCOL.to_file())
    with Study(work / "study", simulated=True) as study:
        filmed = fill(study, work, out)
    pack(out / "study.zip", study.folder, "study.db", "files/*/*")
    with Study(study.folder) as study:
        shutil.copy(backup(study, "admin", work / "backup.zip").path, out)
        (disk := work / "disk").mkdir()
        Shelf.of(disk, study.uid).create()
        state.write_daily(study, state.Daily(str(disk)))  # `set_folder` would log this path
        daily.run(study)
        pack(out / "daily.zip", disk, "**/*")
        study.files.path(filmed.trace).unlink()
        salvaged = backup(study, "admin", work / "salvaged.zip", salvage=True)
        shutil.copy(salvaged.path, out / "incomplete.zip")
    Study(shutil.copytree(old_study, work / "old")).close()
    shutil.copy(next((work / "old" / "backups").iterdir()), out / "before-upgrade.zip")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(sys.argv[1]), Path(sys.argv[2]), Path(scratch))
