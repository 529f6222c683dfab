"""Files as browsers record them, with the trace that the browser's canvas would give."""

import av
import numpy as np

from ppg_core.simulate.video import Camera, pictures
from ppg_core.simulate.waves import Finger
from ppg_core.video.colour import CODINGS

FORMS = {
    "webm": ("libvpx", {"b": "2M", "deadline": "realtime"}, {"live": "1"}),
    "mp4": (
        "libx264",
        {"crf": "14", "preset": "ultrafast", "g": "30"},
        {"movflags": "frag_keyframe+empty_moov+default_base_moof"},
    ),
}
_SPACES = {6: "ITU601", 1: "ITU709"}


def record(path, coded, tagged=None, finger=None, duration_s=10):
    """Frames in one coding, in a file that names another or none. Returns the browser's rows."""
    codec, options, container_options = FORMS[path.suffix[1:]]
    time_s, camera, rows = np.arange(30 * duration_s) / 30, Camera(96, 64), []
    space, full = CODINGS[coded]
    with av.open(str(path), "w", options=container_options) as container:
        stream = container.add_stream(codec, rate=30, options=options)
        stream.width, stream.height, stream.pix_fmt = camera.width_px, camera.height_px, "yuv420p"
        if tagged:
            stream.codec_context.colorspace = CODINGS[tagged].colour_space
            stream.codec_context.color_range = 1 + CODINGS[tagged].full_range
        for number, picture in enumerate(pictures(finger or Finger(), camera, time_s)):
            coded_frame = av.VideoFrame.from_ndarray(picture, format="rgb24").reformat(
                format="yuv420p", dst_colorspace=_SPACES[space], dst_color_range=1 + full
            )
            frame = av.VideoFrame.from_ndarray(coded_frame.to_ndarray(), format="yuv420p")
            frame.pts = number
            container.mux(stream.encode(frame))
            rows.append([time_s[number], *picture.mean(axis=(0, 1))])
        container.mux(stream.encode(None))
    return np.array(rows)


def as_csv(rows):
    lines = (",".join(f"{n:.4f}" for n in (time - rows[0][0], *rgb)) for time, *rgb in rows)
    return "\n".join(["time_s,R,G,B", *lines, ""])
