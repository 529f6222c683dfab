"""Visits, samples and what is due, as Collect uses them."""

import uuid
from dataclasses import replace
from datetime import datetime, timedelta

import av
import pytest

from ppg_core import InputError, Person
from ppg_core.analytes import HEMOGLOBIN
from ppg_core.clock import now, stamp
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.experiments.datasets import load_dataset
from ppg_core.learn.spec import Spec
from ppg_core.simulate.sample import write_sample
from ppg_core.store.verify import verify
from ppg_core.study import participants, schedule
from ppg_core.study.blood.references import Reference
from ppg_core.study.editing import blood_entry, corrections
from ppg_core.study.editing.blood_entry import Place, save_values
from ppg_core.study.overview import recordings_frame
from ppg_core.study.protocol.presets import PRESETS
from ppg_core.study.recordings import get_recording
from ppg_core.study.timeline import all_timelines, get_timeline
from ppg_core.study.trail import read_trail
from tests.support import enrol, enter, follow, import_sheet, record, values_of, write_trace

JANUARY, JULY = "2025-01-12T09:00:00+00:00", "2025-07-14T09:00:00+00:00"


@pytest.fixture
def film(tmp_path):
    seeds = iter(range(99))

    def make(study, who, duration_s=9, **origin):
        path = write_trace(tmp_path / f"{(seed := next(seeds))}.csv", seed, duration_s)
        return record(study, who, path, **{"recorded_at": now()} | origin)

    return make


def later(minutes, start=None):
    return stamp(datetime.fromisoformat(start or now()) + timedelta(minutes=minutes))


def test_a_follow_up_weight_leaves_the_first_visit_alone(store, film):
    who = enrol(store, person=Person(54, "female", 165, 70))
    saved = [
        film(store, who, recorded_at=at) for at in (JANUARY, JULY, "2026-02-01T09:00:00+00:00")
    ]
    corrections.save_details(store, "nurse", who, saved[1].visit_id, {"weight_kg": (None, 62)}, {})
    timeline = get_timeline(store, who)
    people = [timeline.person(recording.visit_id) for recording in saved]
    assert [(p.age_years, p.weight_kg) for p in people] == [(54, 70), (54, 62), (55, 62)]
    for edit, words in (
        ((62, 63), "Give a reason"),
        ((None, 64), "someone else changed these details"),
        ((62, 3), "BMI"),
    ):
        with pytest.raises(InputError, match=words):
            corrections.save_details(
                store, "nurse", who, saved[1].visit_id, {"weight_kg": edit}, {}
            )
    assert len(timeline.visits) == 3 and verify(store).ok


@pytest.mark.parametrize("step", [1, -1])
def test_an_imported_follow_up_has_its_own_age_and_weight(study, tmp_path, step):
    rows = [
        f"{write_trace(tmp_path / f'{n}.csv', n).name},P1,{rest}"
        for n, rest in enumerate(
            ("2025-01-12 09:00,54,70,200,131", "2025-07-14 09:00,55,62,200,104")
        )
    ]
    head = "file,participant,recorded_at,age,weight_kg,height_cm,glucose_mg_dl"
    assert not import_sheet(study, tmp_path, "\n".join([head, *rows[::step]])).warnings
    data = load_dataset(study, Spec())
    found = {y: (age, 4 * bmi) for y, (age, _, bmi) in zip(data.y, data.demographics, strict=True)}
    assert found == {131: (54, 70), 104: (55, 62)}


def test_two_phones_on_one_participant_each_keep_their_value(store, film):
    who = enrol(store)
    first, second = film(store, who), film(store, who)
    enter(store, second, "150", taken_at=now())
    enter(store, first, "90", taken_at=now())
    assert values_of(store, who) == [90, 150]
    with pytest.raises(InputError, match=r"90 mg/dL is already saved .* 91 was not saved"):
        enter(store, first, "91")


def test_a_save_that_is_sent_twice_is_stored_once(study, film):
    who, uid, value = enrol(study), uuid.uuid4().hex, Reference("glucose", "99", "mg/dL", "meter")
    for place in (Place(who), Place(who, film(study, who).uid)):
        save_values(study, "nurse", place, [value], uid=uid)
        before = study.changes
        save_values(study, "nurse", place, [value], uid=uid)
        assert study.changes == before
    person = Person(50, "male")
    assert (
        len({participants.add_participant(study, "n", "P2", person, uid=uid) for _ in range(2)})
        == 1
    )


def test_a_late_lab_glucose_joins_the_meters_on_its_sample(study, film):
    first, second = film(study, who := enrol(study)), film(study, who)
    enter(study, first, "101", taken_at=now())
    sample = get_timeline(study, who).sample_for(second)
    save_values(
        study,
        "nurse",
        Place(who, second.uid, sample.uid),
        [Reference("glucose", "97", "mg/dL", "lab")],
    )
    (sample,) = get_timeline(study, who).samples
    assert [r.typed for r in sample.references] == ["97", "101"] and values_of(study, who) == [
        97,
        97,
    ]


def test_every_missing_value_is_owed_once_until_it_comes_or_is_given_up(study, film):
    who, other = enrol(study), enrol(study, "P2")
    old = film(study, who, recorded_at=JANUARY)
    film(study, who, recorded_at=later(3, JANUARY))
    film(study, who, 3, recorded_at=JULY)  # a FAIL needs none
    enter(study, film(study, other), "99")

    def owed():
        found = schedule.all_owed(all_timelines(study), study.settings.analytes, False)
        return [(o.timeline.participant.code, o.analytes, len(o.recordings)) for o in found]

    assert owed() == [("P2", ["hemoglobin"], 1), ("P1", ["glucose", "hemoglobin"], 2)]
    enter(study, old, "88", taken_at=JANUARY)
    blood_entry.forgo_values(
        study, "nurse", get_timeline(study, other).recordings, ["hemoglobin"], "Lost"
    )
    assert owed() == [("P1", ["hemoglobin"], 2)]


def test_a_tolerance_test_shows_what_is_done_and_due_even_past_midnight(study, film, monkeypatch):
    start = "2025-03-24T23:20:00+00:00"
    for module in ("intake", "editing.blood_entry", "editing.corrections"):
        monkeypatch.setattr(f"ppg_core.study.{module}.now", lambda: start)
    study.save_settings("admin", replace(study.settings, time_zone="UTC"), "A test")
    follow(study, PRESETS["Glucose tolerance test"], repeats=2)
    who = enrol(study)

    def state(minutes):
        timeline, moment = get_timeline(study, who), later(minutes, start)
        plan = schedule.steps(
            timeline,
            schedule.current_visit(timeline, study.settings, moment),
            study.settings,
            moment,
        )
        return [step.in_words for step in plan], schedule.next_step(plan).point_min

    assert state(0) == (["not started"] * 4, 0)
    first = film(study, who, point_min=0, recorded_at=later(-10, start))
    film(study, who, 3, point_min=0, recorded_at=start)
    assert state(0) == (
        ["1 of 2 recorded", "due in 20 minutes", "due in 50 minutes", "due in 110 minutes"],
        0,
    )
    film(study, who, point_min=0, recorded_at=start)
    corrections.start_clock(study, "nurse", first.visit_id)
    assert state(30) == (
        ["blood value missing", "due now", "due in 30 minutes", "due in 90 minutes"],
        30,
    )
    enter(study, first, "88")
    late = film(study, who, point_min=60, visit_id=first.visit_id, recorded_at=later(60, start))
    assert state(65) == (["done", "35 minutes late", "1 of 2 recorded", "due in 55 minutes"], 60)
    assert late.visit_id == first.visit_id and state(125)[1] == 120
    assert [
        len(schedule.due(all_timelines(study), study.settings, later(m, start))) for m in (65, 400)
    ] == [1, 0]


def test_time_0_can_be_said_afterwards_and_moves_what_is_due(study, film):
    midday = f"Etc/GMT{datetime.fromisoformat(now()).hour - 12:+}"  # so 40 minutes ago is today
    study.save_settings("admin", replace(study.settings, time_zone=midday), "A test")
    follow(study, PRESETS["Glucose tolerance test"])
    who, start = enrol(study), later(-40, now())
    first = film(study, who, point_min=0, recorded_at=start)

    def nearer(minutes, point_min=0):
        timeline = get_timeline(study, who)
        plan = schedule.steps(timeline, timeline.visits[0], study.settings, later(minutes, start))
        return getattr(schedule.nearer_step(plan, point_min), "point_min", None)

    def say(moment, reason="", version=None):
        corrections.set_clock(study, "nurse", first.visit_id, moment, reason, version)

    assert [nearer(m) for m in (14, 16, 50)] == [None, 30, 60]
    assert nearer(5, 60) is None and nearer(50, None) is None
    for moment, why in ((later(120, start), "future"), (later(-3000, start), "Check the date")):
        with pytest.raises(InputError, match=why):
            say(moment)
    say(drink := later(40, start))
    say(drink)  # sent twice
    assert [nearer(m) for m in (50, 56)] == [None, 30]
    with pytest.raises(InputError, match="reason"):
        say(later(39, start))
    with pytest.raises(InputError, match="changed this record"):
        say(later(39, start), "Late", version=1)


def test_a_value_far_in_time_from_its_recording_is_flagged(study, film):
    follow(study, PRESETS["Glucose tolerance test"])
    who = enrol(study)
    first = film(study, who, point_min=0, recorded_at=(start := later(-40, now())))
    enter(study, first, "92", taken_at=start)
    film(study, who, point_min=0, visit_id=first.visit_id, recorded_at=later(34, start))
    assert values_of(study, who) == [92, 92]
    assert recordings_frame(study).far.tolist() == [True, False]


def test_a_reported_recording_and_its_blood_reach_no_one_until_they_are_moved(store, film):
    wrong, right = enrol(store), enrol(store, "P2")
    misfiled = film(store, wrong, point_min=30)
    enter(store, misfiled, "171", Reference("hemoglobin", "9.1", "g/dL"), taken_at=now())
    corrections.report_wrong_participant(store, "nurse", misfiled.id, "It was P2")
    enter(store, film(store, wrong, point_min=30), "120")
    assert values_of(store, wrong, HEMOGLOBIN) == [9.1, None]
    assert load_dataset(store, Spec()).flow == {"reported as the wrong participant": 1}
    corrections.move_recording(
        store, "researcher", get_recording(store, misfiled.id), right, "P2's"
    )
    data = load_dataset(store, Spec())
    assert list(zip(data.codes, data.y, strict=True)) == [("p1", 120), ("p2", 171)]
    assert read_trail(store)[0]["record"] == "P2, recording 1"
    withdraw(store, "admin", wrong, "Asked")
    assert values_of(store, right) == [171] and verify(store).ok
    withdraw(store, "admin", right, "Asked")
    assert "171" not in str(
        [(e["old"], e["new"]) for e in read_trail(store) if "typed" in e["new"]]
    )
    assert verify(store).ok


def test_two_nurses_are_offered_different_codes(store):
    enrol(store, "P007")
    offered = [participants.offer_code(store, phone) for phone in ("one", "two", "one")]
    assert offered == ["P008", "P009", "P008"]
    enrol(store, "P009")
    assert [participants.offer_code(store, phone) for phone in ("two", "one")] == ["P010", "P008"]


def tagged(source, target, **tags):
    with (
        av.open(str(source)) as old,
        av.open(str(target), "w", options={"movflags": "use_metadata_tags"}) as new,
    ):
        new.metadata.update(tags)
        stream = new.add_stream_from_template(old.streams.video[0])
        for packet in (packet for packet in old.demux(video=0) if packet.size):
            packet.stream = stream
            new.mux(packet)
    return target


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tags", "filmed"),
    [
        ({"creation_time": "2025-01-12T09:00:00Z"}, JANUARY),
        (
            {"creation_time": JULY, "com.apple.quicktime.creationdate": "2025-01-12T02:00:00-0700"},
            JANUARY,
        ),
        ({"creation_time": "1970-01-02T00:00:00Z"}, None),
        ({"creation_time": "2037-01-01T00:00:00Z"}, None),
    ],
)
def test_filmed_is_the_videos_own_tag_if_that_can_be_true(study, tmp_path, tags, filmed):
    video = tagged(write_sample(tmp_path / "a.mp4"), tmp_path / "b.mp4", **tags)
    saved = record(study, enrol(study), video, recorded_at=(copied := now()), dated_by="file date")
    assert (saved.recorded_at, saved.dated_by) == (
        (filmed, "tag") if filmed else (copied, "file date")
    )


def test_a_corrected_time_brings_the_right_visit_and_value(study, film, tmp_path):
    saved = film(study, who := enrol(study), recorded_at=JULY)
    import_sheet(study, tmp_path, f"participant,taken_at,glucose_mg_dl\nP1,{JANUARY},104")
    assert values_of(study, who) == [None]
    corrections.correct_time(study, "nurse", saved, later(1, JANUARY), None, "The phone's clock")
    timeline = get_timeline(study, who)
    assert (
        values_of(study, who) == [104]
        and timeline.recordings[0].visit_id == timeline.samples[0].visit_id
    )


def test_alerts_follow_the_studys_levels_in_the_unit_typed(study):
    def alerts(*value):
        return blood_entry.alerts(study.settings, [Reference(*value)])

    assert (
        "2.7 mmol/L is below the alert level of 3.9 mmol/L. Follow the clinic's"
        in alerts("glucose", "2.7", "mmol/L")[0]
    )
    assert all(alerts("glucose", typed, "mg/dL") for typed in ("69", "301", "HI", "lo"))
    assert not any(alerts("glucose", typed, "mg/dL") for typed in ("70", "300"))
    assert alerts("hemoglobin", "79", "g/L") and not alerts("hemoglobin", "22", "g/dL")
    study.save_settings("admin", replace(study.settings, alerts={"glucose": [None, 250]}), "Ours")
    assert alerts("glucose", "251", "mg/dL") and not alerts("glucose", "50", "mg/dL")


def test_blood_taken_before_a_misfiled_video_goes_with_it(study, film):
    wrong, right = enrol(study), enrol(study, "P2")
    save_values(
        study, "nurse", Place(wrong, point_min=30), [Reference("glucose", "250", "mg/dL", "meter")]
    )
    misfiled = film(study, wrong, point_min=30)
    corrections.report_wrong_participant(study, "nurse", misfiled.id, "")
    enter(study, film(study, wrong, point_min=30), "90")
    corrections.move_recording(
        study, "researcher", get_recording(study, misfiled.id), right, "P2's"
    )
    assert (values_of(study, wrong), values_of(study, right)) == ([90], [250])


def test_a_corrected_time_point_takes_its_own_blood_along_and_leaves_no_copy(study, film):
    who = enrol(study)
    enter(study, mistaken := film(study, who, point_min=60), "170", taken_at=now())
    corrections.correct_time(study, "nurse", mistaken, mistaken.recorded_at, 30, "Wrong button")
    film(study, who, point_min=60)
    film(study, who, point_min=35)  # within the limit, but blood of its own is owed
    assert values_of(study, who) == [170, None, None]
    (sample,) = get_timeline(study, who).samples
    (reading,), place = sample.readings, Place(who, sample=sample.uid)
    blood_entry.correct_value(
        study, "nurse", place, reading, reading.reference, replace(sample, point_min=60), "Late"
    )
    assert values_of(study, who) == [None, 170, None]


def test_a_sheets_tube_day_and_time_point_must_agree_with_the_study(study, film, tmp_path):
    who, other = enrol(study), enrol(study, "P2")
    first, second = (
        film(study, who, recorded_at=at, origin="import", point_min=30) for at in (JANUARY, JULY)
    )
    enter(study, first, "150", tube="T30")
    enter(study, film(study, other, point_min=30), "99", tube="A2002")

    def sheet(row):
        return import_sheet(
            study,
            tmp_path,
            f"participant,date,tube,time_point,recording_number,glucose_mg_dl\n{row}",
        )

    assert "to another participant" in sheet("P1,2025-07-14,A2002,30,,255").problems[0].message
    assert (
        "T30, but this row says A1001" in sheet("P1,2025-01-12,A1001,30,,255").problems[0].message
    )
    assert (
        "'30 min', but this row says '60"
        in sheet(f"P1,,,60,{second.number},255").problems[0].message
    )
    assert sheet("P1,2025-07-14,T30,30,,225").imported == 1 and values_of(study, who) == [150, 225]


def test_importing_again_undoes_no_correction_and_a_minute_is_one_sample(study, film, tmp_path):
    who = enrol(study)
    saved = [film(study, who, recorded_at=later(minutes, JANUARY)) for minutes in (0, 60, 120)]
    enter(study, saved[2], "120", taken_at=later(120.3, JANUARY))
    text = f"participant,taken_at,glucose_mg_dl\nP1,{JANUARY},192\nP1,{later(120, JANUARY)},118"
    import_sheet(study, tmp_path, text)
    _, sample = get_timeline(study, who).samples
    (reading,), draw = sample.readings, replace(sample, taken_at=later(60, JANUARY))
    blood_entry.correct_value(
        study,
        "r",
        Place(who, sample=sample.uid),
        reading,
        reading.reference,
        draw,
        "The lab's clock",
    )
    assert import_sheet(study, tmp_path, text).imported == 0 and values_of(study, who) == [
        None,
        192,
        118,
    ]
