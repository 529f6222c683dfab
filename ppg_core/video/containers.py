"""Recognise a video container by its bytes, never by its name.

FFmpeg left to probe would also accept playlists and concat scripts, which make it open other
files and addresses. It is only ever given one of the formats named here.
"""

import re
from pathlib import Path
from typing import BinaryIO

HEAD_BYTES = 1024
VIDEO_SUFFIXES = (
    *(".mp4", ".mov", ".m4v", ".webm", ".mkv", ".avi", ".3gp", ".3g2"),
    *(".ts", ".mts", ".m2ts", ".h264", ".264", ".h265", ".hevc"),
)
# Streams in no container, by how they begin. Their frames have no times, and the rate that some
# state is often the encoder's default.
BARE_STREAMS = {
    "hevc": re.compile(rb"\x00{2,3}\x01[\x40\x46]\x01"),
    "h264": re.compile(rb"\x00{2,3}\x01[\x06\x09\x27\x47\x67]"),
}
_TS_PACKETS = {188: 0, 192: 4}  # length: where the sync byte is. Camcorders put a time before it.
_FIRST_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip")


def container_format(head: bytes) -> str | None:
    """FFmpeg's name for the container that starts with these bytes."""
    if head[4:8] in _FIRST_BOXES and head[:1] < b"\x40":
        return "mov"
    if head.startswith(b"\x1a\x45\xdf\xa3"):
        return "matroska"
    if head.startswith(b"RIFF") and head[8:12] == b"AVI ":
        return "avi"
    if _ts_packet_bytes(head):
        return "mpegts"
    return next((name for name, start in BARE_STREAMS.items() if start.match(head)), None)


def _ts_packet_bytes(head: bytes) -> int | None:
    for length, sync in _TS_PACKETS.items():
        if head[sync::length].startswith(b"GGGGG") and not head.isascii():
            return length
    return None


def is_cut_off(path: Path, container: str) -> bool:
    """Whether the file ends inside one of its own parts. FFmpeg reads such a file silently."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if container in BARE_STREAMS:
            return False
        if container == "mpegts":
            return size % (_ts_packet_bytes(file.read(HEAD_BYTES)) or 1) > 0
        if container == "avi":
            return int.from_bytes(file.read(8)[4:], "little") + 8 > size
        skip = _box_end if container == "mov" else _element_end
        position: int | None = 0
        while position is not None and position < size:
            file.seek(position)
            position = skip(file)
        return position is not None and position > size


def box_content(path: Path, *names: bytes) -> bytes:
    """The start of the MP4 box that these names lead to. Empty if there is none."""
    with path.open("rb") as file:
        if container_format(file.read(HEAD_BYTES)) != "mov":
            return b""
        start, stop = 0, path.stat().st_size
        for name in names:
            while True:
                file.seek(start)
                head = file.read(8)
                file.seek(start)
                if (end := _box_end(file)) is None or end > stop:
                    return b""
                if head[4:] == name:
                    break
                start = end
            start, stop = start + (16 if int.from_bytes(head[:4]) == 1 else 8), end
        file.seek(start)
        return file.read(max(0, min(stop - start, HEAD_BYTES)))


def _box_end(file: BinaryIO) -> int | None:
    """Where this MP4 box ends; None for a last box or a maker's trailer."""
    start, head = file.tell(), file.read(16)
    length = int.from_bytes(head[:4])
    if length == 1:
        length = int.from_bytes(head[8:])
    return start + length if length >= 8 and head[4:8].isalnum() else None


def _element_end(file: BinaryIO) -> int | None:
    """Where this Matroska element ends. One of unknown size, as browsers write, is entered."""
    start, head = file.tell(), file.read(17).ljust(17, b"\x80")
    id_bytes = 9 - head[0].bit_length()
    size_bytes = 9 - head[id_bytes].bit_length()
    if id_bytes > 4 or size_bytes > 8:
        return None
    unknown = (1 << 7 * size_bytes) - 1
    length = int.from_bytes(head[id_bytes : id_bytes + size_bytes]) & unknown
    return start + id_bytes + size_bytes + (0 if length == unknown else length)
