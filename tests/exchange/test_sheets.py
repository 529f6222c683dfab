"""Sheets as clinics, labs, REDCap and meters save them; and nothing wrong stored in silence."""

import zipfile
from contextlib import suppress
from dataclasses import replace
from itertools import count

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppg_core import InputError, Person
from ppg_core.analytes import HEMOGLOBIN
from ppg_core.exchange.export import export_study
from ppg_core.exchange.importing.checking import checked
from ppg_core.exchange.importing.previewing import preview
from ppg_core.exchange.importing.reading import sources
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.study.study import Study
from ppg_core.study.timeline import all_timelines
from tests.support import enrol, import_file, import_sheet, ppgdesk, values_of, write_trace

pytestmark = pytest.mark.slow


@pytest.fixture
def read(study, tmp_path):
    study.save_settings("admin", replace(study.settings, time_zone="UTC"), "A test")
    for seed, name in enumerate("abcd"):
        write_trace(tmp_path / f"{name}.csv", seed, 9)

    def plan(text, **answers):
        (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        return checked(study, read_sheet(tmp_path / "sheet.csv", study.settings, answers))

    return plan


@pytest.fixture
def load(study, tmp_path, read):
    return lambda text, **answers: import_sheet(study, tmp_path, text, **answers)


def all_values(study, *analyte):
    return {
        t.participant.code: values_of(study, t.participant.id, *analyte)
        for t in all_timelines(study)
    }


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("FBS (mg%)", "92", ("glucose", 92, "fasting", None)),
        ("RBS mg/dl", "140", ("glucose", 140, "unknown", None)),
        ("PPBS", "140 mg%", ("glucose", 140, "not fasting", None)),
        ("Fasting plasma glucose [mmol/L]", "5", ("glucose", 90.08, "fasting", None)),
        ("glucose_fasting", "95 mg/dL", ("glucose", 95, "fasting", None)),
        ("Blood Sugar Level (mg/100ml)", "188 H", ("glucose", 188, "unknown", None)),
        ("2hPG (mg/dL)", "150", ("glucose", 150, "unknown", 120)),
        ("OGTT 1.5 h mg/dl", "150", ("glucose", 150, "unknown", 90)),
        ("glu120_mgdl", "150", ("glucose", 150, "unknown", 120)),
        ("Hb (g%)", "12.4", ("hemoglobin", 12.4, "unknown", None)),
        ("Haemoglobin gms%", "12.4", ("hemoglobin", 12.4, "unknown", None)),
        ("HGB", "12.4 gm/dL", ("hemoglobin", 12.4, "unknown", None)),
        ("Hb (mmol/l)", "10", ("hemoglobin", 16.11, "unknown", None)),
    ],
)
def test_clinic_spellings_of_a_value(read, header, cell, expected):
    plan = read(f"file,participant,{header}\na.csv,P1,{cell}")
    ((draw, (value,)),) = plan.rows[0].blood.items()
    assert (value.analyte, round(value.value, 2), draw.fasting, draw.point_min) == expected


@pytest.mark.parametrize(
    ("age", "height", "diabetes", "expected"),
    [
        ("45y", "5 ft 7 in", "Type II DM", (45, 170.18, "type 2")),
        ("6 months", "0.66 m", "No diabetes", (0.5, 66, "none")),
        ("30 Yrs.", "6′", "Diabetes mellitus, type 1", (30, 182.88, "type 1")),
        ("2y 6mo", "92cm", "Gestational diabetes", (2.5, 92, "gestational")),
    ],
)
def test_clinic_spellings_of_a_person(read, age, height, diabetes, expected):
    (row,) = read(f"Pt No.;Age;Ht;DM\nP1;{age};{height};{diabetes}").rows
    assert (row.person.age_years, row.person.height_cm, row.diabetes) == expected


@pytest.mark.parametrize(
    "header",
    [
        "Glyc. à jeun (g/L)",
        "BZ",
        "Analyzer 2 (mg/dL)",
        "glucose_2",
        "60 min",
        "Consent form signed?",
    ],
)
def test_an_unknown_column_that_may_matter_is_asked_about(read, header):
    sheet = f"file,participant,{header}\na.csv,P1,1"
    (question,) = read(sheet).questions
    assert header in question.text
    assert read(sheet, **{question.key: "ignore"}).mapping[header] is None


def test_other_columns_are_named_and_passed_over(load):
    others = [
        "HbA1c (%)",
        "Cholesterol (mg/dL)",
        "MCHC g/dL",
        "consent_date",
        "glucose_complete",
        "Phone",
        "SBP",
    ]
    done = load(
        f"file,participant,{','.join(others)}\n"
        "a.csv,P1,6.1,180,33,2025-01-01,2,+44 20 7946 0000,120"
    )
    assert (done.imported, done.ignored_columns) == (1, others) and "'SBP'" in done.source_in_words


def test_a_sheet_from_which_no_value_would_be_read_is_stopped(study, read, load):
    enrol(study)
    assert (
        "'Messwert' was not recognised, but it may hold blood values"
        in read("participant,Messwert\nP1,105").questions[0].text
    )
    done = load("participant,Befund\nP1,gut\nP2,gut")
    assert "No column of blood values was found" in done.problems[0].message and not done.imported


def test_a_row_number_is_not_taken_for_a_person_where_rows_repeat_one(read):
    rows = "\n".join(
        f"{n + 1},{name}.csv,{30 + n // 2},{12 + n // 2}" for n, name in enumerate("abcd")
    )
    (question,) = read(f"ID,file,age,hb_g_dl\n{rows}").questions
    assert "only numbers the rows" in question.text
    plan = read(
        "ID,file,Hospital no\n1,a.csv,H7\n2,b.csv,H7\n3,c.csv,H9",
        **{"participant-column": "Hospital no"},
    )
    assert [row.code for row in plan.rows] == ["H7", "H7", "H9"]
    assert read("file,participant,phone\na.csv,P1,Pixel 7").rows[0].device == "Pixel 7"


def test_several_tabs_are_asked_about_and_each_problem_names_its_own(study, read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, row in (("North", ["a.csv", "N1", 90]), ("South", ["b.csv", "S1", 9000])):
        tab = book.create_sheet(title)
        tab.append(["file", "participant", "glucose mg/dL"])
        tab.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert read_sheet(path, study.settings).questions[0].options == ("North", "South", "all")
    assert import_file(study, path, tab="north").source_in_words.startswith(
        "The tab 'North' was read."
    )
    assert import_file(study, path, tab="all").problems[0].message.startswith("Tab 'South': ")


def test_codes_that_are_other_peoples_stop_the_sheet_until_they_get_a_prefix(study, read, load):
    enrol(study, "1", Person(30, "male", 180))
    for columns, cell in (("age", "61"), ("height_cm", "158")):
        (question,) = read(f"file,participant,{columns}\na.csv,1,{cell}\nb.csv,2,").questions
        assert "--prefix" in question.text
    assert not read("file,participant,age,height_cm\na.csv,1,32,177").questions
    sheet = "file,participant,age\na.csv,1,61\nb.csv,2,40"
    assert not read(sheet, codes="same-people").questions
    with pytest.raises(InputError, match="--prefix"):
        load(sheet)
    assert load(sheet, prefix="B-").imported == 2 and list(all_values(study)) == ["1", "B-1", "B-2"]


def test_a_row_a_test_with_dates_and_times_in_columns_of_their_own(study, load):
    load("file,participant,date,time\na.csv,P1,2025-03-24,08:00\nb.csv,P1,2025-03-24,10:00")
    done = load(
        "Patient ID,Collection date,Collection time,Test name,Result,Units\n"
        "P1,24/03/2025,10:02,Glucose 2h,8.0,mmol/L\n"
        'P1,24/03/2025,8:01 am,"Glucose, fasting",90,mg/dL\n'
        "P1,24/03/2025,08:01,HbA1c,6.1,%\nP9,24/03/2025,08:01,Sodium,140,mmol/L\nP1,24/03/2025,08:01,Hb,131,g/L"
    )
    assert (done.imported, done.left_out, done.problems) == (3, 2, [])
    assert all_values(study) == {"P1": [90, 8 * 18.016]}
    assert all_values(study, HEMOGLOBIN)["P1"] == pytest.approx([13.1, 13.1])


def test_a_time_of_day_takes_its_date_from_the_recording_across_midnight(read):
    (row,) = read(
        "file,id,recorded_at,glucose_mg_dl,glucose time\na.csv,P1,2025-03-24 23:58,90,00:02"
    ).rows
    assert [draw.taken_at for draw in row.blood] == ["2025-03-25T00:02:00+00:00"]


def test_a_column_a_time_point(study, load):
    head = "participant,FPG mg/dl,Glucose 60 min mg/dl,Glucose 120 min mg/dl"
    load(f"file,time_point,{head}\na.csv,0,P1,90,170,120\nb.csv,120,P1,90,170,120\nc.csv,60,P2,,,")
    load(f"{head}\nP2,95,199,")
    assert all_values(study) == {"P1": [90, 120], "P2": [199]}
    assert [len(timeline.samples) for timeline in all_timelines(study)] == [3, 2]


def test_the_sample_that_was_not_chosen_never_stands_in_for_a_missing_one(study, read, load):
    sheet = "file,participant,FBS mg%,PPBS mg%\na.csv,P1,90,160\nb.csv,P2,,170"
    assert read(sheet).questions[0].options == ("FBS mg%", "PPBS mg%", "none")
    assert [load(sheet, sample="FBS mg%").imported for _ in range(2)] == [2, 0]
    assert all_values(study) == {"P1": [90], "P2": [None]}
    assert not read("file,participant,FBS mg%,RBS mg%\nc.csv,P3,90,\nd.csv,P4,,170").questions


REDCAP = [
    "1,baseline_arm_1,,40,,",
    "1,baseline_arm_1,lab,,105,",
    "1,baseline_arm_1,video,,,a",
    "1,month_6_arm_1,video,,,b",
    "1,month_6_arm_1,lab,,131,",
    "2,baseline_arm_1,lab,,90,",
    "2,baseline_arm_1,lab,,180,",
    "2,baseline_arm_1,video,,,c",
]
_studies = count()


@settings(max_examples=15)
@given(st.permutations(REDCAP))
def test_the_order_of_rows_changes_nothing_and_the_preview_agrees(read, tmp_path, rows):
    head = "record_id,redcap_event_name,redcap_repeat_instrument,age,glucose_mg_dl,video"
    with Study(tmp_path / f"study{next(_studies)}") as study:
        done = import_sheet(study, tmp_path, "\n".join([head, *rows]))
        found = {
            recording.file_name: value
            for timeline in all_timelines(study)
            for recording, value in zip(
                timeline.recordings, values_of(study, timeline.participant.id), strict=True
            )
        }
    assert found == {"a": 105, "b": 131, "c": None} and (done.imported, done.skipped) == (6, 2)
    assert all("180 mg/dL and 90 mg/dL" in problem.message for problem in done.problems)


def test_the_preview_foresees_unreadable_failed_and_repeated_files(study, load, tmp_path):
    (tmp_path / "junk.mp4").write_text("not a video")
    write_trace(tmp_path / "short.csv", 7, 3)
    (tmp_path / "copy.csv").write_bytes((tmp_path / "a.csv").read_bytes())
    done = load("file,participant\njunk.mp4,P1\nshort.csv,P2\na.csv,P3\ncopy.csv,P3\ncopy.csv,P4")
    assert (done.imported, done.skipped, done.failed_check, len(done.warnings)) == (3, 2, 1, 1)
    load(
        "file,glucose_mg_dl\nshort.csv,99"
    )  # which names no one, and so is the file's participant's
    assert all_values(study) == {"P2": [99], "P3": [None], "P4": [None]}


def test_a_trace_with_no_times_needs_its_rate(study, read, load, tmp_path):
    lines = (tmp_path / "a.csv").read_text().splitlines()
    (tmp_path / "bare.csv").write_text("\n".join(line.partition(",")[2] for line in lines))
    assert preview(study, read(sheet := "file,participant\nbare.csv,P1")).needs_rate
    assert load(sheet, rate="30").failed_check == 0
    assert all_timelines(study)[0].recordings[0].heart_rate_bpm == pytest.approx(72, abs=3)


@pytest.fixture
def clinic(load):
    load(
        "file,participant,recorded_at\na.csv,M1,2025-02-10 09:00\nb.csv,M2,2025-02-10 10:00\n"
        "c.csv,M3,2025-02-10 10:20\nd.csv,M1,2025-02-10 11:00"
    )


def test_a_meters_readings_go_to_whoever_alone_was_recorded_near_them(study, clinic, read, load):
    sheet = (
        "Date,Time,Glucose (mg/dL),Tag\n"
        "2025-02-10,08:02,112,\n2025-02-10,08:01,45,Control solution\n"
        "2025-02-10,09:10,150,\n2025-02-10,09:22,167,\n2025-02-10,15:00,99,"
    )
    assert "The largest gap is 4 hours." in read(sheet).questions[0].text
    done = load(sheet, match="time", clock="+60")
    assert all_values(study) == {"M1": [112, None], "M2": [None], "M3": [167]}
    assert "M2 and M3 were each recorded near" in done.problems[0].message and done.left_out == 2
    assert (
        done.source_in_words.startswith("The times of 4 pairs")
        and "2 minutes apart" in done.pairings[0].message
    )
    assert {r.method for t in all_timelines(study) for s in t.samples for r in s.references} == {
        "meter"
    }


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (
            "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Patient Info,Glucose Value (mg/dL),"
            "Glucose Rate of Change (mg/dL/min)\n1,,Alert,,250,2",
            "2,2025-02-10T{0:02}:{1:02}:07,EGV,,{2},",
        ),
        (
            "Glucose Data,Generated on\nDevice,Serial Number,Device Timestamp,Record Type,"
            "Historic Glucose mg/dL,Scan Glucose mg/dL,Ketone mmol/L",
            "Sensor,X1,10-02-2025 {0:02}:{1:02},0,{2},,",
        ),
    ],
)
def test_a_cgm_export_for_one_participant(study, clinic, load, head, row):
    rows = [row.format(*divmod(minute, 60), 60 + minute // 5) for minute in range(0, 1440, 5)]
    done = load("\n".join([head, *rows]), participant="m1", dates="day-first")
    assert all_values(study) == {"M1": [168, 192], "M2": [None], "M3": [None]}
    assert (done.imported, done.problems) == (2, [])


def test_our_own_export_imports_from_its_zip_with_its_unpaired_values(study, load, tmp_path):
    load("file,participant,recorded_at,glucose_mg_dl\na.csv,P1,2025-03-24 09:00,90")
    load("participant,taken_at,glucose_mg_dl\nP1,2025-03-24 15:00,140")
    export_study(study, "researcher", tmp_path / "out.zip")
    done = ppgdesk("import", tmp_path / "out.zip", "--study", tmp_path / "other", "--json")
    assert (done.returncode, done.rows[0]["imported"]) == (0, 2)
    with Study(tmp_path / "other") as other:
        assert all_values(other) == {"P1": [90]} and len(all_timelines(other)[0].unpaired) == 1
    assert not list((tmp_path / "other" / "staging").iterdir())


def test_a_zip_stays_in_its_folder_and_one_that_swells_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in ("../out.csv", "/top/in.csv", "__MACOSX/._in.csv", "v1\\in.csv"):
            archive.writestr(name, "x")
    sources.unpack(tmp_path / "a.zip", tmp_path / "in")
    found = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.csv")}
    assert found == {"in/top/in.csv", "in/v1/in.csv"}
    with zipfile.ZipFile(tmp_path / "b.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("zeros.csv", bytes(80_000_000))
    with pytest.raises(InputError, match="far more data than recordings normally do"):
        sources.unpack(tmp_path / "b.zip", tmp_path / "never")
    assert not (tmp_path / "never").exists()


HEADERS = [
    "participant",
    "ID",
    "file",
    "age",
    "height",
    "FBS",
    "glucose 2h mg/dL",
    "Hb",
    "test",
    "result",
    "unit",
    "date",
    "time",
    "sample time",
    "tube",
    "time point",
    "consent",
    "control",
    "event name",
    "recording",
]
CELLS = [
    "",
    "P1",
    "1",
    "a",
    "a.csv",
    "90",
    ">600",
    "HI",
    "5'7",
    "mg/dL",
    "Glucose",
    "2025-03-24",
    "09:00",
    "T30",
    "no",
    "1e999",
]


@settings(max_examples=150)
@given(st.data())
def test_any_sheet_is_previewed_or_refused_in_words(study, read, data):
    headers = data.draw(st.lists(st.sampled_from(HEADERS), min_size=1, max_size=6))
    row = st.lists(st.sampled_from(CELLS), min_size=len(headers), max_size=len(headers))
    text, answers = "\n".join(map(",".join, [headers, *data.draw(st.lists(row, max_size=3))])), {}
    with suppress(InputError):
        while questions := (plan := read(text, **answers)).questions:
            assert questions[0].key not in answers
            answers[questions[0].key] = data.draw(st.sampled_from(questions[0].options))
        preview(study, plan)
    assert not all_timelines(study)
