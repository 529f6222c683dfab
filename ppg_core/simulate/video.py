"""Write a simulated fingertip as a video file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from ppg_core.arrays import Floats
from ppg_core.simulate.waves import Finger
from ppg_core.video.trace import SIMULATED_TAG

_TICK = Fraction(1, 1000)
# With AVX-512, x264's own code for weighing blocks gives other pictures from run to run.
_REPEATABLE = {"libx264": {"x264-params": "cpu-independent=1"}}
_SPACES = {"601": (6, 5), "709": (1, 1), "hlg": (9, 9)}  # FFmpeg's numbers: the tag, the scaler's


@dataclass(frozen=True)
class Camera:
    """How the scene is filmed and encoded. The size is that of the upright picture."""

    width_px: int = 180
    height_px: int = 320
    fps: int = 30
    jitter: float = 0.0  # of the time between frames; above 0 the rate is variable
    codec: str = "libx264"
    pixel_format: str = "yuv420p"
    colour_space: str = "709"
    full_range: bool = False
    rotation_deg: int = 0
    grain: float = 2.0  # sensor noise per pixel, in levels
    options: dict[str, str] = field(default_factory=lambda: {"crf": "14", "preset": "veryfast"})
    container: str | None = None
    container_options: dict[str, str] = field(default_factory=dict)


def frame_times_s(camera: Camera, duration_s: float, seed: int) -> Floats:
    count = round(duration_s * camera.fps)
    offsets = np.random.default_rng([seed, 3]).uniform(-0.5, 0.5, count) * camera.jitter
    return np.maximum(np.arange(count) + offsets, 0) / camera.fps


def pictures(finger: Finger, camera: Camera, time_s: Floats) -> Iterator[np.ndarray]:
    """Upright RGB frames: a glow that is brightest left of centre, with sensor grain."""
    rng = np.random.default_rng([finger.seed, 4])
    y, x = np.mgrid[0 : 1 : camera.height_px * 1j, 0 : 1 : camera.width_px * 1j]
    glow = (1.06 - 0.3 * ((x - 0.35) ** 2 + (y - 0.45) ** 2)).astype(np.float32)[..., None]
    grain = rng.standard_normal((camera.height_px + 64, camera.width_px + 64, 3), np.float32)
    grain = grain * camera.grain + 0.5
    for colour in finger.colours(time_s).astype(np.float32):
        top, left = rng.integers(64, size=2)
        noise = grain[top : top + camera.height_px, left : left + camera.width_px]
        yield np.clip(glow * colour + noise, 0, 255).astype(np.uint8)


def write_video(
    path: Path, finger: Finger, duration_s: float = 15.0, camera: Camera | None = None
) -> Path:
    camera = camera or Camera()
    options = _REPEATABLE.get(camera.codec, {}) | camera.options
    time_s = frame_times_s(camera, duration_s, finger.seed)
    turns = camera.rotation_deg // 90
    tag, space = _SPACES[camera.colour_space]
    colour_range = 2 if camera.full_range else 1
    tick = _TICK if camera.jitter else Fraction(1, camera.fps)
    with av.open(str(path), "w", camera.container, options=camera.container_options) as container:
        container.metadata["comment"] = SIMULATED_TAG
        stream = container.add_stream(camera.codec, rate=camera.fps, options=options)
        assert isinstance(stream, av.VideoStream)
        sides = (camera.width_px, camera.height_px)
        stream.width, stream.height = sides[::-1] if turns % 2 else sides
        stream.pix_fmt = camera.pixel_format
        context = stream.codec_context
        context.thread_count = 1  # x264 and VP8 give other pictures for each number of threads
        context.time_base, context.colorspace, context.color_range = tick, tag, colour_range
        if camera.colour_space == "hlg":
            context.color_trc, context.color_primaries = 18, 9
        if turns:
            stream.set_display_rotation(camera.rotation_deg)
        for moment_s, picture in zip(time_s, pictures(finger, camera, time_s), strict=True):
            stored = np.ascontiguousarray(np.rot90(picture, -turns))
            frame = av.VideoFrame.from_ndarray(stored, format="rgb24").reformat(
                format=camera.pixel_format, dst_colorspace=space, dst_color_range=colour_range
            )
            frame.pts, frame.time_base = round(moment_s / tick), tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path
