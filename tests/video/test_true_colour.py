"""A live video's colours are held against the browser's own trace."""

import uuid

import numpy as np
import pytest

from ppg_core.simulate.waves import Finger
from ppg_core.study.judging import Origin
from ppg_core.study.recordings import get_recording, load_trace, verdict_history
from ppg_core.study.uploads import Upload
from ppg_core.video.colour import CODINGS
from ppg_core.video.decode import decode_video
from ppg_core.video.kinds import kind_of
from ppg_core.video.regions import hue_deg
from tests.support import enrol
from tests.video.live import as_csv, record

pytestmark = pytest.mark.slow

DEEP_RED = Finger(colour=(215, 24, 9))  # a wrong reading clips its green and blue to nothing


def decode(path, csv=""):
    return decode_video(path, kind_of(path), browser_csv=csv)


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    path = tmp_path_factory.mktemp("right") / "v.mp4"
    return path, record(path, "BT.709 limited", "BT.709 limited", DEEP_RED)


@pytest.mark.parametrize("coded", CODINGS)
@pytest.mark.parametrize(("name", "tagged"), [("v.webm", None), ("v.mp4", "BT.709 full")])
def test_every_coding_comes_out_true_whatever_the_file_says(tmp_path, coded, name, tagged):
    rows = record(path := tmp_path / name, coded, tagged, DEEP_RED, 4)
    trace, truth = decode(path, as_csv(rows[4:-7:2])), rows[:, 1:].mean(axis=0)
    found, wrong = trace.source.colour, coded != (tagged or "BT.601 limited")
    assert (found.finding, found.coding) == (("corrected", coded) if wrong else ("faithful", ""))
    assert found.difference_levels < 2 and not trace.source.warnings
    assert trace.colours.mean(axis=0) == pytest.approx(truth, abs=2)
    # At this colour, two levels each way in green and blue are about a degree.
    assert hue_deg(trace.colours.mean(axis=0)) == pytest.approx(hue_deg(truth), abs=1)
    assert trace.picture.mean(axis=(0, 1)) == pytest.approx(truth, abs=5)
    assert (np.abs(decode(path).colours.mean(axis=0) - truth).max() > 8) == wrong


def test_a_useless_browser_trace_changes_nothing(right):
    path, rows = right
    noise = np.random.default_rng(0).uniform(0, 255, (len(rows), 3))
    for csv in (
        "time_s,R,G,B\n",
        "\x00\ufffd,,\n" * 300,
        as_csv(rows[:40] * [1, 0.9, 1, 1]),
        as_csv(rows * [1, 0, 0, 0]),
        as_csv(rows * [1, np.nan, 1, 1]),
        as_csv(rows * [0, 1, 1, 1]),
        as_csv(rows * [1000, 1, 1, 1]),
        as_csv(rows * [1, 256, 256, 256]),
        as_csv(np.column_stack([rows[:, 0], noise])),
    ):
        assert decode(path, csv).to_bytes() == decode(path).to_bytes()
    assert decode(path).source.colour.finding == "unchecked"


def test_a_drift_is_not_taken_for_a_wrong_colour_when_the_traces_cover_other_frames(tmp_path):
    class Fading(Finger):
        def colours(self, time_s):
            return super().colours(time_s) * (1 - 0.04 * time_s[:, None])

    rows = record(path := tmp_path / "v.mp4", "BT.601 full", "BT.601 full", Fading())
    for part in (rows[110:], rows[:190], rows[20:-20]):
        assert decode(path, as_csv(part)).source.colour.finding == "faithful"


def send(study, who, path, rows):
    upload = Upload(study, uuid.uuid4().hex)
    upload.begin(who, Origin(file_name=path.name, origin="camera", camera={"label": "Back"}))
    upload.write(0, path.read_bytes())
    upload.finish(as_csv(rows))
    return upload


def test_a_difference_that_nothing_explains_warns_and_fails_nothing(study, right):
    path, rows = right
    saved = get_recording(
        study, send(study, enrol(study), path, np.add(rows, [0, 0, 0, 30])).save()
    )
    trace, verdict = load_trace(study, saved), verdict_history(study, saved.id)[-1][1]
    assert verdict.passed and saved.flagged and verdict.warnings[0].code == "colour_differs"
    assert trace.source.colour.difference_levels == pytest.approx(30, abs=2)
    assert np.array_equal(trace.tiles, decode(path).tiles)


def test_a_try_is_checked_too_and_keeps_its_origin(study, tmp_path):
    rows = record(path := tmp_path / "v.mp4", "BT.601 full", None, DEEP_RED)
    judged = send(study, None, path, rows).try_out()
    assert judged.trace.source.colour.coding == "BT.601 full" and judged.verdict.usable["hue"]
    assert judged.origin.camera == {"label": "Back"}
