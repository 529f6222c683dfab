"""Decode a video, once, into a Trace."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition

from ppg_core.arrays import Floats
from ppg_core.clock import refuse_future, stamp
from ppg_core.errors import InputError
from ppg_core.video import limits, pixels
from ppg_core.video.containers import BARE_STREAMS, is_cut_off
from ppg_core.video.progress import Progress
from ppg_core.video.speed import Tagged, read_tags, true_times
from ppg_core.video.trace import SIMULATED_TAG, Source, Trace

BATCH_FRAMES = 30
THREADS = 8  # enough frames in hand to keep the cores busy while we sum one
PICTURE_PX = 240
PICTURE_TIME_S = 4.0  # late enough for the exposure to have settled
_HDR_TRANSFERS = (16, 18)  # PQ and HLG
_UNTAGGED = {"colorspace": 2, "color_range": 0}
_DEVICE_TAGS = (
    "com.apple.quicktime.make",
    "com.apple.quicktime.model",
    "com.android.manufacturer",
    "com.android.model",
)
# An iPhone's own tag survives trimming and sharing, which renew the other.
_TIME_TAGS = ("com.apple.quicktime.creationdate", "creation_time")
_FIRST_YEAR = 2005  # an earlier date is a camera's unset clock
_WARNINGS = {
    "cut_off": "The file is cut off or damaged. Only the part that could be read was used.",
    "hdr": "This is an HDR video: its colours cannot be compared with ordinary video. "
    "Turn off HDR in the camera settings.",
    "resolution_changed": "The picture size changes during the video.",
}


def decode_video(
    path: Path,
    container_format: str,
    on_progress: Callable[[Progress], None] | None = None,
    rate_hz: float | None = None,
) -> Trace:
    """Decode in this process. See `isolated` for decoding that survives a crash."""
    with path.open("rb") as file, open_container(file, container_format) as container:
        stream = main_stream(container)
        bare = container_format in BARE_STREAMS
        duration_s = 0.0
        if not bare:
            duration_s = _duration_s(container, stream) or _scan_duration_s(path, container_format)
        limits.check_duration(duration_s)
        limits.check_size(stream.codec_context.width, stream.codec_context.height)
        stream.thread_type, stream.thread_count = "AUTO", THREADS
        nominal_hz = float((rate_hz if bare else None) or stream.guessed_rate or 30)
        reader = _Reader(1 / nominal_hz, duration_s, on_progress)
        if is_cut_off(path, container_format):
            reader.flags.add("cut_off")
        for frame in decoded_frames(container, stream, reader.flags):
            if bare:
                frame.pts = None
            reader.add(frame)
        tags = tags_of(container, stream)
        return reader.finish(stream.codec_context.codec.canonical_name, tags, read_tags(path, tags))


def tags_of(container: InputContainer, stream: av.VideoStream) -> dict[str, str]:
    return {key.lower(): value for key, value in (stream.metadata | container.metadata).items()}


def open_container(file: object, container_format: str) -> InputContainer:
    try:
        return av.open(
            file,
            "r",
            format=container_format,
            container_options={"protocol_whitelist": "none"},
            metadata_errors="replace",
        )
    except (av.FFmpegError, OSError, ValueError):
        raise _unreadable() from None


def main_stream(container: InputContainer) -> av.VideoStream:
    """The real video, not cover art or a preview track."""
    videos = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if not videos and not container.streams.audio:
        raise _unreadable()
    if not videos:
        raise InputError(
            "The file has sound but no picture. Choose the fingertip video instead.", "no_video"
        )
    known = [stream for stream in videos if stream.codec_context is not None]
    if not known:
        raise InputError(
            "The video's format is not supported. Record in H.264 or HEVC.", "unreadable"
        )
    return max(known, key=lambda s: (s.frames != 1, s.codec_context.width * s.codec_context.height))


def _unreadable() -> InputError:
    return InputError(
        "The video is cut off or damaged, and no picture can be read from it. "
        "Copy it from the phone again, or record a new one.",
        "unreadable",
    )


def _duration_s(container: InputContainer, stream: av.VideoStream) -> float:
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / av.time_base


def _scan_duration_s(path: Path, container_format: str) -> float:
    """The length of a file that does not state it, from its packets and without decoding."""
    first, last = None, 0.0
    with path.open("rb") as file, open_container(file, container_format) as container:
        for packet in _packets(container, main_stream(container), set()):
            if packet.pts is not None and packet.time_base:
                last = float(packet.pts * packet.time_base)
                first = last if first is None else first
                limits.check_duration(last - first)
    return last - (first or 0.0)


def _packets(
    container: InputContainer, stream: av.VideoStream, flags: set[str]
) -> Iterator[av.Packet]:
    try:
        yield from (packet for packet in container.demux(stream) if packet.size)
    except (av.FFmpegError, OSError, IndexError):
        flags.add("cut_off")


def decoded_frames(
    container: InputContainer, stream: av.VideoStream, flags: set[str]
) -> Iterator[av.VideoFrame]:
    """Every frame that decodes. A bad packet costs only itself."""
    tags = _vp8_colour_tags(stream)

    def decode(packet: av.Packet | None) -> list[av.VideoFrame]:
        try:
            frames = stream.codec_context.decode(packet)
        except av.FFmpegError:
            flags.add("cut_off")
            return []
        for frame in frames:
            if packet is None:  # frames drained at the end come without a time base
                frame.time_base = stream.time_base
            for name, value in tags.items():
                setattr(frame, name, value)
        return frames

    for packet in _packets(container, stream, flags):
        yield from decode(packet)
    yield from decode(None)


def _vp8_colour_tags(stream: av.VideoStream) -> dict[str, int]:
    """FFmpeg calls every VP8 frame BT.601 limited, and forgets the file's tags once it decodes."""
    codec = stream.codec_context
    if codec.codec.canonical_name != "vp8":
        return {}
    found = {name: int(getattr(codec, name)) for name in _UNTAGGED}
    return {name: value for name, value in found.items() if value != _UNTAGGED[name]}


@dataclass
class _Reader:
    """Gathers frames into a trace, holding no more than one batch of cells at a time."""

    nominal_step_s: float
    duration_s: float
    on_progress: Callable[[Progress], None] | None
    flags: set[str] = field(default_factory=set)
    times: list[float] = field(default_factory=list)
    keys: list[bool] = field(default_factory=list)
    cells: list[Floats] = field(default_factory=list)
    tiles: list[Floats] = field(default_factory=list)
    roughness: list[Floats] = field(default_factory=list)
    sample: av.VideoFrame | None = None

    def add(self, frame: av.VideoFrame) -> None:
        time_s = frame.time
        if time_s is None:
            time_s = self.times[-1] + self.nominal_step_s if self.times else 0.0
        self.times.append(time_s)
        self.keys.append(bool(frame.key_frame))
        elapsed_s = time_s - self.times[0]
        limits.check_duration(elapsed_s if len(self.times) <= limits.MAX_FRAMES else np.inf)
        if self.sample and (frame.width, frame.height) != (self.sample.width, self.sample.height):
            limits.check_size(frame.width, frame.height)
            self.flags.add("resolution_changed")
        if elapsed_s <= PICTURE_TIME_S:
            self.sample = frame
        self.cells.append(pixels.frame_cells(frame))
        if len(self.cells) == BATCH_FRAMES:
            self._reduce()

    def _reduce(self) -> None:
        batch, self.cells = np.array(self.cells), []
        self.tiles.append(pixels.to_tiles(batch))
        self.roughness.append(pixels.roughness(batch))
        if self.on_progress:
            time_s = np.array(self.times[-len(batch) :]) - self.times[0]
            red = self.tiles[-1][..., 0].mean(axis=(1, 2))
            self.on_progress(Progress(time_s.tolist(), red.tolist(), self.duration_s))

    def finish(self, codec: str, tags: dict[str, str], tagged: Tagged) -> Trace:
        frame = self.sample
        if frame is None:
            raise _unreadable()
        if self.cells:
            self._reduce()
        if frame.color_trc in _HDR_TRANSFERS:
            self.flags.add("hdr")
        # Frames come in display order, but AVI stamps reordered frames in stored order.
        time_s, first = np.unique(np.sort(self.times), return_index=True)
        if len(time_s) == 1 < len(self.times):
            raise InputError(
                "Every frame of this video has the same time, so it is damaged. Copy it from the "
                "phone again, or record a new one.",
                "unreadable",
            )
        limits.check_duration(time_s[-1] - time_s[0])  # times that ran backwards got past `add`
        time_s, warnings = true_times(time_s, tagged)
        keep = first if len(first) < len(self.times) else slice(None)
        sides = (frame.width, frame.height)
        width, height = sides[::-1] if round(frame.rotation / 90) % 2 else sides
        source = Source(
            kind="video",
            width_px=width,
            height_px=height,
            codec=codec,
            device=" ".join(tags[tag] for tag in _DEVICE_TAGS if tag in tags)[:80],
            filmed_at=_filmed_at(tags),
            hdr="hdr" in self.flags,
            simulated=SIMULATED_TAG in tags.get("comment", ""),
            warnings={code: _WARNINGS[code] for code in sorted(self.flags)} | warnings,
        )
        return Trace(
            time_s - time_s[0],
            np.concatenate(self.tiles)[keep],
            source,
            np.concatenate(self.roughness)[keep],
            np.array(self.keys)[keep],
            _picture(frame),
        )


def _filmed_at(tags: dict[str, str]) -> str | None:
    for name in _TIME_TAGS:
        with suppress(KeyError, ValueError, OverflowError):
            moment = datetime.fromisoformat(tags[name])
            if moment.tzinfo and moment.year >= _FIRST_YEAR:
                refuse_future(found := stamp(moment))
                return found
    return None


def _picture(frame: av.VideoFrame) -> np.ndarray:
    scale = PICTURE_PX / max(frame.width, frame.height)
    width, height = (max(2, round(side * scale)) for side in (frame.width, frame.height))
    small = frame.reformat(width, height, "rgb24", interpolation="AREA").to_ndarray()
    return np.ascontiguousarray(pixels.upright(small, frame))
