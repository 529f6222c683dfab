"""Slow motion and time-lapse: videos whose times are not those of filming.

Android and Samsung tag the rate of filming. An iPhone needs no help and gives none: its original
keeps true times, and it writes `full-frame-rate-playback-intent` 0 on ordinary videos too.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.video.containers import box_content
from ppg_core.wording import phrase

CAPTURE_TAG = "com.android.capture.fps"  # also on ordinary videos, as the rate that was asked for
_SAMSUNG_HZ = {12: 240.0, 13: 120.0}  # by recording mode; later phones state the rate
_SAMSUNG_BURSTS = (7, 8, 9, 22, 23)  # "super slow-mo": a moment is slowed, and the rest is not
_PLAYBACK_HZ = np.array([24, 25, 30, 60])
_NEAR = 0.02  # of a playback rate
_OTHER_SPEED = 1.5  # between the tagged and the played rate; less is a camera's own wander
_EVEN_SHARE = 0.9  # of the time; the rest allows for dropped frames
# In dim light, as under a finger, a camera asked for 30 or 60 frames a second gives as few as
# half. So up to the first rate a slower video is ordinary, and up to the second it may be.
_ORDINARY_HZ, _HIGH_SPEED_HZ = 45, 100
_LEAST_SLOWING = 3.5  # 120 played at 60 may be a copy with every other frame left out
_TIME_LAPSE_HZ = 20  # no ordinary mode asks for fewer
_LEAST_HZ = 10  # with fewer, beats fall between the frames, and can pass for slower ones
_BLOCK_BYTES = 1 << 20


class Tagged(NamedTuple):
    capture_hz: float | None
    bursts: bool = False


def read_tags(path: Path, tags: Mapping[str, str]) -> Tagged:
    """`tags` are FFmpeg's, which leave out Samsung's box."""
    samsung = box_content(path, b"moov", b"udta", b"smta")
    pairs, stated = samsung.partition(b"saut")[2][4:8], samsung.partition(b"srfr")[2][:2]
    mode = dict(zip(pairs[::2], pairs[1::2], strict=False)).get(0, 0)
    capture_hz = _SAMSUNG_HZ.get(mode) or float(int.from_bytes(stated) * (mode == 21))
    with suppress(KeyError, ValueError):
        capture_hz = capture_hz or float(tags[CAPTURE_TAG])
    return Tagged(capture_hz if 0 < capture_hz < np.inf else None, mode in _SAMSUNG_BURSTS)


def may_have_tags(path: Path) -> bool:
    """Whether `read_tags` could find anything, told without FFmpeg."""
    if box_content(path, b"moov", b"udta", b"smta"):
        return True
    with path.open("rb") as file:
        before = b""
        while block := file.read(_BLOCK_BYTES):
            if CAPTURE_TAG.encode() in (before + block).lower():
                return True
            before = block[-len(CAPTURE_TAG) :]
    return False


def true_times(time_s: Floats, tagged: Tagged) -> tuple[Floats, dict[str, str]]:
    """Return the times of filming, corrected where the tag leaves no doubt, and any warning."""
    capture_hz, steps_s = tagged.capture_hz, np.diff(time_s)
    if tagged.bursts:
        return time_s, {
            "speed_in_doubt": (
                "Part of this video is in slow motion, which would make the heart rate wrong. "
                "Record again at normal speed."
            )
        }
    if capture_hz is None or not len(steps_s):
        return time_s, {}
    step_s = np.median(steps_s)
    usual = np.abs(steps_s / step_s - 1) < 0.25
    even = steps_s[usual].sum() >= _EVEN_SHARE * steps_s.sum()
    played_hz = float(1 / steps_s[usual].mean() if even else 1 / step_s)
    playback_hz = _PLAYBACK_HZ[np.abs(_PLAYBACK_HZ - played_hz).argmin()]
    slowing = capture_hz / playback_hz
    faster = played_hz > _OTHER_SPEED * capture_hz
    if faster and capture_hz < _LEAST_HZ:
        raise InputError(
            "This video is a time-lapse, and has too few frames to show a pulse. Record again at "
            "normal speed.",
            "time_lapse",
        )
    slow_motion = capture_hz >= _HIGH_SPEED_HZ and slowing >= _LEAST_SLOWING
    time_lapse = faster and capture_hz < _TIME_LAPSE_HZ
    if (slow_motion or time_lapse) and even and abs(played_hz / playback_hz - 1) < _NEAR:
        template = (
            "This video is in slow motion. It was filmed at {rate:.0f} frames per second, and was "
            "analysed at its true speed."
            if slow_motion
            else (
                "This video is a time-lapse. It was filmed at {rate:.0f} frames per second, and "
                "was analysed at its true speed."
            )
        )
        return time_s / slowing, {"speed_corrected": phrase(template, rate=capture_hz)}
    slowed_s = steps_s[steps_s * capture_hz > _OTHER_SPEED].sum()
    if faster or (capture_hz > _ORDINARY_HZ and slowed_s > (1 - _EVEN_SHARE) * steps_s.sum()):
        template = (
            "The file says that this video was filmed at {rate:.0f} frames per second, but it "
            "plays faster. It may be a time-lapse, which would make the heart rate wrong. Record "
            "again at normal speed."
            if faster
            else (
                "The file says that this video was filmed at {rate:.0f} frames per second, but it "
                "plays more slowly. It may be in slow motion, which would make the heart rate "
                "wrong. Record again at normal speed."
            )
        )
        return time_s, {"speed_in_doubt": phrase(template, rate=capture_hz)}
    return time_s, {}
