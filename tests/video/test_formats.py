"""One simulated scene must give one result, whatever a phone makes of it."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import cache

import av
import numpy as np
import pytest

from ppg_core import analyze
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.video.read import read_trace
from ppg_core.video.remux import strip_video

pytestmark = pytest.mark.slow

FINGER, SECONDS = Finger(rate_bpm=74, seed=3), 10
BASE = Camera(96, 128)
# The tolerances that docs/formats.md states.
TIMES_S = ("F6", "F11", "F12", "F13", "F14", "F15", "F23", "F24", "F25"), 0.03
RATIOS = ("F7", "F9", "F19", "F20", "F21"), 0.06
HEIGHTS = ("F3", "F43"), 0.1  # of their value
# In "realtime", VP8 times itself and cuts corners to keep up; "best" has no deadline. Its faster
# modes also flatten F9 by about the whole tolerance, which is stated for high quality.
VP8 = {"crf": "6", "b": "4M", "deadline": "best"}
VP9 = {"crf": "6", "b": "4M", "deadline": "good", "cpu-used": "5"}  # a mode, and never timed
# x265 and SVT-AV1 count the cores themselves unless they are told.
HEVC = {"crf": "10", "preset": "ultrafast", "x265-params": "log-level=none:pools=1"}
CASES = {
    "h264.mov": {},
    "h264.mkv": {},
    "h264.avi": {},
    "h264.3gp": {},
    "hevc.mp4": {"codec": "libx265", "options": HEVC},
    "vp8.webm": {"codec": "libvpx", "options": VP8, "colour_space": "601"},
    "vp9.webm": {"codec": "libvpx-vp9", "options": VP9},
    "av1.mp4": {
        "codec": "libsvtav1",
        "options": {"crf": "1", "preset": "8", "svtav1-params": "enable-tf=0:lp=1"},
    },
    "mjpeg.avi": {
        "codec": "mjpeg",
        "options": {"b": "20M", "qmin": "1"},
        "full_range": True,
        "colour_space": "601",
    },
    **{f"turned-{degrees}.mp4": {"rotation_deg": degrees} for degrees in (90, 180, 270)},
    "full-709.mp4": {"full_range": True},
    "full-601.mp4": {"full_range": True, "colour_space": "601"},
    "limited-601.mp4": {"colour_space": "601"},
    **{f"{fps}-fps.mp4": {"fps": fps} for fps in (24, 60, 240)},
    "variable-rate.mkv": {"jitter": 0.6},
    "odd-size.webm": {"codec": "libvpx-vp9", "options": VP9, "width_px": 97, "height_px": 131},
    "no-duration.webm": {"codec": "libvpx-vp9", "options": VP9, "container_options": {"live": "1"}},
    "fragmented.mp4": {"container_options": {"movflags": "frag_keyframe+empty_moov"}},
}
SLOW = set(CASES) - {"h264.mov", "turned-90.mp4", "full-601.mp4", "variable-rate.mkv"}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("plain") / "plain.mp4", FINGER, SECONDS, BASE)


def encoded(*arguments):
    """On a thread that then ends. Run as root, SVT-AV1 gives its caller real-time priority, and
    every browser started from there would starve the other tests."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(write_video, *arguments).result()


analysed_once = cache(analyze)


def assert_same_scene(path, plain):
    found, expected = analyze(path), analysed_once(plain)
    assert found.verdict.passed, found.verdict.reasons
    assert found.heart_rate_bpm == pytest.approx(expected.heart_rate_bpm, abs=1)
    assert np.abs(found.trace.tiles.mean(axis=0) - expected.trace.tiles.mean(axis=0)).max() < 3
    ours, theirs = found.features("red"), expected.features("red")
    for (names, tolerance), kind in ((TIMES_S, "abs"), (RATIOS, "abs"), (HEIGHTS, "rel")):
        assert {n: ours[n] for n in names} == pytest.approx(
            {n: theirs[n] for n in names}, **{kind: tolerance}
        )
    return found


def test_the_plain_file_matches_the_simulated_truth(plain):
    found, truth = analyze(plain), analyze(FINGER.trace(SECONDS))
    assert found.heart_rate_bpm == pytest.approx(truth.heart_rate_bpm, abs=0.5)
    assert found.features("red")["F7"] == pytest.approx(truth.features("red")["F7"], abs=0.05)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow) if name in SLOW else name for name in CASES]
)
def test_any_phones_file(name, plain, tmp_path):
    path = encoded(tmp_path / name, FINGER, SECONDS, replace(BASE, **CASES[name]))
    assert not assert_same_scene(path, plain).trace.source.warnings


@pytest.mark.parametrize(
    "name", ["h264.mov", "hevc.mp4", "vp8.webm", "vp9.webm", "av1.mp4", "mjpeg.avi"]
)
def test_an_encoder_gives_the_same_pictures_every_time(name, tmp_path):
    camera = replace(BASE, **CASES[name])
    paths = [encoded(tmp_path / f"{n}-{name}", FINGER, 2, camera) for n in range(2)]
    assert len({read_trace(path).fingerprint for path in paths}) == 1
    assert not hasattr(os, "SCHED_FIFO") or os.sched_getscheduler(0) != os.SCHED_FIFO


@pytest.mark.parametrize(
    "name", ["VIDEO.MP4", "video.webm", "video.csv", "no extension", "a:b é?.mp4"]
)
def test_the_name_does_not_matter(name, plain, tmp_path):
    assert (
        read_trace(shutil.copy(plain, tmp_path / name)).fingerprint == read_trace(plain).fingerprint
    )


def test_hdr_gives_the_rate_and_is_flagged(plain, tmp_path):
    camera = replace(
        BASE, codec="libx265", options=HEVC, pixel_format="yuv420p10le", colour_space="hlg"
    )
    found = analyze(write_video(tmp_path / "hdr.mov", FINGER, SECONDS, camera))
    assert found.heart_rate_bpm == pytest.approx(analyze(plain).heart_rate_bpm, abs=1)
    assert "hdr" in [warning.code for warning in found.verdict.warnings]


def with_extras(plain, target):
    """Sound, a small preview track first, and a phone's tags."""
    with (
        av.open(str(plain)) as old,
        av.open(str(target), "w", options={"movflags": "use_metadata_tags"}) as new,
    ):
        new.metadata.update({"location": "+50.08+014.42/", "com.android.model": "Phone 9"})
        sound, preview = (
            new.add_stream("aac", 8000),
            new.add_stream("mpeg4", 1, width=32, height=32),
        )
        video = new.add_stream_from_template(old.streams.video[0])
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 8000), np.float32), "fltp", "mono")
        silence.sample_rate = 8000
        stills = [packet for _ in range(3) for packet in preview.encode(av.VideoFrame(32, 32))]
        new.mux([*sound.encode(silence), *sound.encode(None), *stills])
        for packet in old.demux(video=0):
            if packet.size:
                packet.stream = video
                new.mux(packet)
    return target


def test_sound_and_extra_tracks_are_passed_over(plain, tmp_path):
    assert (
        assert_same_scene(with_extras(plain, tmp_path / "x.mp4"), plain).trace.source.device
        == "Phone 9"
    )


def test_stripping_keeps_every_picture_and_nothing_else(plain, tmp_path):
    strip_video(with_extras(plain, tmp_path / "x.mp4"), stripped := tmp_path / "y.mp4", False)
    with av.open(str(stripped)) as container:
        assert len(container.streams) == 1
    assert not any(word in stripped.read_bytes() for word in (b"Phone 9", b"+50.08", b"x264"))
    assert read_trace(stripped).fingerprint == read_trace(plain).fingerprint


@pytest.mark.parametrize("name", ["turned-90.mp4", "vp8.webm", "mjpeg.avi", "hevc.mp4", "av1.mp4"])
def test_stripping_other_formats(name, tmp_path):
    source = encoded(tmp_path / name, FINGER, 1, replace(BASE, **CASES[name]))
    strip_video(source, stripped := tmp_path / f"stripped-{name}", True)
    before, after = read_trace(source), read_trace(stripped)
    np.testing.assert_array_equal(before.tiles, after.tiles)
    np.testing.assert_allclose(before.time_s, after.time_s, atol=1e-3)
    assert after.source.simulated


def test_a_change_of_resolution_midway(plain, tmp_path):
    """Both halves start on a key frame, which in VP8 carries the size."""
    camera = replace(
        BASE, **CASES["vp8.webm"] | {"options": VP8 | {"g": "150", "keyint_min": "150"}}
    )
    sizes = [camera, replace(camera, width_px=192, height_px=256)]
    parts = [write_video(tmp_path / f"{c.width_px}.webm", FINGER, SECONDS, c) for c in sizes]
    with (
        av.open(str(parts[0])) as first,
        av.open(str(parts[1])) as second,
        av.open(str(tmp_path / "both.webm"), "w") as both,
    ):
        stream = both.add_stream_from_template(first.streams.video[0])
        for source, wanted in ((first, range(150)), (second, range(150, 300))):
            for number, packet in enumerate(source.demux(video=0)):
                if number in wanted:
                    packet.stream, packet.time_base = stream, Fraction(1, 1000)
                    both.mux(packet)
    assert list(assert_same_scene(tmp_path / "both.webm", plain).trace.source.warnings) == [
        "resolution_changed"
    ]


@pytest.mark.parametrize("name", ["fragmented.mp4", "vp9.webm", "mjpeg.avi"])
def test_a_cut_off_file_yields_what_can_be_read(name, tmp_path):
    path = encoded(tmp_path / name, FINGER, 14, replace(BASE, **CASES[name]))
    path.write_bytes(path.read_bytes()[: int(0.8 * path.stat().st_size)])
    found = analyze(path)
    assert 8 < found.trace.duration_s < 13
    assert found.heart_rate_bpm == pytest.approx(74, abs=2)
    assert "cut_off" in [warning.code for warning in found.verdict.warnings]


def test_the_fast_path_equals_exact_full_resolution_means(tmp_path):
    path = write_video(
        tmp_path / "full.mp4", FINGER, 2, Camera(192, 288, pixel_format="yuv444p", full_range=True)
    )
    with av.open(str(path)) as container:
        y, _, v = np.array([f.to_ndarray().mean(axis=(1, 2)) for f in container.decode(video=0)]).T
    np.testing.assert_allclose(read_trace(path).colours[:, 0], y + 1.5748 * (v - 128), atol=1e-3)
