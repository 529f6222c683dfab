"""The points and the repeatability that `benchmarks/features.py` measures."""

import numpy as np
import pytest

from benchmarks import features as measured
from tests.support import shared

pytestmark = pytest.mark.slow


def test_every_point_is_near_the_experts_mark_on_people_who_set_nothing():
    folder = shared("expert-beats")
    analyses, marks = measured.marked(folder, measured.manifest(folder)[1::2])
    found = measured.points(analyses)
    assert np.isfinite(found).all()
    assert measured.error_ms(found, marks).max() <= measured.MAX_ERROR_MS


def test_most_features_repeat_between_the_halves_of_a_phone_trace():
    count, total, pairs = measured.repeatable(measured.halves(shared("welltory")), "default")
    assert count >= measured.MIN_REPEATABLE and total == 46 and pairs >= 12
