"""Decode in a child process, so that a crash or hang in FFmpeg costs one file and nothing else.

A child is kept for the next file, which saves its start-up. It exits when its parent does.
"""

import atexit
import contextlib
import errno
import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ppg_core.bundled import child_environment
from ppg_core.errors import InputError
from ppg_core.video.progress import Progress
from ppg_core.video.trace import Trace
from ppg_core.video.traces.columns import damaged

SILENCE_LIMIT_S = 60.0  # a working decoder reports every 30 frames
MAX_CHILDREN = max(2, os.cpu_count() or 1)
_DID_NOT_START = (
    "The video reader did not start. Nothing is wrong with the video. Install PPG Desk again"
)
_COMMAND = [sys.executable, "-P", "-c", "from ppg_core.video.child import serve; serve()"]


class Request(NamedTuple):
    path: str
    container_format: str
    rate_hz: float | None = None
    browser_csv: str = ""
    arriving: bool = False  # its bytes follow in the pipe

    def line(self) -> bytes:
        return json.dumps(self).encode() + b"\n"


class Child:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            _COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment(OPENBLAS_NUM_THREADS="1"),
            start_new_session=True,  # Ctrl+C is the parent's to handle
        )
        self.messages: queue.SimpleQueue[tuple[bytes, bytes]] = queue.SimpleQueue()
        self.started = False
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as pipe:
            while len(head := pipe.read(9)) == 9:
                length = int.from_bytes(head[1:])
                if head[:1] == b"S":
                    self.started = True
                elif len(body := pipe.read(length)) == length:
                    self.messages.put((head[:1], body))
        self.messages.put((b"", b""))

    def tell(self, *parts: bytes) -> None:
        assert self.process.stdin
        self.process.stdin.writelines(parts)
        self.process.stdin.flush()

    def answer(self, on_progress: Callable[[Progress], None] | None) -> tuple[bytes, bytes]:
        """The child's final message; an empty one if it died or fell silent."""
        try:
            while (message := self.messages.get(timeout=SILENCE_LIMIT_S))[0] == b"P":
                if on_progress:
                    on_progress(Progress(*json.loads(message[1])))
        except queue.Empty:
            return b"", b""
        return message

    def stop(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()


_idle: queue.SimpleQueue[Child] = queue.SimpleQueue()
_slots = threading.BoundedSemaphore(MAX_CHILDREN)


def take_child() -> Child:
    with contextlib.suppress(queue.Empty):
        while (child := _idle.get_nowait()).process.poll() is not None:
            child.stop()
        return child
    return Child()


def give_back(child: Child) -> None:
    if _idle.qsize() < MAX_CHILDREN:
        _idle.put(child)
    else:
        child.stop()


def warm_up() -> None:
    """Start a child now, so that the first video does not wait for one."""
    _idle.put(take_child())


@atexit.register
def stop_children() -> None:
    while not _idle.empty():
        _idle.get().stop()


def decode_isolated(
    path: Path,
    container_format: str,
    on_progress: Callable[[Progress], None] | None = None,
    rate_hz: float | None = None,
    browser_csv: str = "",
) -> Trace:
    """A video, or with the format "mat" a MATLAB file."""
    request = Request(str(path.resolve()), container_format, rate_hz, browser_csv)
    with _slots:
        child, kind = take_child(), b""
        try:
            with contextlib.suppress(OSError):  # it has died, as its answer will show
                child.tell(request.line())
            kind, body = child.answer(on_progress)
        finally:
            if kind:
                give_back(child)
            else:
                child.stop()
    if kind == b"T":
        return Trace.load(body)
    if kind == b"E":
        raise InputError(*json.loads(body))
    if not child.started:
        raise OSError(errno.ENOEXEC, _DID_NOT_START, sys.executable)
    if container_format == "mat":
        raise damaged("MATLAB")
    raise InputError(
        "This file could not be read, and is probably damaged. Copy it from the phone again, or "
        "record a new one.",
        "decoder_failed",
    )
