"""What the Study page counts as missing, and the names that it gives to causes of FAIL."""

from ppg_core import Person
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.quality.checks import CHECKS
from ppg_core.study.blood.references import Reference
from ppg_core.study.editing import blood_entry, corrections
from ppg_core.study.fail_causes import cause_name
from ppg_core.study.gaps import Gaps, count_gaps
from ppg_core.study.timeline import all_timelines
from tests.support import enrol, enter, record, write_trace


def test_each_kind_of_gap_is_counted_and_withdrawn_participants_are_not(study, tmp_path):
    lost, wrong = (
        record(study, enrol(study, f"P{n}"), write_trace(tmp_path / f"{n}.csv", n)) for n in (1, 2)
    )
    blood_entry.forgo_values(study, "nurse", [lost], ["glucose"], "The strip failed")
    corrections.report_wrong_participant(study, "nurse", wrong.id, "")
    place = blood_entry.Place(enrol(study, "P3", Person(50, "male")))
    blood_entry.save_values(study, "nurse", place, [Reference("glucose", "99", "mg/dL")])
    withdraw(study, "admin", enrol(study, "P4"), "Asked")
    assert count_gaps(all_timelines(study), simulated=False) == Gaps(
        without_recording=1,
        without_details=1,
        without_consent=0,
        given_up=1,
        unpaired=1,
        pairs_to_review=0,
        reported=1,
    )
    enter(study, lost, "101")
    assert count_gaps(all_timelines(study), simulated=False).given_up == 0


def test_every_check_has_a_name_of_its_own_and_an_unknown_code_is_still_readable():
    assert len({cause_name(code) for code in CHECKS}) == len(CHECKS)
    assert cause_name("clipped") == "Picture too bright"
    assert cause_name("some_new_check") == "Some new check"
