"""Copy the pictures that a video shows, unchanged, into a new file that holds nothing else."""

from pathlib import Path

import av
import numpy as np
from av.bitstream import BitStreamFilterContext
from av.container import InputContainer, OutputContainer
from av.video.frame import PictureType

from ppg_core.errors import InputError
from ppg_core.video import limits
from ppg_core.video.colour import Coding
from ppg_core.video.containers import BARE_STREAMS, HEAD_BYTES, container_format
from ppg_core.video.decode import decode_video, decoded_frames, main_stream, open_container, tags_of
from ppg_core.video.speed import CAPTURE_TAG, read_tags
from ppg_core.video.trace import SIMULATED_TAG

# Units inside the stream in which encoders and phones leave their names and settings.
_NOTES = {"h264": "6", "hevc": "39|40"}
# These keep their colour tags inside the stream. VP8's are in the container alone.
_RETAG = {
    "h264": "h264_metadata=matrix_coefficients={space}:video_full_range_flag={full}",
    "hevc": "hevc_metadata=matrix_coefficients={space}:video_full_range_flag={full}",
    "vp9": "vp9_metadata=color_space={named}:color_range={full}",
}
_LOSSLESS = {"qp": "0", "preset": "veryfast"}
_SAME_RATE = 0.05
_COLOUR_TAGS = ("color_range", "colorspace", "color_primaries", "color_trc")


def strip_video(source: Path, target: Path, simulated: bool, coding: Coding | None = None) -> None:
    """No sound, location, dates, device tags or hidden frames; the rotation and speed stay.

    `coding` is what the pictures really have, if the source's tags are wrong.
    """
    with source.open("rb") as file:
        kind = container_format(file.read(HEAD_BYTES)) or "mov"
    if kind in BARE_STREAMS:
        raise InputError(
            "The video was not exported. It is a raw video stream, so its frames have no times.",
            "unreadable",
        )
    muxer, hides, whole = "mp4" if target.suffix == ".mp4" else kind, False, False
    try:
        with source.open("rb") as file, open_container(file, kind) as old:
            hides, speed = _hides_frames(old, kind), _speed_tag(source, old)
        options = {"movflags": "use_metadata_tags"} if speed and kind == "mov" else {}
        with (
            source.open("rb") as file,
            open_container(file, kind) as old,
            av.open(str(target), "w", muxer, options) as new,
        ):
            new.metadata.update(speed)
            if simulated:
                new.metadata["comment"] = SIMULATED_TAG
            if hides:
                _encode_shown(old, new)
            else:
                _copy_packets(old, new, coding)
        if hides:
            before, after = decode_video(source, kind), decode_video(target, muxer)
            if not np.array_equal(before.tiles, after.tiles):
                raise ValueError("the signal changed")
        whole = True
    except (av.FFmpegError, ValueError) as error:
        raise InputError(
            "The video was not exported. It was trimmed, but the file still contains the hidden "
            "frames, which could show a person. They cannot be removed without changing the pulse "
            "wave."
            if hides
            else (
                "The video was not exported, because its tags, such as the date and the location, "
                "could not be removed."
            ),
            "hidden_frames" if hides else "unreadable",
        ) from error
    finally:
        if not whole:
            try:
                target.unlink(missing_ok=True)
            except PermissionError:  # on Windows, a scanner has it open. None of it may be used
                target.write_bytes(b"")


def _speed_tag(path: Path, container: InputContainer) -> dict[str, str]:
    """Without its rate of filming, slow motion would be read as a slow pulse."""
    stream = main_stream(container)
    capture_hz = read_tags(path, tags_of(container, stream)).capture_hz
    if capture_hz is None or abs(float(stream.average_rate or 0) / capture_hz - 1) < _SAME_RATE:
        return {}
    return {CAPTURE_TAG: f"{capture_hz:g}"}


def _hides_frames(container: InputContainer, kind: str) -> bool:
    """A trim without encoding keeps the pictures around the cut, and tells players to skip them."""
    start = None
    for packet in container.demux(main_stream(container)):
        if not packet.size:
            continue
        if packet.is_discard or (start is None and not packet.is_keyframe):
            return True
        if start is None:
            start = packet.pts or 0
        if kind != "avi" and _is_early(packet, start, kind):  # AVI has no display times
            return True
    return False


def _is_early(packet: av.Packet, start: int, kind: str) -> bool:
    if packet.pts is None:  # how FFmpeg gives a Matroska block from before zero
        return kind == "matroska"
    return packet.pts < (start if kind == "mpegts" else max(start, 0))


def _copy_packets(old: InputContainer, new: OutputContainer, coding: Coding | None) -> None:
    stream = main_stream(old)
    copy = new.add_stream_from_template(stream, opaque=True)
    copy.metadata.clear()
    codec = stream.codec_context.codec.canonical_name
    filters = [f"filter_units=remove_types={_NOTES[codec]}" if codec in _NOTES else "null"]
    if coding and codec in _RETAG:
        space, full = coding
        named = "bt709" if space == 1 else "bt601"
        filters.append(_RETAG[codec].format(space=space, named=named, full=int(full)))
    cleaner = BitStreamFilterContext(",".join(filters), stream, copy)
    if coding:
        copy.codec_context.colorspace = coding.colour_space
        copy.codec_context.color_range = 1 + coding.full_range
    last = None
    for packet in old.demux(stream):
        for kept in cleaner.filter(packet) if packet.size else ():
            if new.format.name == "mp4" and kept.dts is not None and kept.pts is not None:
                # A browser may give two frames the same millisecond, which MP4 refuses.
                kept.dts = last = kept.dts if last is None else max(kept.dts, last + 1)
                kept.pts = max(kept.pts, last)
            kept.stream = copy
            new.mux(kept)


def _encode_shown(old: InputContainer, new: OutputContainer) -> None:
    """The shown pictures are built on the hidden ones, so they are encoded anew, without loss."""
    stream, copy, start, size = main_stream(old), None, 0, 0
    stream.thread_type = "AUTO"
    for frame in decoded_frames(old, stream, set()):
        if frame.pts is None or frame.pts < 0:
            continue
        if copy is None:
            copy, start = _lossless_stream(new, stream, frame), frame.pts
        frame.pts, frame.pict_type = frame.pts - start, PictureType.NONE
        packets = copy.encode(frame)
        if (size := size + sum(packet.size for packet in packets)) > limits.MAX_BYTES:
            raise ValueError("too large without loss")
        new.mux(packets)
    if copy is None:
        raise ValueError("no picture is shown")
    new.mux(copy.encode(None))


def _lossless_stream(
    new: OutputContainer, like: av.VideoStream, frame: av.VideoFrame
) -> av.VideoStream:
    stream = new.add_stream("libx264", like.guessed_rate or 30, _LOSSLESS)
    assert isinstance(stream, av.VideoStream) and like.time_base
    stream.width, stream.height, stream.pix_fmt = frame.width, frame.height, frame.format.name
    stream.time_base = stream.codec_context.time_base = like.time_base
    for tag in _COLOUR_TAGS:
        setattr(stream.codec_context, tag, getattr(frame, tag, getattr(like.codec_context, tag)))
    if frame.rotation:
        if not hasattr(stream, "set_display_rotation"):  # PyAV 15, on Apple silicon with macOS 13
            raise ValueError("the rotation cannot be kept")
        stream.set_display_rotation(frame.rotation)
    return stream
