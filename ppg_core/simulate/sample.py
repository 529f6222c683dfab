"""The simulated sample video."""

import secrets
from pathlib import Path

from ppg_core.simulate.cohort import volunteer
from ppg_core.simulate.waves import Finger

_FIRST_STRANGER = 1000  # volunteers from here on are in no simulated study


def write_sample(path: Path, finger: Finger | None = None) -> Path:
    """A small video of a simulated fingertip; by default another one each time."""
    from ppg_core.simulate.video import Camera, write_video  # loads FFmpeg

    finger = finger or volunteer(_FIRST_STRANGER + secrets.randbelow(2**30)).finger
    return write_video(path, finger, 15, Camera(72, 128, container="mp4"))
