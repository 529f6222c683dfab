"""Folds that red and hue share, and folds that leave a site or a device out."""

from dataclasses import replace

import numpy as np
import pytest

from ppg_core.errors import InputError
from ppg_core.evidence.folds import folds_for
from ppg_core.evidence.training import train_model
from ppg_core.learn.spec import Spec
from tests.evidence.traps import TRAPS
from tests.learn.data import dataset


def pooled(people):
    data = dataset(people)
    return replace(data, pool=tuple(data.participants.tolist()))


@pytest.mark.parametrize("split", ["5-fold", "70/30"])
def test_a_channel_with_fewer_people_keeps_their_folds(split):
    red, usable = pooled(80), np.arange(80) % 4 > 0
    folds = folds_for(red, Spec(split=split))[1]
    assert folds_for(red.take(usable), Spec(split=split))[1].tolist() == folds[usable].tolist()


def test_folds_are_dealt_afresh_if_one_would_be_nearly_empty():
    red = pooled(80)
    hue = red.take(folds_for(red, Spec())[1] > 0)
    assert np.bincount(folds_for(hue, Spec())[1]).tolist() == [13, 13, 13, 13, 12]


def test_a_left_out_device_shows_that_the_model_only_knew_the_phone():
    data = TRAPS["two phones"](0)
    r2 = [
        train_model(data, Spec(model="linear", leave_out=kind)).summary()["r2"]
        for kind in ("none", "device")
    ]
    assert r2[0] > 0.4 and r2[1] < 0


def test_someone_filmed_at_two_sites_counts_at_one():
    sites = np.array(["north", "south", ""] * 20)
    data, folds = folds_for(
        replace(dataset(20, 3), context={"site": sites}), Spec(leave_out="site")
    )
    assert data.flow == {"no site": 20, "a participant's second site": 20}
    assert len(set(zip(data.context["site"], folds, strict=True))) == 2
    assert np.bincount(folds).tolist() == [10, 10] and data.participant_count == 20


@pytest.mark.parametrize("kind", ["site", "device"])
def test_one_place_cannot_be_left_out(kind):
    with pytest.raises(InputError, match=f"To leave out one {kind} at a time, at least 5"):
        folds_for(dataset(20), Spec(leave_out=kind))
