"""Decode a video, once, into a Trace."""

from collections.abc import Callable, Iterator
from pathlib import Path

import av
from av.container import InputContainer
from av.stream import Disposition

from ppg_core.errors import InputError
from ppg_core.video import limits
from ppg_core.video.containers import BARE_STREAMS, is_cut_off
from ppg_core.video.gathering import Gatherer, unreadable
from ppg_core.video.progress import Progress
from ppg_core.video.speed import read_tags
from ppg_core.video.trace import Trace

THREADS = 8  # enough frames in hand to keep the cores busy while we sum one
_UNTAGGED = {"colorspace": 2, "color_range": 0}
_HDR_TRANSFERS = (16, 18)  # PQ and HLG


def decode_video(
    path: Path,
    container_format: str,
    on_progress: Callable[[Progress], None] | None = None,
    rate_hz: float | None = None,
    browser_csv: str = "",
) -> Trace:
    """Decode in this process. See `isolated` for decoding that survives a crash."""
    with path.open("rb") as file, open_container(file, container_format) as container:
        stream = _ready_stream(container)
        bare = container_format in BARE_STREAMS
        duration_s = 0.0
        if not bare:
            duration_s = _duration_s(container, stream) or _scan_duration_s(path, container_format)
        limits.check_duration(duration_s)
        nominal_hz = float((rate_hz if bare else None) or stream.guessed_rate or 30)
        gatherer = Gatherer(1 / nominal_hz, duration_s, on_progress, live=bool(browser_csv))
        if is_cut_off(path, container_format):
            gatherer.flags.add("cut_off")
        for frame in decoded_frames(container, stream, gatherer.flags):
            if bare:
                frame.pts = None
            gatherer.add(frame)
        return _finish(gatherer, container, stream, path, browser_csv)


def decode_arriving(
    pieces: object,
    ending: Callable[[], str],
    path: Path,
    container_format: str,
    on_progress: Callable[[Progress], None],
) -> Trace:
    """Read `pieces` once through. `ending` gives the browser's trace; by then `path` is whole."""
    with open_container(pieces, container_format) as container:
        stream = _ready_stream(container)
        gatherer = Gatherer(1 / float(stream.guessed_rate or 30), 0.0, on_progress, live=True)
        for frame in decoded_frames(container, stream, gatherer.flags):
            gatherer.add(frame)
        browser_csv = ending()
        # With the whole file to seek in, FFmpeg may make more of a damaged one.
        if "cut_off" in gatherer.flags or is_cut_off(path, container_format):
            raise unreadable()
        return _finish(gatherer, container, stream, path, browser_csv)


def _ready_stream(container: InputContainer) -> av.VideoStream:
    stream = main_stream(container)
    limits.check_size(stream.codec_context.width, stream.codec_context.height)
    stream.thread_type, stream.thread_count = "AUTO", THREADS
    return stream


def _finish(
    gatherer: Gatherer,
    container: InputContainer,
    stream: av.VideoStream,
    path: Path,
    browser_csv: str,
) -> Trace:
    tags, codec = tags_of(container, stream), stream.codec_context.codec.canonical_name
    if stream.codec_context.color_trc in _HDR_TRANSFERS:  # PyAV 15's frames do not have it
        gatherer.flags.add("hdr")
    return gatherer.finish(codec, tags, read_tags(path, tags), browser_csv)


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
        raise unreadable() from None


def main_stream(container: InputContainer) -> av.VideoStream:
    """The real video, not cover art or a preview track."""
    videos = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if not videos and not container.streams.audio:
        raise unreadable()
    if not videos:
        raise InputError(
            "The file has sound but no picture. Choose the fingertip video instead.", "no_video"
        )
    known = [stream for stream in videos if stream.codec_context is not None]
    if not known:
        raise InputError(
            "This video's format is not supported. Set the camera to record in H.264 or HEVC, "
            "then record again.",
            "unreadable",
        )
    return max(known, key=lambda s: (s.frames != 1, s.codec_context.width * s.codec_context.height))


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
