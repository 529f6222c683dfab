"""The decoding child: one request a line on standard input, framed messages on standard output."""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO

from ppg_core.errors import InputError
from ppg_core.video.decode import decode_arriving, decode_video
from ppg_core.video.isolated import Request
from ppg_core.video.progress import Progress
from ppg_core.video.trace import Trace
from ppg_core.video.traces.assemble import assemble
from ppg_core.video.traces.matlab_file import mat_columns


class _Pieces:
    """A growing file as the parent sends it: blocks after their lengths, an empty one, and then
    a line with the browser's trace. It cannot seek."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe, self._left = pipe, 0
        self._browser_csv: str | None = None

    def read(self, most_bytes: int) -> bytes:
        if not self._left and self._browser_csv is None:
            self._left = int.from_bytes(self._exactly(8))
            if not self._left:
                self._browser_csv = json.loads(self._pipe.readline())
        data = self._exactly(min(most_bytes, self._left))
        self._left -= len(data)
        return data

    def _exactly(self, count: int) -> bytes:
        if len(data := self._pipe.read(count)) < count:  # the parent has gone
            os._exit(0)
        return data

    def ending(self) -> str:
        if self.read(1) or self._browser_csv is None:
            raise InputError(
                "The video could not be read to its end. Upload it again, or record a new one.",
                "unreadable",
            )
        return self._browser_csv


def serve() -> None:
    pipe: IO[bytes] = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a codec prints must not land among the messages

    def send(kind: bytes, body: bytes) -> None:
        try:
            pipe.writelines([kind, len(body).to_bytes(8), body])
            pipe.flush()
        except BrokenPipeError:
            os._exit(0)

    def report(news: Progress) -> None:
        send(b"P", json.dumps(news).encode())

    send(b"S", b"")
    for line in sys.stdin.buffer:
        request = Request(*json.loads(line))
        try:
            send(b"T", _decode(request, report).to_bytes())
        except InputError as error:
            send(b"E", json.dumps([str(error), error.code]).encode())
            if request.arriving:  # the rest of the video is still in the pipe
                return


def _decode(request: Request, report: Callable[[Progress], None]) -> Trace:
    path, kind = Path(request.path), request.container_format
    if request.arriving:
        pieces = _Pieces(sys.stdin.buffer)
        return decode_arriving(pieces, pieces.ending, path, kind, report)
    if kind == "mat":
        return assemble(mat_columns(path), request.rate_hz)
    return decode_video(path, kind, report, request.rate_hz, request.browser_csv)
