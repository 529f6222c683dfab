"""Following a person's own changes is another question than telling people apart."""

from dataclasses import replace

import numpy as np
import pytest

from ppg_core.evidence.conclusion import judge
from ppg_core.evidence.model import HeldOut
from ppg_core.evidence.tracking import track
from ppg_core.learn.spec import Spec
from tests.evidence.traps import followed, held_out
from tests.learn.data import dataset

LINEAR = Spec(model="linear")


def test_a_model_that_only_tells_people_apart_says_so():
    found = judge(held_out(followed(0, between=1), LINEAR))
    assert found.beats_baseline and found.headline["tracks"] is False
    assert found.conclusion.endswith("not shown to follow changes within one participant.")
    assert found.tracking.r.low < 0 < found.tracking.r.high and found.tracking.gain.value < 0


def test_a_model_that_tracks_gains_from_one_calibration_sample():
    found = judge(held_out(followed(0, within=1), LINEAR)).tracking
    assert found.tracks and found.r.low > 0.5 and found.gain.low > 0
    assert (found.participants, found.samples) == (40, 160)


def test_following_the_clock_is_not_tracking():
    data = followed(0, clock=1)
    found = track(HeldOut(data, {"model": 20 * data.x[:, 4:10].mean(axis=1)}))
    assert found.r.low > 0.3 and not found.tracks and found.explained_by == "time of day"


def test_following_a_change_of_phone_is_not_tracking():
    data, second = followed(0), np.arange(160) % 4 > 1
    data = replace(data, y=100 + 50.0 * second, devices=np.where(second, "a", "b"), context={})
    found = track(HeldOut(data, {"model": data.y + data.x[:, 5]}))
    assert not found.tracks and found.explained_by == "device"


@pytest.mark.parametrize("repeats", [1, 3])
def test_repeats_of_one_sample_are_no_changes(repeats):
    data = dataset(20, repeats)
    assert track(HeldOut(data, {"model": data.y})) is None


def test_the_first_sample_in_time_calibrates_and_is_not_scored():
    data = replace(
        dataset(6, 3),
        y=np.tile([130.0, 100, 160], 6),
        samples=np.arange(18),
        sequence=np.tile([1, 0, 2], 6),
    )
    found = track(HeldOut(data, {"model": np.tile([60.0, 40, 80], 6)}))
    assert found.r.value == pytest.approx(1)
    assert (found.calibrated_mae.value, found.repeated_mae.value) == pytest.approx((15, 45))


def test_reading_a_change_of_weight_is_not_tracking():
    data = followed(0)
    bmi = 25 + data.x[:, 5]
    known = np.column_stack([data.demographics[:, :2], bmi])
    data = replace(data, y=5 * bmi + data.x[:, 6], demographics=known)
    found = track(HeldOut(data, {"model": 5 * bmi + data.x[:, 7]}))
    assert not found.tracks and found.explained_by == "BMI"
