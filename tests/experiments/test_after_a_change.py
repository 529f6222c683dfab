"""What is kept from one change to the next gives the figures that a fresh start gives."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from ppg_core.evidence.conclusion import judge
from ppg_core.evidence.model_file import load_model, to_bytes
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.experiments import references, scoring
from ppg_core.experiments.datasets import compute_features, load_dataset, uncomputed_count
from ppg_core.experiments.library import list_models
from ppg_core.jsonable import jsonable
from ppg_core.learn.dataset import linked_groups
from ppg_core.learn.spec import Spec
from ppg_core.study.editing.review import mark_beats, review
from ppg_core.study.overview import recordings_frame
from ppg_core.study.protocol.fields import Field
from ppg_core.study.recordings import ACCEPTED, REJECTED, get_recording, load_analysis
from ppg_core.study.study import Study
from ppg_core.web import cached
from tests.support import enrol, enter, follow, record, write_trace

pytestmark = pytest.mark.slow


def _figures(held_out, outcome):
    data = held_out.data
    own = {one.name: getattr(data, one.name) for one in fields(data)}
    answers = {name: values.round(8) for name, values in held_out.answers.items()}
    groups = linked_groups(data.participants.tolist(), data.links)
    assert data.groups.tolist() == groups.tolist()
    return own, answers, outcome.conclusion, np.round(jsonable(outcome.scores["model"]["mae"]), 8)


def test_each_kind_of_change_reaches_the_figures(trained, tmp_path):
    model = list_models(trained)[1].load(trained)
    first, second, third, fourth = (
        get_recording(trained, int(one)) for one in load_dataset(trained, Spec()).recordings[:4]
    )
    late = record(trained, enrol(trained, "Late"), write_trace(tmp_path / "late.csv", seed=99))
    beats_s = load_analysis(trained, first).assessment.beats.upstrokes_s[::2].tolist()
    copied = trained.files.path(fourth.original)
    changes = {
        "a value": lambda: enter(trained, late, "140"),
        "features": lambda: mark_beats(trained, "R", first, dict.fromkeys(beats_s, False), "Noise"),
        "a rejection": lambda: review(trained, "R", second, REJECTED, "Moved"),
        "a withdrawal": lambda: withdraw(trained, "admin", third.participant_id, "Asked"),
        "a shared signal": lambda: record(trained, late.participant_id, copied),
        "a field": lambda: follow(trained, fields=[Field("Room")]),
        "the zone": lambda: (
            enter(trained, record(trained, enrol(trained, "Timed"), timed, recorded_at=at), "99"),
            scoring.score(trained, model),
            trained.save_settings("admin", replace(trained.settings, time_zone="Asia/Dhaka"), "?"),
        ),
    }
    timed, at = write_trace(tmp_path / "timed.csv", seed=98), "2025-01-01T10:00:00+00:00"
    found = scoring.score(trained, model)
    recordings_frame(trained)
    for name, change in changes.items():
        before = _figures(found.held_out, found.outcome)
        change()
        found = scoring.score(trained, model)
        with Study(trained.folder) as fresh:
            expected = load_model(to_bytes(model)).held_out(load_dataset(fresh, model.card.spec))
            pd.testing.assert_frame_equal(recordings_frame(trained), recordings_frame(fresh))
        after = _figures(found.held_out, found.outcome)
        np.testing.assert_equal(after, _figures(expected, judge(expected)), name)
        with pytest.raises(AssertionError):
            np.testing.assert_equal(after, before)


def test_a_change_reads_only_its_own_participant_again(trained, tmp_path, monkeypatch):
    late = record(trained, enrol(trained, "Late"), write_trace(tmp_path / "late.csv", seed=99))
    size, read, row = len(load_dataset(trained, Spec())), [], references.row_of
    monkeypatch.setattr(references, "row_of", lambda *of: read.append(of[2].id) or row(*of))
    enter(trained, late, "140")
    assert len(load_dataset(trained, Spec())) == size + 1 and read == [late.id]


def test_a_recording_that_lacks_features_is_counted_though_none_did_before(trained, tmp_path):
    compute_features(trained, "golap")
    assert uncomputed_count(trained, "golap") == 0
    late = record(trained, enrol(trained, "Late"), write_trace(tmp_path / "late.csv", seed=99))
    assert uncomputed_count(trained, "golap") == 1
    review(trained, "R", late, REJECTED, "Moved")
    assert uncomputed_count(trained, "golap") == 0
    review(trained, "R", get_recording(trained, late.id), ACCEPTED, "It was fine")
    assert uncomputed_count(trained, "golap") == 1


def test_someone_who_owed_nothing_owes_after_another_recording(trained, tmp_path):
    follow(trained, analytes=["glucose"])
    assert not cached.owed(trained)
    who = get_recording(trained, int(load_dataset(trained, Spec()).recordings[0])).participant_id
    path = write_trace(tmp_path / "more.csv", seed=99)
    more = record(trained, who, path, recorded_at="2025-01-01T10:00:00+00:00")
    assert [entry.recordings[0].id for entry in cached.owed(trained)] == [more.id]
    follow(trained, analytes=["hemoglobin"])
    assert len(cached.owed(trained)) > 30
