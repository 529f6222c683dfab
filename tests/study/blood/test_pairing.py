"""The pairing rule, over random visits and over the cases that once went wrong."""

import random
import uuid
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppg_core.analytes import GLUCOSE, HEMOGLOBIN
from ppg_core.clock import stamp
from ppg_core.experiments.datasets import load_dataset
from ppg_core.learn.spec import Spec
from ppg_core.store.verify import verify
from ppg_core.study import intake
from ppg_core.study.blood import samples
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Draw
from ppg_core.study.editing.blood_entry import Place, keep_apart, link_sample, save_values
from ppg_core.study.intake import Origin
from ppg_core.study.timeline import all_timelines, get_timeline
from ppg_core.study.visits import visit_on
from tests.support import enrol, enter, import_sheet, record, values_of, write_trace

CURVE = {"08:00": 88, "08:30": 171, "09:00": 165, "10:00": 124}
START = datetime(2025, 3, 24, 6, tzinfo=UTC)


def at(minute, day=0):
    return stamp(START + timedelta(days=day, minutes=minute))


@dataclass(frozen=True)
class Blood:
    day: int
    minute: int | None
    method: str
    linked_to: int | None  # the index of a recording


@st.composite
def visits(draw):
    moment = st.tuples(st.integers(0, 1), st.integers(0, 9).map(lambda n: 5 * n))
    filmed = draw(st.lists(moment, min_size=1, max_size=4))
    blood, taken = [], set()
    for day, minute in draw(st.lists(moment, max_size=4)):
        method = draw(st.sampled_from(["meter", "lab"]))
        link = draw(st.none() | st.none() | st.integers(0, len(filmed) - 1))
        link = None if (link, method) in taken else link
        taken.add((link, method))
        blood.append(Blood(day, draw(st.sampled_from([minute, minute + 1, None])), method, link))
    return filmed, blood, draw(st.integers(0, 1000))


def enter_in_order(study, judged, path, filmed, blood, seed):
    """By recording, the indices of the blood that it gets, by method."""
    who, ids = enrol(study, uuid.uuid4().hex), {}
    events = [*enumerate(filmed), *enumerate(blood, 100)]
    random.Random(seed).shuffle(events)
    with intake.stage_files(study, path, judged) as files, study.write("nurse") as ledger:
        for key, event in events:
            if isinstance(event, Blood):
                day = at(0, event.day)[:10]
                draw = Draw(day if event.minute is None else at(event.minute, event.day))
                ids[key] = samples.insert_sample(ledger, who, visit_on(ledger, who, day), draw)
                value = Reference("glucose", str(key), "mg/dL", event.method)
                samples.insert_readings(ledger, ids[key], [value])
            else:
                origin = Origin(file_name="a.csv", recorded_at=at(event[1], event[0]))
                ids[key] = intake.insert_recording(ledger, who, judged, files, origin, UTC)
        for key, event in events:
            if isinstance(event, Blood) and event.linked_to is not None:
                samples.set_link(ledger, ids[event.linked_to], ids[key])
    timeline = all_timelines(study)[-1]  # through the cache, which must have kept up
    recordings = {recording.id: recording for recording in timeline.recordings}
    return [
        {
            p.reference.method: int(p.reference.value) - 100
            for p in timeline.pairs(recordings[ids[n]], GLUCOSE)
        }
        for n in range(len(filmed))
    ]


@pytest.fixture
def judged(study, tmp_path):
    study.save_settings("admin", replace(study.settings, time_zone="UTC"), "A test")
    path = write_trace(tmp_path / "a.csv", duration_s=3)
    return intake.judge_file(path, path.name, study.settings), path


@pytest.mark.slow
@settings(max_examples=120)
@given(visits())
def test_the_rule_holds_over_random_visits_whatever_the_order_of_entry(study, judged, case):
    filmed, blood, seed = case
    found = enter_in_order(study, *judged, filmed, blood, seed)
    assert found == enter_in_order(study, *judged, filmed, blood, seed + 1)
    for index, ((day, minute), got) in enumerate(zip(filmed, found, strict=True)):
        own = {b.method: n for n, b in enumerate(blood) if b.linked_to == index}
        gaps = {
            n: abs(b.minute - minute)
            for n, b in enumerate(blood)
            if b.day == day and b.minute is not None
        }
        nearest = [n for n, gap in gaps.items() if gap == min(gaps.values()) <= 15]
        assert own.items() <= got.items()
        if not own and len(nearest) == 1:
            assert nearest[0] in got.values()
        if not own and len(nearest) > 1 and len({blood[n].method for n in nearest}) == 1:
            assert not set(nearest) & set(got.values())
        for n in set(got.values()) - set(own.values()):
            assert blood[n].day == day
            if blood[n].minute is None:
                same_day = [m for d, m in filmed if d == day]
                rivals = [b for b in blood if (b.day, b.method) == (day, blood[n].method)]
                assert max(same_day) - min(same_day) <= 15 and len(rivals) == 1
            else:
                assert gaps[n] <= 15
            if own:  # beside a link, only blood that is no other recording's
                assert blood[n].linked_to is None


@pytest.fixture
def curve(store, tmp_path):
    """One participant's recordings at 0, 30, 60 and 120 minutes. Gives a way to import a sheet."""
    rows = [
        f"{write_trace(tmp_path / f'{n}.csv', n).name},K1,2025-03-24 {t}"
        for n, t in enumerate(CURVE)
    ]
    import_sheet(store, tmp_path, "\n".join(["file,participant,recorded_at", *rows]))
    return lambda text: import_sheet(store, tmp_path, text)


def only(study):
    (timeline,) = all_timelines(study)
    return timeline


@pytest.mark.parametrize("step", [1, -1], ids=["in order", "reversed"])
def test_a_lab_sheet_with_the_recordings_times_gives_each_its_own_value(store, curve, step):
    rows = [f"K1,2025-03-24,{time},{value}" for time, value in CURVE.items()][::step]
    sheet = "\n".join(["participant,date,time,glucose (mg/dL)", *rows])
    done = curve(sheet)
    assert not done.problems and not done.warnings
    assert (
        done.pairings[::step][1].message == "Glucose 171 mg/dL: K1, recording 2 (0 minutes apart)"
    )
    assert values_of(store, only(store).participant.id) == list(CURVE.values())
    assert curve(sheet).imported == 0 and verify(store).ok


def test_an_untimed_lab_value_stays_off_a_curve_until_the_sheet_gives_its_time(store, curve):
    who = only(store).participant.id
    for recording, value in zip(only(store).recordings, CURVE.values(), strict=True):
        enter(store, recording, str(value), taken_at=recording.recorded_at)
    done = curve("participant,glucose_mg_dl,hb_g_dl\nK1,85,12.2\n")
    assert "85 mg/dL is saved, but it is not paired" in done.warnings[0].message
    assert values_of(store, who) == list(CURVE.values())
    assert values_of(store, who, HEMOGLOBIN) == [12.2] * 4  # which has no time to change in a day
    assert not curve(
        "participant,glucose_mg_dl,hb_g_dl,taken_at\nK1,85,12.2,2025-03-24 08:02\n"
    ).warnings
    assert values_of(store, who) == [85, 171, 165, 124] and not only(store).unpaired


def test_a_sheet_can_name_a_file_a_recording_or_a_tube(store, curve, tmp_path):
    (tmp_path / "0.csv").unlink()  # a lab's sheet comes without the files
    last = only(store).recordings[-1]
    enter(store, last, tube="A-17")
    for sheet in (
        "file,glucose_mg_dl\n0.csv,88",
        "participant,recording,glucose_mg_dl\nK1,2,171",
        "barcode,glucose_mg_dl\na-17,124",
    ):
        assert curve(sheet).imported == 1
    assert values_of(store, last.participant_id) == [88, 171, None, 124]
    assert (
        "No participant has a blood sample with the tube"
        in curve("tube,glucose_mg_dl\nA-18,99").problems[0].message
    )
    assert (
        "no recording 777"
        in curve("participant,recording,glucose_mg_dl\nK1,777,99").problems[0].message
    )
    assert "new value 99 was not saved" in curve("tube,glucose_mg_dl\nA-17,99").problems[0].message


def test_time_points_pair_without_any_clock_time_and_never_across(study, tmp_path):
    names = [write_trace(tmp_path / f"{n}.csv", n).name for n in range(4)]
    rows = [
        f"{name},K1,{point}"
        for name, point in zip(names, ("fasting", "T30", "30 min", "2 h"), strict=True)
    ]
    import_sheet(study, tmp_path, "\n".join(["file,participant,time point", *rows]))
    import_sheet(study, tmp_path, "participant,timepoint,glucose_mg_dl\nK1,30,171\nK1,0,88\n")
    assert values_of(study, only(study).participant.id) == [88, 171, 171, None]
    data = load_dataset(study, Spec())
    assert (len(data), data.sample_count, data.flow) == (3, 2, {"no glucose value": 1})


def test_blood_before_the_video_and_a_retake_share_one_sample_but_not_for_long(study, tmp_path):
    who = enrol(study)
    save_values(
        study, "nurse", Place(who), [Reference("glucose", "99", "mg/dL", "meter")], Draw(at(0))
    )
    for seed, minute in enumerate((2, 15, 16)):
        record(study, who, write_trace(tmp_path / f"{seed}.csv", seed), recorded_at=at(minute))
    assert values_of(study, who) == [99, 99, None]
    timeline = get_timeline(study, who)
    second, third = (Place(who, r.uid, timeline.samples[0].uid) for r in timeline.recordings[1:])
    link_sample(study, "researcher", third)
    keep_apart(study, "researcher", second, "They ate in between")
    assert values_of(study, who) == [99, None, 99] and len(load_dataset(study, Spec())) == 2
