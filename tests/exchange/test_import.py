import re
from dataclasses import replace

import numpy as np
import pytest

from ppg_core import InputError
from ppg_core.exchange.importing.applying import apply_plan
from ppg_core.exchange.importing.previewing import preview
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.exchange.importing.reading.sources import find_sheet
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.study import overview
from ppg_core.study.participants import find_participant
from tests.support import shared, write_trace

CLEAN = (
    "file,participant,sex,age,height_cm,weight_kg,glucose_mmol_l,recorded_at\n"
    "t/a.csv,007,female,51,160.5,60,5.6,2025-03-24\n"
    "t/b.csv,7B,male,40,,,,2025-03-05\n"
)


@pytest.fixture
def plan(study, tmp_path):
    for seed, name in enumerate("abc"):
        write_trace(tmp_path / "t" / f"{name}.csv", seed)

    def read(text, encoding="utf-8", **options):
        (tmp_path / "sheet.csv").write_bytes(text.encode(encoding))
        return read_sheet(tmp_path / "sheet.csv", study.settings, **options)

    return read


def meaning(plan):
    assert not plan.questions and not plan.problems
    return [
        (r.code, r.person, r.path, r.recorded_at, [x.value for x in r.references])
        for r in plan.rows
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_sheet_as_people_save_it_means_the_same(plan, encoding):
    messy = (
        "Étude PPG;;;\r\n\r\nFILE ;Patient ID;Gender;Age (years);Height (m);Weight [kg];Blood "
        "Glucose (mmol/l);Date\r\n"
        "T\\A.CSV;007;F;51;1,605;60;5,6;24/03/2025\r\n;;;;\r\nt/b.csv; 7B "
        ";M;40;NA;/;n/a;05/03/2025\r\n"
    )
    assert meaning(plan(messy, encoding)) == meaning(plan(CLEAN))


def test_a_row_of_units_is_part_of_the_header(plan):
    lines = CLEAN.splitlines()
    top = "file,participant,sex,age,height,weight_kg,glucose,recorded_at\n,,-,years,[cm],kg,mmol/L,"
    assert meaning(plan("\n".join([top, *lines[1:]]))) == meaning(plan(CLEAN))
    with pytest.raises(InputError, match=r"Line 2.*'mg/dL'.*'glucose_mmol_l'"):
        plan("\n".join([lines[0], ",,,,,,mg/dL,", *lines[1:]]))


def test_footnotes_and_summaries_enrol_no_one(plan):
    found = plan(CLEAN + ",Mean,,45.5,160.5,60,,\n,Checked by the ward\nt/c.csv,SD,,,,,,\n")
    assert [row.code for row in found.rows] == ["007", "7B", "SD"] and not found.problems
    assert [warning.line for warning in found.warnings] == [4, 5]


def test_running_it_twice_adds_nothing(store, plan, tmp_path):
    first = apply_plan(store, "researcher", plan(CLEAN))
    changes, again = store.changes, apply_plan(store, "researcher", plan(CLEAN))
    assert (first.imported, again.imported, again.skipped, store.changes) == (2, 0, 2, changes)
    assert find_sheet(tmp_path) == tmp_path / "sheet.csv"


def test_what_is_ambiguous_is_asked_and_nothing_is_imported(study, plan):
    sheet = "file,participant,sex,glucose,date\nt/a.csv,1,2,7.0,03/04/2025\n"
    answers = {"sex": "1=male,2=female", "glucose": "mmol/l", "dates": "month-first"}
    assert {question.key for question in plan(sheet).questions} == set(answers)
    with pytest.raises(InputError):
        apply_plan(study, "researcher", plan(sheet))
    (row,) = plan(sheet, answers=answers).rows
    assert (row.person.sex, row.references[0].unit, row.recorded_at) == (
        "female",
        "mmol/L",
        "2025-03-04",
    )


def test_an_unknown_code_page_is_asked_for(plan):
    sheet = "file,participant,note\nt/a.csv,1,холодные руки\n"
    assert [question.key for question in plan(sheet, "cp1251").questions] == ["encoding"]
    assert plan(sheet, "cp1251", answers={"encoding": "cp1251"}).rows[0].note == "холодные руки"


def test_columns_can_be_mapped(plan):
    columns = {"Datei": "file", "Proband": "participant", "BZ (mg/dl)": "glucose", "age": None}
    (row,) = plan("Datei,Proband,BZ (mg/dl),age\nt/a.csv,9,101,old\n", columns=columns).rows
    assert (row.code, row.references[0].value, row.person.age_years) == ("9", 101, None)


def test_problems_are_by_row_and_stop_nothing_else(study, plan, tmp_path):
    (tmp_path / "t" / "junk.mp4").write_text("not a video")
    rows = [
        "t/a.csv,1,F,100",
        "t/gone.csv,2,F,100",
        "t/junk.mp4,3,F,100",
        "t/b.csv,4,F,3000",
        "t/b.csv,,F,90",
        "t/b.csv,1,M,90",
        "t/c.csv,8,F,HI",
    ]
    found = plan("\n".join(["file,participant,sex,glucose_mg_dl", *rows]))
    assert [problem.line for problem in preview(study, found).problems] == [3, 4, 5, 6, 7]
    assert study.changes == 1
    done = apply_plan(study, "researcher", found)
    assert (done.imported, done.skipped, [p.line for p in done.problems]) == (2, 5, [3, 4, 5, 6, 7])
    assert overview.enrolment(study) == {"not recorded": 2}  # a refused row leaves no participant


def test_the_preview_says_what_the_import_will_of_values_and_details(study, plan, tmp_path):
    head = "file,participant,age,glucose_mg_dl\n"
    first = plan(head + "t/a.csv,1,23,69\nt/b.csv,1,32,90\n")
    foreseen = preview(study, first).warnings
    assert foreseen == apply_plan(study, "researcher", first).warnings
    assert "The age of 1 is 32 in this row, but was first entered as 23" in foreseen[0].message

    mended = plan(head + "t/a.csv,1,23,96\nt/b.csv,1,23,90\nt/c.csv,2,40,80\n")
    foreseen, done = preview(study, mended).problems, apply_plan(study, "researcher", mended)
    assert foreseen == done.problems and [problem.line for problem in foreseen] == [2]
    assert done.in_words == (
        "Imported 1 row. 1 row is already in the study. 1 row is left out because of a problem."
    )
    write_trace(tmp_path / "t" / "a.csv", 9)  # another recording, under a name used before
    assert not preview(study, mended).problems


def test_an_unlikely_value_stays_flagged_after_its_import(study, plan):
    sheet = "file,participant,glucose_mmol_l\nt/a.csv,1,69\nt/b.csv,2,6.9\nt/c.csv,3,HI\n"
    apply_plan(study, "researcher", plan(sheet))
    assert overview.recordings_frame(study).query("unlikely").file_name.tolist() == ["t/a.csv"]


def test_a_browser_import_cannot_reach_outside_its_folder(plan, tmp_path):
    (row,) = plan("file,participant\nt/a.csv,1\n", confined_to=tmp_path / "elsewhere").rows
    assert row.path is None


def test_a_later_sheet_of_lab_results(study, plan):
    apply_plan(study, "researcher", plan(CLEAN + "t/c.csv,7B,male,40,,,,2025-04-01\n"))
    lab = "ID;Hb (g/L);Sample date\n007;131;\n7B;142;01.04.2025\n7B;150;\n7;99;\n"
    done = apply_plan(study, "researcher", plan(lab))
    assert overview.recordings_frame(study).hemoglobin.tolist() == ["142 g/L", "", "131 g/L"]
    assert (
        "which visit" in done.problems[0].message and "If you mean 007" in done.problems[1].message
    )
    assert apply_plan(study, "researcher", plan(lab)).imported == 0
    assert (
        "so the new value 132 was not saved"
        in apply_plan(study, "researcher", plan("ID,Hb (g/L)\n007,132\n")).problems[0].message
    )


def test_an_import_does_not_bring_back_someone_who_withdrew(study, plan):
    apply_plan(study, "researcher", plan(CLEAN))
    with study.read() as connection:
        who = find_participant(connection, "007")
    withdraw(study, "admin", who.id, "Asked")
    done = apply_plan(study, "researcher", plan(CLEAN))
    assert done.imported == 0 and "withdrawn consent" in done.problems[0].message


def test_without_a_participant_column_each_file_is_a_person_and_it_says_so(plan):
    found = plan("file,rate\nt/a.csv,60\nt/b.csv,70\n")
    assert [row.code for row in found.rows] == [
        "t/a",
        "t/b",
    ] and "look more accurate than they are" in found.warnings[0].message


def test_the_authors_own_lab_sheet_is_its_manifest(study):
    sheet, manifest = (
        read_sheet(shared("hb-ppg") / n, study.settings) for n in ("lab-sheet.xlsx", "manifest.csv")
    )
    assert meaning(sheet) == meaning(manifest) and len(sheet.rows) == 252
    done = apply_plan(study, "researcher", replace(sheet, rows=sheet.rows[104:108]))
    assert (
        done.imported == 4
        and "106 has a recording with exactly the same signal" in done.warnings[0].message
    )
    assert (
        apply_plan(study, "researcher", replace(manifest, rows=manifest.rows[104:108])).imported
        == 0
    )
    assert np.sort(overview.recordings_frame(study).query("shared").participant).tolist() == [
        "106",
        "107",
    ]


def test_no_value_lands_on_another_person_or_visit(study, plan):
    apply_plan(study, "researcher", plan(CLEAN + "t/c.csv,7B,male,40,,,,2025-04-01\n"))
    sheets = (
        "file,glucose_mg_dl\nelsewhere/a.csv,250\n",
        "file,participant\nt/a.csv,N/A\n",
        "file,participant,consent\nt/a.csv,P3,no\nt/b.csv,p3,\n",
    )
    for sheet in sheets:
        done = apply_plan(study, "researcher", plan(sheet))
        assert done.imported == 0 and len(done.problems) == sheet.count("\n") - 1
    apply_plan(
        study,
        "researcher",
        plan("id,glucose_mg_dl,glucose_date,hb_g_l,hb_date\n7B,99,2025-03-05,140,2025-04-01\n"),
    )
    rows = overview.recordings_frame(study)[["glucose", "hemoglobin"]].to_numpy().tolist()
    assert rows[:2] == [["", "140 g/L"], ["99 mg/dL", ""]]
    late = apply_plan(study, "researcher", plan("id,hb_g_l,date\n007,120,2025-09-20\n"))
    assert re.search("not paired with a recording.*180 days after", late.warnings[0].message)


def test_a_mended_sheet_fills_in_what_a_recording_lacks(study, plan):
    apply_plan(study, "researcher", plan("file,participant\nt/a.csv,1\n"))
    mended = "file,participant,date,review,note\nt/a.csv,1,2025-03-24,rejected,cold\n"
    assert [apply_plan(study, "researcher", plan(mended)).imported for _ in range(2)] == [1, 0]
    frame = overview.recordings_frame(study)
    assert (frame.day[0], frame.review[0]) == ("2025-03-24", "rejected")
