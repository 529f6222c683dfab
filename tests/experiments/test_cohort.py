"""A small study in which every way of dropping out happens once, counted by hand."""

import pytest

from ppg_core.analytes import AGE, GLUCOSE, other_target
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.experiments.cohort import describe_cohort
from ppg_core.experiments.datasets import load_dataset
from ppg_core.experiments.estimates import reveal
from ppg_core.learn.spec import Spec
from ppg_core.plots.reports.cohort import cohort_sections
from ppg_core.study.protocol.fields import Field
from ppg_core.study.study import Study
from ppg_core.study.timeline import all_timelines
from tests.support import enrol, follow, import_sheet, write_trace

pytestmark = pytest.mark.slow
SHEET = """\
file,participant,age,sex,site,operator,recorded_at,taken_at,glucose_mg_dl,warmth,smoker,remark
0.csv,ZA1,30,f,North,Nightingale,2025-03-01 09:00,2025-03-01 09:04,90,0.31,yes,lives at no 7
1.csv,ZA1,30,f,South,Nightingale,2025-03-02 09:00,2025-03-02 08:58,110,0.33,yes,
2.csv,ZA1,30,f,South,Nightingale,2025-03-03 09:00,2025-03-03 10:00,200,0.35,yes,
3.csv,ZB2,50,m,North,Nightingale,2025-03-04 09:00,2025-03-04,130,,no,
4.csv,ZC3,,,,Nightingale,,,70,,,
5.csv,ZD4,70,m,North,Nightingale,2025-03-05 09:00,,,,,
6.csv,ZE5,60,m,North,Nightingale,2025-03-06 09:00,2025-03-06 09:01,HI,,,
short.csv,ZF6,40,f,North,Nightingale,2025-03-07 09:00,2025-03-07 09:01,300,,,
"""
PARTICIPANTS = """\
Participants | 8 | 3 | 1
Age (years) | 50 (42.5 to 57.5); 2 missing | 40 (35 to 45); 1 missing | 30 (30 to 30); 0 missing
Sex | 2 missing | 1 missing | 0 missing
female | 3 (38%) | 1 (33%) | 1 (100%)
more than one | 1 (12%) | 1 (33%) | 1 (100%)
Smoker | 6 missing | 1 missing | 0 missing
Blood samples | 7 | 5 | 2
lowest to highest | 70 to 300 | 70 to 200 | 90 to 110
70 to under 100 | 2 (29%) | 2 (40%) | 1 (50%)
HI or LO | 1 (14%) | 0 | 0
"""


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    for seed in range(7):
        write_trace(folder / f"{seed}.csv", seed)
    write_trace(folder / "short.csv", 9, duration_s=2)
    with Study(folder / "study") as study:
        fields = [Field("Warmth", "number"), Field("Smoker", "yes/no", "participant")]
        follow(study, fields=[*fields, Field("Remark")])
        import_sheet(study, folder, SHEET)
        enrol(study, "ZG7")
        withdraw(study, "admin", enrol(study, "ZH8"), "They asked")
        first = all_timelines(study)[0].recordings[0]
        for actor, analyte in (("a", "glucose"), ("b", "glucose"), ("a", "hemoglobin")):
            reveal(study, actor, first, analyte)
        yield study


def whose(study, code):
    return next(t for t in all_timelines(study) if t.participant.code == code)


def red_and_hue(study, **options):
    red = load_dataset(study, Spec()).recordings.tolist()
    hue = [recording.id for recording in whose(study, "ZA1").recordings[:2]]
    return describe_cohort(study, GLUCOSE, {"Red": red, "Hue": hue}, **options)


def cells(section, table=0):
    rows = (list(row.values()) for row in section.tables[table].rows)
    return [(label.strip(), *rest) for label, *rest in rows]


def test_the_flow_adds_up_and_agrees_with_training(clinic):
    cohort, data = red_and_hue(clinic), load_dataset(clinic, Spec())
    flow = cohort_sections(cohort, GLUCOSE.base)[1]
    assert cells(flow) == [
        ("Enrolled", "8", "8"),
        ("Withdrew consent (records erased)", "1", "0"),
        ("No recording", "1", "0"),
        ("Verdict FAIL, or rejected in review", "1", "1"),
        ("No reference value", "1", "1"),
        ("The meter showed HI or LO", "1", "1"),
        ("No usable pulse wave in this channel, or not in the test set", "0", "0"),
        ("Scored", "3", "5"),
    ]
    assert [row[1:] for row in cells(flow, 1)[-2:]] == [("2", "3"), ("1", "2")]
    assert data.flow == {"failed its check": 1, "no glucose value": 1, "HI or LO reading": 1}
    assert len(cohort.scored["Red"].group.samples) == data.sample_count
    assert (cohort.recordings, cohort.imported, cohort.revealed, cohort.overruled) == (5, 5, 1, 0)


def test_each_participant_counts_once_and_no_one_is_named(clinic):
    cohort = red_and_hue(clinic)
    rows = cells(cohort_sections(cohort, GLUCOSE.base)[0])
    shown = {" | ".join(row).replace("\n", "; ") for row in rows}
    assert set(PARTICIPANTS.splitlines()) - shown == set()
    by_label = {label: rest for label, *rest in rows}
    assert by_label["Warmth"][2] == "0.32 (0.32 to 0.32)\n0 missing"
    assert by_label["Glucose (mg/dL)"][:2] == [
        "120 (100 to 172)\n4 missing",
        "110 (90 to 120)\n0 missing",
    ]
    assert cohort.scored["Hue"].group.days == ("2025-03-01", "2025-03-02")
    assert not any(word in repr(cohort) for word in ("Nightingale", "ZA1", "no 7", "Remark"))
    molar = cells(cohort_sections(cohort, GLUCOSE.unit("mmol/L"))[0])
    assert ("lowest to highest", "3.9 to 16.7", "3.9 to 11.1", "5.0 to 6.1") in molar


def test_delays_are_signed_and_unknown_ones_are_not_zero(clinic):
    timing = cohort_sections(red_and_hue(clinic), GLUCOSE.base)[2]
    assert [row[:2] for row in cells(timing)] == [
        ("Scored recordings", "5"),
        ("Both times known", "3 (60%)"),
        ("minutes apart: median (quartiles)", "4.0 (1.0 to 32.0)"),
        ("minutes apart: range", "−2.0 to 60.0"),
        ("exactly the same time", "0"),
        ("Only the date is known for one or both", "1 (20%)"),
        ("Time unknown", "1 (20%)"),
        ("Known to be more than 15 minutes apart", "1 (20%)"),
    ]
    assert (
        timing.figures[0].data[0].x == (-2, 4)
        and "leaves out 1 recording that is more than 30" in timing.text
    )


@pytest.mark.parametrize(("codes", "scored"), [(["ZB2", "ZD4"], 1), ([], 0)])
def test_among_limits_everything(clinic, codes, scored):
    cohort = red_and_hue(clinic, among=[whose(clinic, code).participant.uid for code in codes])
    people, flow, timing = cohort_sections(cohort, GLUCOSE.base)
    assert cells(people)[0] == ("Participants", str(len(codes)), str(scored), "0")
    assert cells(flow)[0] == ("Enrolled", str(len(codes)), str(len(codes)))
    assert (cohort.recordings, cohort.revealed, timing.figures) == (scored, 0, [])


@pytest.mark.parametrize(("analyte", "lacking"), [(AGE, "1"), (other_target("warmth", ""), "4")])
def test_a_target_that_is_not_blood_has_no_blood_rows(clinic, analyte, lacking):
    ids = [recording.id for recording in whose(clinic, "ZA1").recordings]
    people, flow = cohort_sections(describe_cohort(clinic, analyte, {"Red": ids}), analyte.base)
    assert ("No reference value", lacking, lacking) in cells(flow)
    labels = {row[0] for row in cells(people)}
    assert "Age (years)" in labels
    assert not labels & {
        "Blood samples",
        "Blood samples per participant",
        "Fasting state",
        "Reference method",
    }
