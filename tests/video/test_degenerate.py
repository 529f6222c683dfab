"""Recordings with next to nothing in them. Any warning fails a test."""

import io
import uuid
from dataclasses import replace
from fractions import Fraction
from unittest.mock import Mock

import av
import numpy as np
import pytest

from ppg_core import InputError, Trace, analyze
from ppg_core.plots.frames import region_picture
from ppg_core.plots.stages import colours_figure, stages_figure
from ppg_core.plots.waves import raw_figure, wave_figure
from ppg_core.recipes import RECIPES
from ppg_core.study import intake, judging
from ppg_core.study.recordings import load_analysis, verdict_history
from ppg_core.study.uploads import Upload
from ppg_core.web.server import saving
from tests.support import enrol, record, wait_until, write_trace


def write_frames(path, times_ms, side_px=32, colour=(200, 40, 20)):
    """One colour, stamped with any times at all."""
    picture = av.VideoFrame.from_ndarray(np.full((side_px, side_px, 3), colour, np.uint8))
    with av.open(buffer := io.BytesIO(), "w", "matroska") as container:
        stream = container.add_stream("ffv1", rate=30, options={"g": "1"})
        stream.width, stream.height, stream.pix_fmt = side_px, side_px, "yuv444p"
        container.start_encoding()
        for index, time_ms in enumerate(times_ms):
            picture.pts = index
            (packet,) = stream.encode(picture)
            packet.time_base, packet.pts = Fraction(1, 1000), time_ms
            packet.dts = min(times_ms[index:])
            container.mux(packet)
    path.write_bytes(buffer.getvalue())
    return path


STEADY = range(0, 11_000, 40)
VIDEOS = {
    "no frame": ({"times_ms": []}, "unreadable"),
    "one frame": ({"times_ms": [0]}, "too_short"),
    "two frames": ({"times_ms": [0, 33]}, "too_short"),
    "three frames": ({"times_ms": [0, 33, 67]}, "too_short"),
    "nine milliseconds": ({"times_ms": range(9)}, "too_short"),
    "equal times": ({"times_ms": [0] * 60}, "unreadable"),
    "backward times": ({"times_ms": range(2000, 0, -40)}, "too_short"),
    "one pixel, once": ({"times_ms": [0], "side_px": 1}, "too_short"),
    "one pixel": ({"times_ms": STEADY, "side_px": 1}, "weak_pulse"),
    "black": ({"times_ms": STEADY, "colour": (0, 0, 0)}, "too_dark"),
}


def draw(analysis):
    """All that Recordings can show of it, even once a reviewer has accepted it."""
    analysis = replace(analysis, assessment=analysis.assessment.reviewed(True, []))
    assert analysis.features("red") == analysis.features("hue") == {}
    assert all(plot(analysis, "red") for plot in (raw_figure, wave_figure, stages_figure))
    assert bool(colours_figure(analysis)) == analysis.trace.is_colour
    assert bool(region_picture(analysis)) == (analysis.trace.source.kind == "video")


@pytest.mark.parametrize(("how", "code"), VIDEOS.values(), ids=VIDEOS)
def test_a_video_is_kept_with_its_reason_and_can_be_shown(how, code, study, tmp_path):
    saved = record(study, enrol(study), path := write_frames(tmp_path / "v.mkv", **how))
    assert (saved.status, saved.reason) == ("error" if code == "unreadable" else "fail", code)
    assert study.files.path(saved.original).read_bytes() == path.read_bytes()
    if saved.trace:
        draw(load_analysis(study, saved))


@pytest.mark.slow
@pytest.mark.parametrize("recipe", RECIPES)
def test_a_single_frame_under_every_recipe(recipe, tmp_path):
    draw(analyze(write_frames(tmp_path / "v.mkv", [0]), recipe))


@pytest.mark.parametrize("time_s", [[0], [0, 0.03], [0, 0.03, 0.07], [5] * 90, [0.06, 0.03, 0]])
@pytest.mark.parametrize("level", [[100], [200, 40, 20]])
def test_a_few_rows_are_too_short(time_s, level):
    found = analyze(Trace.from_colours(time_s, [level] * len(time_s)))
    assert [reason.code for reason in found.verdict.reasons] == ["too_short"]
    assert bool(found.verdict.warnings) == (len(set(time_s)) < len(time_s))


@pytest.mark.parametrize(
    "make",
    [
        lambda: Trace.from_colours([], []),
        lambda: Trace.from_colours([0, 1], [np.nan, np.nan]),
        lambda: Trace.from_colours([0, 1], [1, 2, 3]),
        lambda: Trace(np.array([1.0, 0.0]), np.ones((2, 1, 1, 3))),
    ],
)
def test_arrays_that_are_no_trace_are_refused(make):
    with pytest.raises(InputError, match="times that increase"):
        make()


@pytest.mark.parametrize(("rows", "status"), [(0, "error"), (1, "error"), (2, "fail")])
def test_a_trace_file_of_a_row_or_two_is_kept(rows, status, study, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("time_s,R,G,B\n" + "".join(f"{n / 30},200,40,20\n" for n in range(rows)))
    assert record(study, enrol(study), path).status == status


@pytest.mark.parametrize("step", ["read_trace", "analyze", "feature_rows"])
def test_a_fault_of_ours_keeps_the_file_and_is_logged(step, study, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(judging, step, lambda *_, **__: 1 / 0)
    saved = record(study, enrol(study), path := write_trace(tmp_path / "t.csv"))
    assert (saved.kind, saved.status, saved.reason) == ("unreadable", "error", "analysis_failed")
    assert "Record again" in verdict_history(study, saved.id)[-1][1].reasons[0].message
    assert study.files.path(saved.original).read_bytes() == path.read_bytes()
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize(("error", "code"), [(KeyError, "fault"), (OSError, "storage")])
def test_only_a_fault_of_the_storage_is_worth_retrying(error, code, study, monkeypatch):
    monkeypatch.setattr(intake, "insert_recording", Mock(side_effect=error))
    upload = Upload(study, uuid.uuid4().hex)
    upload.begin(enrol(study), intake.Origin(file_name="t.csv"))
    upload.write(0, b"time_s,R\n0,1\n1,2\n")
    upload.finish()
    saving.save_soon(upload)
    assert wait_until(lambda: saving.reading_of(upload).error, "its answer").code == code
    assert upload.exists
