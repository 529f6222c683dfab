"""Sheets whose other columns or rows change what a value means."""

from dataclasses import replace

import pytest

from ppg_core.exchange.importing.checking import checked
from ppg_core.exchange.importing.reading.sheet import read_sheet
from tests.support import import_sheet, ppgdesk, write_trace

pytestmark = pytest.mark.slow


@pytest.fixture
def read(study, tmp_path):
    study.save_settings("admin", replace(study.settings, time_zone="UTC"), "A test")
    write_trace(tmp_path / "a.csv", 1, 9)
    import_sheet(study, tmp_path, "file,participant,recorded_at\na.csv,P1,2025-03-24 09:00")

    def plan(text, **answers):
        (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        return checked(study, read_sheet(tmp_path / "sheet.csv", study.settings, answers))

    return plan


def values(plan):
    return [(row.code, one.value) for row in plan.rows for one in row.references]


@pytest.mark.parametrize(
    ("header", "refused", "agreed", "answer"),
    [
        ("Consent given by patient", "No", "Yes", "consent"),
        ("Consent form completed", "N", "Y", "consent"),
        ("Withdrew consent?", "Yes", "No", "no_consent"),
        ("Date consent was withdrawn", "2025-03-25", "", "no_consent"),
    ],
)
def test_a_refusal_is_heard_however_its_column_is_named(read, header, refused, agreed, answer):
    sheet = f"participant,glucose_mg_dl,{header}\nA,90,{refused}\nB,100,{agreed}"
    (question,) = read(sheet).questions
    assert question.options == (answer, "ignore")
    plan = read(sheet, **{question.key: answer})
    assert values(plan) == [("B", 100)] and "has not given consent" in plan.problems[0].message


def test_a_value_whose_header_speaks_of_a_time_is_asked_about(read):
    headers = "Glucose at time of recording (mg/dL),Hb on date of visit (g/dL)"
    assert len(read(f"participant,age,{headers}\nA,40,90,12").questions) == 2


@pytest.mark.parametrize(
    ("header", "other", "blood"),
    [
        ("Type", "Control Solution Test", "Patient"),
        ("Tag", "CTL", ""),
        ("Event Type", "Calibration", "EGV"),
        ("Item Type", "Insulin", "Blood Glucose Reading"),
    ],
)
def test_a_meters_row_that_is_no_reading_is_left_out(read, header, other, blood):
    rows = f"2025-03-24 09:00,45,{other}\n2025-03-24 09:03,112,{blood}"
    plan = read(f"Timestamp,BGValue[mg/dl],{header}\n{rows}", match="time")
    assert values(plan) == [("P1", 112)] and plan.left_out == 1


@pytest.mark.parametrize(("header", "other"), [("Sample type", "Control"), ("Specimen", "Urine")])
def test_a_labs_row_that_is_not_blood_is_left_out(read, header, other):
    rows = f"P1,{other},250,Control\nP1,Plasma,112,Control"
    plan = read(f"Patient ID,{header},Glucose (mg/dL),Group\n{rows}")
    assert values(plan) == [("P1", 112)] and "left out" in plan.warnings[0].message


def test_a_labs_sheet_with_an_unknown_id_is_not_taken_for_a_meters(read):
    sheet = "MRN,Collected,Glucose (mg/dL)\nP2,2025-03-24 09:01,145"
    assert [question.key for question in read(sheet, match="time").questions] == ["mrn"]
    assert values(read(sheet, mrn="participant")) == [("P2", 145)]


@pytest.mark.parametrize(
    ("header", "point_min"),
    [("Glucose -15 min", -15), ("Glucose (−30 min)", -30), ("Glucose - 15 min", 15)],
)
def test_a_time_point_keeps_its_sign(read, header, point_min):
    (row,) = read(f"participant,{header}\nP1,90 mg/dL").rows
    assert [draw.point_min for draw in row.blood] == [point_min]


@pytest.mark.parametrize(
    ("zone", "clock"), [("GMT+01:00", "10:00"), ("-0330", "0530"), ("Asia/Dhaka", "15:00")]
)
def test_a_rows_own_time_zone_counts(read, zone, clock):
    header = "Date,Time,Blood Sugar Measurement (mg/dL),Timezone"
    rows = f"2025-03-24,09:00,80,{zone}\n2025-03-24,{clock},112,{zone}"
    assert values(read(f"{header}\n{rows}", match="time")) == [("P1", 112)]


def test_a_ditto_mark_is_no_ones_code(read):
    plan = read("participant,glucose_mg_dl\nA,90\n-do-,100")
    assert values(plan) == [("A", 90)] and "ditto" in plan.problems[0].message


def test_columns_that_only_look_like_ours_are_passed_over(read):
    header = "participant,glucose_mg_dl,Magnesium (mg/dL),Bicarbonate (mmol/L),dm,test_date"
    plan = read(f"{header}\nA,90,2.1,24,2,week 1")
    assert values(plan) == [("A", 90)] and not plan.questions and not plan.problems


def test_a_second_sheet_in_a_folder_is_named(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "manifest.csv").write_text("participant,age\nA,40")
    (folder / "lab results.csv").write_text("participant,glucose_mg_dl\nA,90")
    assert "lab results.csv" in ppgdesk("import", folder, "--study", tmp_path / "new").stdout
