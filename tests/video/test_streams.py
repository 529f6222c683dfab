"""MPEG-TS and bare streams; and frames that a trim has hidden."""

import struct
from dataclasses import replace

import av
import numpy as np
import pytest

from ppg_core import InputError, analyze
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.video import remux
from ppg_core.video.read import needs_rate, read_trace
from ppg_core.video.remux import strip_video

FINGER, CAMERA = Finger(rate_bpm=66), Camera(96, 128)
HEVC = {"crf": "10", "preset": "ultrafast", "x265-params": "log-level=none:pools=1"}


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"mpegts_m2ts_mode": "1"}], ids=["ts", "m2ts"])
def test_transport_streams(options, tmp_path):
    camera = replace(CAMERA, container="mpegts", container_options=options)
    found = analyze(path := write_video(tmp_path / "clip.bin", FINGER, 12, camera))
    assert found.heart_rate_bpm == pytest.approx(66, abs=1.5) and not found.trace.source.warnings
    strip_video(path, stripped := tmp_path / "stripped.ts", False)
    assert read_trace(stripped).fingerprint == found.trace.fingerprint
    path.write_bytes(path.read_bytes()[:-1000])
    assert "cut_off" in read_trace(path).source.warnings


def test_a_bare_stream_takes_the_given_rate(tmp_path):
    path = write_video(tmp_path / "clip", FINGER, 12, replace(CAMERA, fps=40, container="h264"))
    assert needs_rate(path)
    assert analyze(path, rate_hz=40).heart_rate_bpm == pytest.approx(66, abs=1.5)


def trim_start(source, target, start_s, **options):
    """As `ffmpeg -ss 0.9 -i whole.mp4 -c copy` does."""
    with av.open(str(source)) as old, av.open(str(target), "w", options=options) as new:
        stream = old.streams.video[0]
        copy, shift = new.add_stream_from_template(stream), round(start_s / stream.time_base)
        for packet in old.demux(stream):
            if packet.size:
                packet.pts, packet.dts, packet.stream = packet.pts - shift, packet.dts - shift, copy
                new.mux(packet)
    return target


def trim_end(source, target, cut_s):
    """As a phone's editor does: only the edit list changes."""
    data = bytearray(source.read_bytes())
    box = data.rindex(b"elst")
    at = box + 12 * struct.unpack_from(">I", data, box + 8)[0]  # the last edit's length
    struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] - round(cut_s * 1000))
    target.write_bytes(data)
    return target


def pictures_inside(path):
    with av.open(str(path), options={"ignore_editlist": "1"}) as container:
        return sum(1 for _ in container.decode(video=0))


@pytest.mark.slow
@pytest.mark.parametrize("trim", [trim_start, trim_end])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rotation_deg": 90, "full_range": True, "jitter": 0.3},
        {"codec": "libx265", "pixel_format": "yuv420p10le", "colour_space": "hlg", "options": HEVC},
    ],
    ids=["plain", "turned", "hdr"],
)
def test_no_hidden_picture_survives_stripping(trim, changes, tmp_path):
    whole = write_video(tmp_path / "whole.mp4", FINGER, 3, replace(CAMERA, **changes))
    shown = read_trace(trimmed := trim(whole, tmp_path / "trimmed.mp4", 0.9))
    assert pictures_inside(trimmed) == 90 and len(shown.time_s) < 66
    strip_video(trimmed, stripped := tmp_path / "stripped.mp4", False)
    assert pictures_inside(stripped) == len(shown.time_s)
    np.testing.assert_array_equal(read_trace(stripped).tiles, shown.tiles)
    np.testing.assert_allclose(read_trace(stripped).time_s, shown.time_s, atol=1e-3)


def test_a_video_whose_hidden_frames_cannot_go_is_left_out(tmp_path, monkeypatch):
    whole = write_video(tmp_path / "whole.mp4", FINGER, 2, CAMERA)
    monkeypatch.setattr(remux, "_LOSSLESS", {"qp": "30"})
    with pytest.raises(InputError, match="hidden frames"):
        strip_video(trim_start(whole, tmp_path / "cut.mp4", 0.9), tmp_path / "out.mp4", False)
    assert not (tmp_path / "out.mp4").exists()


def test_pictures_from_before_zero_in_matroska(tmp_path):
    whole = write_video(tmp_path / "whole.mp4", FINGER, 2, CAMERA)
    cut = trim_start(whole, tmp_path / "cut.mkv", 0.9, avoid_negative_ts="disabled")
    with pytest.raises(InputError, match="hidden frames"):
        strip_video(cut, tmp_path / "out.webm", False)
