"""Slow motion and time-lapse. The tags are written here as Android's own readers expect them."""

import struct

import av
import numpy as np
import pytest

from ppg_core import InputError, analyze
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.video.read import read_trace
from ppg_core.video.remux import strip_video
from ppg_core.video.speed import CAPTURE_TAG, Tagged, read_tags, true_times
from tests.support import enrol, record


def played(hz, count=300):
    return np.arange(count) / hz


def box(name, *parts):
    return struct.pack(">I4s", 8 + sum(map(len, parts)), name) + b"".join(parts)


def samsung(mode, *more):
    saut = box(b"saut", bytes(4), bytes([0, mode, 1, 4]))
    return box(b"udta", box(b"smta", bytes(4), saut, *more))


def slowed(folder, times, tags):
    """A simulated finger at 84 bpm, filmed at `times` × 30 frames a second and played at 30."""
    finger, camera = Finger(rate_bpm=84 / times, breathing=0), Camera(32, 32, grain=1)
    source, target = write_video(folder / "a.mp4", finger, 11 * times, camera), folder / "b.mp4"
    options = {"movflags": "use_metadata_tags"}
    with av.open(source) as old, av.open(target, "w", options=options) as new:
        new.metadata.update(tags)
        stream = new.add_stream_from_template(old.streams.video[0])
        for packet in (packet for packet in old.demux() if packet.size):
            packet.stream = stream
            new.mux(packet)
    return target


@pytest.mark.parametrize(
    ("time_s", "capture_hz", "speed", "code"),
    [
        (played(30), None, 1, None),
        (played(29.97), 30, 1, None),
        (played(15), 30, 1, None),  # dim light
        (played(240), 240, 1, None),
        (played(30.045), 120, 4, "speed_corrected"),
        (played(30), 240, 8, "speed_corrected"),
        (np.delete(played(30), [50, 90]), 240, 8, "speed_corrected"),
        (played(30), 15, 0.5, "speed_corrected"),
        (played(30), 60, 1, "speed_in_doubt"),
        (played(60), 120, 1, "speed_in_doubt"),
        (played(20), 120, 1, "speed_in_doubt"),
        (played(60), 30, 1, "speed_in_doubt"),
        (np.append(played(240, 960), 4 + played(30)), 240, 1, "speed_in_doubt"),
        (np.append(played(240, 480), 2 + played(30, 500)), 240, 1, "speed_in_doubt"),
        (played(30, 1), 240, 1, None),
    ],
)
def test_times_change_only_where_the_tag_leaves_no_doubt(time_s, capture_hz, speed, code):
    found, warnings = true_times(time_s, Tagged(capture_hz))
    assert found == pytest.approx(time_s / speed) and list(warnings) == [code] * bool(code)


def test_a_time_lapse_that_misses_beats_is_refused():
    with pytest.raises(InputError, match=r"time-lapse.*normal speed"):
        true_times(played(30), Tagged(1))


@pytest.mark.parametrize(
    ("content", "tag", "expected"),
    [
        (samsung(12), "30", Tagged(240)),
        (samsung(13), "", Tagged(120)),
        (samsung(21, box(b"srfr", struct.pack(">I", 240 << 16))), "", Tagged(240)),
        (samsung(0), "30.000000", Tagged(30)),
        (samsung(7), "", Tagged(None, bursts=True)),
        (samsung(12)[:-3], "nan", Tagged(None)),
        (b"", "-1", Tagged(None)),
    ],
)
def test_what_is_read_from_a_file(content, tag, expected, tmp_path):
    (path := tmp_path / "v.mp4").write_bytes(box(b"ftyp", b"mp42") + box(b"moov", content))
    assert read_tags(path, {CAPTURE_TAG: tag}) == expected
    assert not expected.bursts or "speed_in_doubt" in true_times(played(30), expected)[1]


@pytest.mark.slow
def test_slow_motion_gives_the_true_rate_even_without_its_other_tags(tmp_path):
    found = analyze(path := slowed(tmp_path, 4, {CAPTURE_TAG: "120.000000"}))
    assert found.heart_rate_bpm == pytest.approx(84, abs=2)
    assert found.verdict.warnings[0].code == "speed_corrected"
    strip_video(path, stripped := tmp_path / "stripped.mp4", True)
    again = read_trace(stripped)
    assert again.time_s == pytest.approx(found.trace.time_s) and again.source.simulated


@pytest.mark.slow
def test_half_speed_is_flagged_for_review(study, tmp_path):
    saved = record(study, enrol(study), slowed(tmp_path, 2, {CAPTURE_TAG: "60.000000"}))
    assert (saved.status, saved.flagged) == ("pass", True)
