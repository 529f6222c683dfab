from dataclasses import replace

from ppg_core.study.overview import recordings_frame
from ppg_core.study.priorities import priorities
from tests.support import enrol, enter, record, write_trace


def test_thin_ranges_come_before_missing_values_and_failed_recordings(demo):
    settings = replace(
        demo.settings, protocol=replace(demo.settings.protocol, analytes=["glucose"])
    )
    assert priorities(recordings_frame(demo), settings, missing_values=2) == [
        "Recruit more participants with glucose in these ranges (mg/dL): under 70; 250 and over.",
        "Enter the 2 missing blood values, under “Still to do” on Collect.",
        "Help the operators to avoid the commonest cause of FAIL: “Picture too dark”.",
    ]


def test_a_study_that_has_just_begun_is_only_told_to_recruit(study, tmp_path):
    enter(study, record(study, enrol(study, "P1"), write_trace(tmp_path / "1.csv", 1)), "101")
    assert priorities(recordings_frame(study), study.settings, missing_values=0) == [
        f"Recruit more participants. Every range of {name} has too few."
        for name in ("glucose", "hemoglobin")
    ]
