"""A file's own colour tags decide how it is read."""

import pytest

from ppg_core import analyze
from ppg_core.video.read import read_trace
from ppg_core.video.remux import strip_video
from tests.support import case

TRUE_COLOUR = [199.4, 39.7, 29.9]


def test_vp8_is_read_with_its_own_matrix_and_so_is_its_stripped_copy(tmp_path):
    found = analyze(case("vp8-bt709.webm"))
    assert found.heart_rate_bpm == pytest.approx(72, abs=2)
    strip_video(case("vp8-bt709.webm"), tmp_path / "copy.webm", False)
    for trace in (found.trace, read_trace(tmp_path / "copy.webm")):
        assert trace.colours.mean(axis=0) == pytest.approx(TRUE_COLOUR, abs=2)
