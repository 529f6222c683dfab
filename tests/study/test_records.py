"""The store, on SQLite and on PostgreSQL."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given, settings
from hypothesis import strategies as st

from ppg_core import InputError, Limits, Person
from ppg_core.analytes import ANALYTES
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.experiments import library
from ppg_core.experiments.datasets import load_dataset
from ppg_core.learn.spec import Spec
from ppg_core.simulate.sample import write_sample
from ppg_core.store import schema
from ppg_core.store.verify import verify
from ppg_core.study import participants
from ppg_core.study.blood.pairing import delay_warning
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Draw
from ppg_core.study.editing import blood_entry, corrections, review
from ppg_core.study.editing.blood_entry import Place
from ppg_core.study.protocol.fields import LEVELS, Field
from ppg_core.study.recordings import get_recording, verdict_history
from ppg_core.study.reprocess import reprocess, stale_count
from ppg_core.study.timeline import get_timeline
from ppg_core.study.trail import read_trail
from ppg_core.work import watched
from tests.support import enrol, enter, follow, record, recordings_of, write_trace

GLUCOSE = Reference("glucose", "5,60", "mmol/L", "meter")


@pytest.fixture
def recording(store, tmp_path):
    saved = record(store, enrol(store), write_trace(tmp_path / "a.csv"))
    enter(store, saved, GLUCOSE)
    return saved


def saved_value(study, recording):
    """Its place, and the value as an editor sees it."""
    (sample,) = get_timeline(study, recording.participant_id).samples
    return Place(recording.participant_id, recording.uid, sample.uid), sample.readings[0]


def tamper(study, *statements):
    """As someone with the database's own tools could."""
    on = " ON audit" * (study.engine.dialect.name == "postgresql")
    with study.write_unlogged() as connection:
        for statement in (*(f"DROP TRIGGER audit_guard_{n}{on}" for n in range(3)), *statements):
            connection.exec_driver_sql(statement)


def test_the_migrations_build_todays_schema(store):
    with store.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []


def test_an_original_is_kept_unchanged_and_a_value_as_typed(store, recording, tmp_path):
    assert store.files.path(recording.original).read_bytes() == (tmp_path / "a.csv").read_bytes()
    assert saved_value(store, recording)[1].reference == GLUCOSE
    assert load_dataset(store, Spec()).y.tolist() == [5.6 * 18.016]
    enter(store, recording, Reference("glucose", "99", "mg/dL", "lab"))
    assert load_dataset(store, Spec()).y.tolist() == [99]
    assert verify(store).ok


def test_failed_and_unreadable_attempts_are_saved_too(store, tmp_path):
    who = enrol(store)
    (tmp_path / "empty.mp4").touch()
    record(store, who, tmp_path / "empty.mp4")
    record(store, who, write_trace(tmp_path / "short.csv", duration_s=3))
    assert [(r.status, r.reason) for r in recordings_of(store, who)] == [
        ("error", "empty_file"),
        ("fail", "too_short"),
    ]


def test_the_same_video_under_a_second_participant_is_caught_and_can_be_moved(store, tmp_path):
    first, second, video = enrol(store), enrol(store, "P2"), write_sample(tmp_path / "v.mp4")
    saved = record(store, first, video)
    assert record(store, first, shutil.copy(video, tmp_path / "again.mov")).id == saved.id
    with pytest.raises(InputError, match="already saved for participant P1"):
        record(store, second, video)
    corrections.move_recording(store, "researcher", saved, second, "Wrong chair")
    assert [r.id for r in recordings_of(store, second)] == [saved.id] and verify(store).ok


def test_a_correction_keeps_who_what_and_why_and_a_second_editor_is_stopped(store, recording):
    seen = saved_value(store, recording)
    with pytest.raises(InputError, match="Give a reason"):
        blood_entry.correct_value(store, "first", *seen, replace(GLUCOSE, typed="6.5"), Draw(), " ")
    blood_entry.correct_value(
        store, "first", *seen, replace(GLUCOSE, typed="6.5"), Draw(), "Misread"
    )
    with pytest.raises(InputError, match="first changed this record"):
        blood_entry.correct_value(
            store, "second", *seen, replace(GLUCOSE, typed="7"), Draw(), "Also"
        )
    last = read_trail(store, recording.id)[0]
    assert [last[k] for k in ("who", "old", "new", "reason")] == [
        "first",
        "typed: 5,60",
        "typed: 6.5",
        "Misread",
    ]


def test_training_follows_the_review_and_the_verdict_stays(store, recording, tmp_path):
    failed = record(
        store, recording.participant_id, write_trace(tmp_path / "b.csv", 1, duration_s=7)
    )
    enter(store, failed, GLUCOSE)
    review.review(store, "researcher", recording, "rejected", "Wrong finger")
    review.review(store, "researcher", failed, "accepted", "Short but clean")
    data = load_dataset(store, Spec())
    assert data.recordings.tolist() == [failed.id] and data.flow == {"rejected in review": 1}
    assert get_recording(store, failed.id).status == "fail"


def test_marked_beats_change_the_features(store, recording):
    from ppg_core.study.recordings import load_analysis

    before, starts_s = (
        load_dataset(store, Spec()).x,
        load_analysis(store, recording).assessment.beats.upstrokes_s,
    )
    review.mark_beats(
        store, "researcher", recording, dict.fromkeys(starts_s[:8].tolist(), False), "Cough"
    )
    assert (
        min(
            b.start_s
            for b in load_analysis(store, get_recording(store, recording.id)).chosen_beats("red")
        )
        > 6
    )
    assert not np.allclose(load_dataset(store, Spec()).x, before, equal_nan=True)
    assert verify(store).ok


def test_the_database_itself_refuses_to_change_the_trail(store, recording):
    for statement in (
        "DELETE FROM audit",
        "UPDATE audit SET actor = 'x'",
        "UPDATE audit SET content = '{}'",
    ):
        with (
            pytest.raises(sa.exc.DBAPIError, match="append-only"),
            store.write_unlogged() as connection,
        ):
            connection.exec_driver_sql(statement)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "found"),
    [
        ("UPDATE readings SET value = 1", "differs from the trail in value"),
        ("UPDATE links SET kind = 'apart'", "differs from the trail in kind"),
        ("UPDATE samples SET point_min = 30", "differs from the trail in point_min"),
        ("UPDATE visits SET weight_kg = 99", "differs from the trail in weight_kg"),
        ("DELETE FROM readings", "gone from the database"),
        ("UPDATE audit SET actor = 'x' WHERE id = 2", "broken at entry 2"),
        ("UPDATE audit SET content = '{}' WHERE id = 2", "entry 2 was altered"),
        ("UPDATE audit SET content = NULL WHERE id = 2", "without a withdrawal"),
        ("DELETE FROM audit WHERE id = (SELECT max(id) FROM audit)", "entries are missing"),
    ],
)
def test_verify_finds_tampering(store, recording, statement, found):
    tamper(store, statement)
    assert found in " ".join(verify(store).problems)


def test_verify_finds_damaged_and_missing_files(store, recording):
    store.files.path(recording.original).write_text("changed")
    store.files.path(recording.trace).unlink()
    assert sorted(problem.split()[-1] for problem in verify(store).problems) == [
        "damaged.",
        "missing.",
    ]


def test_withdrawal_erases_everything_and_the_chain_holds(store, recording, tmp_path):
    who = enrol(store, "P2", Person(77.123456, "male"))
    theirs = record(store, who, write_trace(tmp_path / "their-file.csv", 2))
    enter(store, theirs, "123.4567", tube="TUBE-77")
    follow(store, fields=[Field(f"Of the {level}", "text", level) for level in LEVELS])
    said = {f"of_the_{level}": (None, f"said of the {level}") for level in LEVELS}
    corrections.save_details(store, "nurse", who, theirs.visit_id, {}, said)
    corrections.save_recording_fields(store, "nurse", theirs.id, said)
    gone = Reference("hemoglobin", "11.7654", "g/dL")
    blood_entry.save_values(store, "nurse", Place(who), [gone])
    sample = get_timeline(store, who).samples[-1]
    place = Place(who, sample=sample.uid)
    blood_entry.correct_value(store, "nurse", place, sample.readings[0], None, Draw(), "Not theirs")
    review.add_note(store, "nurse", theirs.id, "a private remark")
    withdraw(store, "admin", who, "Asked by phone")
    with store.read() as connection:
        left = repr(
            [connection.execute(table.select()).all() for table in schema.metadata.sorted_tables]
        ).encode()
    left += b"".join(path.read_bytes() for path in store.folder.rglob("*") if path.is_file())
    secrets = ("77.123456", "123.4567", "11.7654", "TUBE-77", "said of the", "a private remark")
    for secret in (*secrets, "their-file", theirs.original):
        assert secret.encode() not in left
    assert b"5,60" in left and len(store.files.all()) == 2
    assert verify(store).ok and verify(store).recordings == 1
    with pytest.raises(InputError, match="P2 has withdrawn consent"):
        record(store, who, tmp_path / "their-file.csv")


def test_withdrawal_marks_the_models_that_trained_on_them(demo):
    with demo.read() as connection:
        without_hemoglobin = participants.find_participant(connection, "SIM025")
    assert withdraw(demo, "admin", without_hemoglobin.id, "Asked") == 2
    assert {m.card.spec.target for m in library.list_models(demo) if m.withdrawn} == {"glucose"}


def test_reprocessing_resumes_and_keeps_the_earlier_verdicts(store, tmp_path, monkeypatch):
    who = enrol(store)
    saved = [record(store, who, write_trace(tmp_path / f"{n}.csv", n)) for n in range(3)]
    store.save_settings(
        "admin", replace(store.settings, limits=Limits(min_duration_s=14)), "Stricter"
    )
    monkeypatch.setattr("ppg_core.study.reprocess._BATCH", 1)

    def interrupt(done, doing):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), watched(interrupt):
        reprocess(store, "researcher")
    assert stale_count(store) == 1 and reprocess(store, "researcher")["reprocessed"] == 1
    for one in saved:
        history = [
            (v.status, v.limits["min_duration_s"]) for _, v in verdict_history(store, one.id)
        ]
        assert history == [("pass", 8), ("fail", 14)]
    assert verify(store).ok


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["note", "code", "value", "review"]),
            st.text(max_size=12) | st.sampled_from(["99", "'; DROP TABLE audit; --", "%_\\"]),
        ),
        max_size=5,
    )
)
def test_any_edits_are_stored_or_refused_and_the_study_stays_whole(store, recording, edits):
    for kind, text in edits:
        before, who = store.changes, participants.get_participant(store, recording.participant_id)
        try:
            if kind == "note":
                review.add_note(store, "nurse", recording.id, text)
            elif kind == "code":
                participants.edit_participant(
                    store, "nurse", who, text, who.sex, who.diabetes, text
                )
            elif kind == "review":
                review.review(store, "nurse", get_recording(store, recording.id), "rejected", text)
            else:
                seen = saved_value(store, recording)
                blood_entry.correct_value(
                    store, "nurse", *seen, Reference("glucose", text, "mg/dL"), Draw(), "x"
                )
        except InputError:
            assert store.changes == before
    assert verify(store).ok


def test_codes_are_unique_in_any_case_and_count_on(study):
    enrol(study, "P009")
    with pytest.raises(InputError, match="already has the study code P009"):
        enrol(study, " p009\u200b")
    assert participants.offer_code(study, "a phone") == "P010"


def test_impossible_unlikely_and_late_references():
    with pytest.raises(InputError, match=r"not a possible blood value. Did you mean 140 g/L"):
        Reference("hemoglobin", "140", "g/dL")
    with pytest.raises(InputError, match="not a number"):
        Reference("hemoglobin", "HI", "g/dL")
    assert "Did you mean 5.6 mmol/L" in Reference("glucose", "5.6", "mg/dL").doubt
    assert GLUCOSE.doubt is None and Reference("glucose", "hi", "mg/dL").value is None
    glucose, late = ANALYTES["glucose"], "2025-01-01T10:40:00+00:00"
    assert "40 minutes after" in delay_warning(glucose, "2025-01-01T10:00:00+00:00", late)
    assert delay_warning(glucose, "2025-01-01T10:30:00+00:00", late) is None
