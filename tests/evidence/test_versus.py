"""The paired difference of two channels."""

import pytest

from ppg_core.evidence.comparisons.versus import paired
from ppg_core.learn.spec import Spec
from tests.evidence.traps import held_out, two_channels

pytestmark = pytest.mark.slow


def difference(lead, crossed=True):
    views = two_channels(0, 200, lead)
    estimates = [held_out(view, Spec(model="linear")).answers["model"] for view in views]
    return paired(views[0], estimates, crossed).mae_difference


def test_the_cleaner_channel_wins_and_equal_ones_do_not():
    equal = difference(0)
    assert difference(1).low > 0 and equal.low < 0 < equal.high


def test_an_interval_from_cross_validation_is_wider_than_one_from_new_people():
    wide, narrow = difference(0), difference(0, crossed=False)
    assert wide.low < narrow.low < wide.value == narrow.value < narrow.high < wide.high
