import pandas as pd
import pytest

from ppg_core.analytes import ANALYTES
from ppg_core.plots import progress
from ppg_core.study import overview

GLUCOSE = ANALYTES["glucose"]
COLUMNS = ["participant_id", "day", "status", "operator", "glucose_value"]
ROWS = [
    (1, "2026-03-04", "pass", "<b>A</b>", 90),
    (1, "2026-03-04", "pass", "<b>A</b>", 90),  # a repeat, with the same finger-prick
    (1, "2026-03-02", "fail", "B", 400),
    (2, "2026-03-02", "pass", "<b>A</b>", 90),
    (3, "2026-03-05", "fail", "<b>A</b>", None),
    (4, "", "pass", "B", 270),
]


@pytest.fixture
def frame():
    rows = pd.DataFrame(ROWS, columns=COLUMNS)
    return rows.assign(used=rows.status == "pass", point_min=None, reason="motion")


def labels(figure):
    return [note.text for note in figure.layout.annotations]


def test_enrolment_counts_each_person_from_their_first_day(frame):
    recorded, usable = progress.enrolment_figure(overview.enrolment_by_day(frame), False).data
    assert recorded.x == ("2026-03-02", "2026-03-04", "2026-03-05")
    assert (recorded.y, usable.y) == ((2, 2, 3), (1, 2, 2))
    assert progress.enrolment_figure(overview.enrolment_by_day(frame[frame.day == ""]), 0) is None


def test_pass_rates_carry_their_counts_and_names_stay_text(frame):
    drawn = progress.pass_rate_figure(overview.pass_rates(frame, "operator"), "operator", True)
    assert drawn.data[0].x == (75, 50) and drawn.data[0].name  # only a named trace is downloaded
    assert labels(drawn) == ["&lt;b>A&lt;/b>", "75% (3 of 4)", "B", "50% (1 of 2)"]
    assert drawn.layout.title.text == "Pass rate by operator · simulated"
    daily = progress.pass_rate_figure(overview.pass_rates(frame, "day"), "day", False)
    assert daily.data[0].y == (0, 100, 50)  # the latest first


def test_the_spread_counts_a_finger_prick_once_in_the_unit_shown(frame):
    values = overview.blood_values(frame, GLUCOSE)
    (bars,) = progress.spread_figure(values, GLUCOSE, GLUCOSE.unit("mmol/L"), False).data
    filled = [(at, count) for at, count in zip(bars.x, bars.y, strict=True) if count]
    assert filled == [(pytest.approx(5, abs=0.3), 2), (pytest.approx(15, abs=0.3), 1)]


def test_causes_of_fail_are_named_and_the_rare_ones_are_added_up(frame):
    drawn = progress.fail_causes_figure(overview.fail_causes(frame), False)
    assert labels(drawn) == ["Finger moved", "100% (2 of 2)"]
    assert progress.fail_causes_figure(overview.fail_causes(frame[frame.used]), False) is None
    many = pd.Series([9, 3, 2, 2, 1, 1, 1, 1], list("ABCDEFGH"))
    assert labels(progress.fail_causes_figure(many, False))[-2:] == [
        "Other causes",
        "15% (3 of 20)",
    ]


def test_a_figure_says_when_it_leaves_out_some_phones():
    frame = pd.DataFrame({"device": list("ABCDEFGHIJJ"), "status": "pass", "reason": ""})
    shown = labels(progress.pass_rate_figure(overview.pass_rates(frame, "device"), "device", False))
    assert (shown[0], shown[-1]) == ("J", "The 8 with the most recordings, out of 10")
