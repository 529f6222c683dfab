"""Each sheet in ../shared/cases, through the importer, against the result that its README gives."""

import shutil

import pytest

from ppg_core import InputError
from ppg_core.analytes import GLUCOSE, HEMOGLOBIN
from ppg_core.exchange.importing.checking import checked
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.exchange.importing.reading.sources import find_sheet
from ppg_core.study.timeline import all_timelines
from tests.support import import_file, ppgdesk, read_csv, shared, values_of

# case: answers, glucose in mg/dL, hemoglobin in g/dL; a value a recording
VALUES = {
    "same-day-values/meter.csv": ({}, [88, 171, 124], []),
    "sheets/follow-up.csv": ({}, [131, 104], []),
    "row-number-id": ({}, [], [11.4, 11.4, 14.1, 14.1]),
    "value-column-ignored": ({}, [91.9, 142.3, 203.6], [12.6, 10.2, 14.0]),
    "long-lab-sheet/lab.txt": ({}, [104, 151], [12.1, 13.8]),
    "split-on-spaces/lab.csv": ({}, [105, 162], []),
    "workbook-tabs": ({"tab": "all"}, [], [12.2, 13.5, 9.8, 11]),
    "sheets/hidden-tab.xlsx": ({}, [90], []),
    "phone-number": ({}, [], [12.9, 10.7]),
    "sheets/hb-mmol.csv": ({}, [], [13.5]),
    "sheets/clinic-words.csv": ({}, [92], [12.4, 9.8]),
    "sheets/wide-ogtt.csv": ({"sample": "glucose 2h (mg/dL)"}, [160], []),
    "sheets/shown-codes.xlsx": ({}, [90, 140], []),
    "sheets/merged-value.xlsx": ({}, [90, 90], []),
    "sheets/two-row-header.xlsx": ({}, [90], [13]),
    "sheets/sample-time.xlsx": ({}, [90], []),
    "sheets/old-format.xls": ({}, [90], []),
    "sheets/old-format.ods": ({}, [90], []),
    "redcap-rows": ({}, [105, 140], []),
    "meter-export/meter.csv": ({"match": "time"}, [112, 167], []),
    "no-extension": ({}, [], [11.7, 13.1]),
}


def case(name):
    return shared("../cases") / name


def load(study, name):
    path, answers = case(name), VALUES.get(name, [{}])[0]
    if (first := path.with_name("videos.csv")).exists():
        import_file(study, first)
    sheet = find_sheet(path) if path.is_dir() else path
    asked = checked(study, read_sheet(sheet, study.settings)).questions
    assert {question.key for question in asked} == set(answers)
    return import_file(study, sheet, **answers)


@pytest.mark.slow
@pytest.mark.parametrize("name", VALUES)
def test_the_right_values_are_on_the_right_recordings(study, name):
    assert not load(study, name).problems
    for analyte, expected in zip((GLUCOSE, HEMOGLOBIN), VALUES[name][1:], strict=True):
        found = [
            v for t in all_timelines(study) for v in values_of(study, t.participant.id, analyte)
        ]
        assert [round(value, 1) for value in found if value] == expected


def people(timelines):
    return [t.person(r.visit_id) for t in timelines for r in t.recordings]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "read", "expected"),
    [
        (
            "sheets/follow-up.csv",
            lambda ts: [(p.age_years, p.weight_kg) for p in people(ts)],
            [(54, 70), (55, 62)],
        ),
        ("row-number-id", lambda ts: [t.participant.code for t in ts], ["5501", "5502"]),
        ("sheets/shown-codes.xlsx", lambda ts: [t.participant.code for t in ts], ["P001", "C001"]),
        ("sheets/consent.csv", lambda ts: [t.participant.code for t in ts], ["P2"]),
        ("phone-number", lambda ts: {r.device for t in ts for r in t.recordings}, {"camera trace"}),
        (
            "sheets/clinic-words.csv",
            lambda ts: [(p.age_years, round(p.height_cm)) for p in people(ts)],
            [(45, 170), (51, 172)],
        ),
        (
            "sheets/clinic-words.csv",
            lambda ts: [s.references[0].amount for s in ts[1].samples][:1],
            [">600 mg/dL"],
        ),
        ("sheets/wide-ogtt.csv", lambda ts: [s.point_min for s in ts[0].samples], [0, 120]),
        (
            "sheets/sample-time.xlsx",
            lambda ts: ts[0].samples[0].minute - ts[0].recordings[0].minute,
            5,
        ),
        (
            "diabetes-words.csv",
            lambda ts: [t.participant.diabetes for t in ts],
            ["unknown", "type 2", "other or untyped", "type 1"],
        ),
        ("meter-export/meter.csv", lambda ts: sum(len(t.samples) for t in ts), 2),
        ("redcap-rows", lambda ts: [p.age_years for p in people(ts)], [40, 55]),
    ],
)
def test_the_rest_of_a_case(study, name, read, expected):
    load(study, name)
    assert read(all_timelines(study)) == expected


def test_an_open_quote_and_a_bare_formula_are_named(study):
    with pytest.raises(InputError, match=r"[Ll]ine 2\b"):
        load(study, "sheets/open-quote.csv")
    assert "C2" in load(study, "sheets/bare-formula.xlsx").problems[0].message
    assert not all_timelines(study)


@pytest.mark.slow
def test_a_folder_with_no_sheet_gets_one_to_fill_in(study, tmp_path):
    folder = shutil.copytree(case("values-in-names"), tmp_path / "in")
    folder.chmod(0o755)
    done = ppgdesk("import", folder, "--study", study.folder)
    assert done.returncode == 2 and "manifest.csv now lists its recordings" in done.stderr
    rows = read_csv(folder / "manifest.csv")
    assert [row["file"] for row in rows] == ["p01-GLUC108.csv", "p02-GLUC214.csv"]
    assert not any(row["participant"] or row["glucose_mg_dl"] for row in rows)
