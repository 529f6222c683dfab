import zipfile
from dataclasses import replace
from datetime import datetime

import pytest

from ppg_core import InputError, Person
from ppg_core.exchange.export import export_study
from ppg_core.exchange.importing.applying import apply_plan
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.simulate.sample import write_sample
from ppg_core.study.blood.references import Reference
from ppg_core.study.editing import review
from ppg_core.study.study import Study
from ppg_core.study.trail import read_trail
from tests.support import enrol, enter, read_csv, record, shared, write_trace

WHEN = "2025-03-24T09:00:00+00:00"


@pytest.fixture
def filled(study, tmp_path):
    study.save_settings("admin", replace(study.settings, time_zone="Asia/Kolkata"), "Here")
    origin = {"recorded_at": WHEN, "site": "Ward 9", "operator": "@Operator"}
    one = record(
        study,
        enrol(study, "=007", Person(96, "male", 171.5)),
        write_sample(tmp_path / "v.mp4"),
        **origin,
    )
    two = record(study, enrol(study, "0012"), write_trace(tmp_path / "secret-name.csv"), **origin)
    enrol(study, "P3")
    meter = Reference("glucose", "5,60", "mmol/L", "meter")
    enter(
        study, one, meter, taken_at="2025-03-24T09:05:00+00:00", fasting="not fasting", tube="TU-1"
    )
    enter(study, one, Reference("glucose", "101", "mg/dL", "lab"), taken_at="2025-03-24")
    enter(study, one, Reference("hemoglobin", "131", "g/L"))
    enter(study, two, "HI")
    review.add_note(study, "nurse", one.id, '=HYPERLINK("x")\nkalte Hände')
    review.review(study, "researcher", two, "rejected", "-cold")
    return study


@pytest.mark.slow
@pytest.mark.parametrize(("sheet", "videos"), [("manifest.csv", True), ("study.xlsx", False)])
def test_an_export_imports_again_to_the_same_values(filled, tmp_path, sheet, videos):
    export_study(filled, "researcher", tmp_path / "one", videos)
    with Study(tmp_path / "other") as other:
        other.save_settings("admin", filled.settings, "The same")
        plan = read_sheet(tmp_path / "one" / sheet, other.settings)
        assert not apply_plan(other, "researcher", plan).problems
        export_study(other, "researcher", tmp_path / "two", videos)
    own = {"recording": "", "file": "", "original_name": "", "sha256": "", "dated_by": ""}
    first, second = (
        [row | own for row in read_csv(tmp_path / n / "manifest.csv")] for n in ("one", "two")
    )
    assert first == second and [row["participant"] for row in first] == ["'=007", "0012", "P3"]
    assert apply_plan(filled, "researcher", plan).imported == 0


def test_every_column_is_explained_no_cell_is_a_formula_and_it_is_logged(filled, tmp_path):
    export_study(filled, "researcher", tmp_path / "out")
    explained = {
        (row["table"], row["column"]) for row in read_csv(tmp_path / "out" / "dictionary.csv")
    }
    for name in ("manifest", "features", "samples", "visits"):
        assert {
            (name, column) for column in read_csv(tmp_path / "out" / f"{name}.csv")[0]
        } <= explained
    cells = [
        c
        for n in ("manifest", "audit")
        for row in read_csv(tmp_path / "out" / f"{n}.csv")
        for c in row.values()
    ]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    assert read_trail(filled)[0]["what"] == "exported the study"
    with pytest.raises(InputError, match="already exists"):
        export_study(filled, "researcher", tmp_path / "out")


def test_the_deidentified_form(filled, tmp_path):
    scene = record(filled, enrol(filled, "P4"), shared("videos/not-finger-rotated.mp4"))
    done = export_study(filled, "researcher", tmp_path / "out.zip", videos=True, deidentify=True)
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        archive.extractall(tmp_path / "out")
    text = b"".join(path.read_bytes() for path in (tmp_path / "out").glob("*.csv")).decode()
    for secret in (
        "=007",
        ",0012,",
        "Ward",
        "TU-1",
        "Operator",
        "Hände",
        "cold",
        "secret-name",
        "2025-03-24",
        scene.original[:64],
    ):
        assert secret not in text
    row = next(row for row in read_csv(tmp_path / "out" / "manifest.csv") if row["sex"] == "male")
    gap = datetime.fromisoformat(row["second_glucose_taken_at"]) - datetime.fromisoformat(
        row["recorded_at"]
    )
    assert (gap.total_seconds(), float(row["age"]), row["glucose"]) == (300, 90, "101")
    assert [f"videos/{path.name}" for path in (tmp_path / "out" / "videos").iterdir()] == [
        row["file"]
    ]
    assert "could show a person" in done["warnings"][0]


def test_a_value_kept_on_an_unreadable_file_goes_to_no_other_recording(study, tmp_path):
    (tmp_path / "empty.mp4").touch()
    record(study, who := enrol(study), write_trace(tmp_path / "a.csv"))
    unreadable = record(study, who, tmp_path / "empty.mp4")
    enter(study, unreadable, "300")
    export_study(study, "researcher", tmp_path / "out")
    plan = read_sheet(tmp_path / "out" / "manifest.csv", study.settings)
    assert [row.references for row in plan.rows] == [[], []]
