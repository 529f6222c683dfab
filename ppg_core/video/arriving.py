"""Decode a live video while its pieces are still arriving, so that little is left at its end.

This is only ever a head start: on any trouble the whole file is decoded as usual. The decoder is
fed through its pipe, and the file is open only for the moment that a piece is read.
"""

import json
import threading
from collections.abc import Callable
from pathlib import Path

from ppg_core.video import isolated
from ppg_core.video.containers import HEAD_BYTES, container_format
from ppg_core.video.progress import Progress
from ppg_core.video.trace import Trace

MAX_FOLLOWED = 6  # each is a process, apart from those for whole files, which never wait for these
IDLE_S = 20.0  # without a piece. Should more come after all, it begins again
_BLOCK_BYTES = 1 << 20
_FORMATS = ("matroska", "mov")  # what browsers record


class _Follower:
    def __init__(self, path: Path, kind: str) -> None:
        self.path, self.kind = path, kind
        self.child = isolated.take_child()
        self.news = threading.Event()
        self.ending: str | None = None  # the browser's trace, once every piece is here
        self.dropped = False
        self.thread = threading.Thread(target=self._feed, daemon=True)
        self.thread.start()

    def _feed(self) -> None:
        fed = 0
        try:
            self.child.tell(isolated.Request(str(self.path), self.kind, arriving=True).line())
            while not self.dropped:
                self.news.clear()
                ending = self.ending  # before the read, so that no last piece is missed
                if block := _read(self.path, fed, _BLOCK_BYTES):
                    self.child.tell(len(block).to_bytes(8), block)
                    fed += len(block)
                elif ending is not None:
                    self.child.tell(bytes(8), json.dumps(ending).encode() + b"\n")
                    return
                elif not self._wait():
                    return
        except OSError:  # the file has gone, or the decoder has given up
            self.child.stop()
            while self.ending is None and not self.dropped and self._wait():
                self.news.clear()  # it keeps its place, so as not to be tried again at each piece

    def _wait(self) -> bool:
        """False if it has been given up for idle."""
        if self.dropped or self.news.wait(IDLE_S):
            return True
        with _lock:
            if _followed.get(self.path) is not self:  # someone is ending it this moment
                return True
            del _followed[self.path]
        self.child.stop()
        return False

    def stop(self) -> None:
        self.dropped = True
        self.news.set()
        self.child.process.kill()  # which frees a write to a decoder that hangs
        self.thread.join()
        self.child.stop()


_followed: dict[Path, _Follower] = {}
_lock = threading.Lock()


def follow(path: Path) -> None:
    """More has been added to this file. Decode it, if a decoder is free."""
    with _lock:
        if follower := _followed.get(path):
            follower.news.set()
        elif len(_followed) < MAX_FOLLOWED:
            try:
                if (kind := container_format(_read(path, 0, HEAD_BYTES))) in _FORMATS:
                    _followed[path] = _Follower(path, kind)
            except OSError:  # decoding the whole file will say what is wrong
                return


def drop(path: Path) -> None:
    """Before the file is deleted, or any of it is written over."""
    with _lock:
        follower = _followed.pop(path, None)
    if follower:
        follower.stop()


def finish(
    path: Path, on_progress: Callable[[Progress], None] | None, browser_csv: str
) -> Trace | None:
    """The trace of a file that is now whole. None if it was not followed, or not to its end."""
    with _lock:
        follower = _followed.pop(path, None)
    if follower is None:
        return None
    follower.ending, kind = browser_csv, b""
    follower.news.set()
    try:
        kind, body = follower.child.answer(on_progress)
    finally:
        if kind == b"T":
            follower.thread.join()
            isolated.give_back(follower.child)
        else:
            follower.stop()
    return Trace.load(body) if kind == b"T" else None


def _read(path: Path, offset: int, most_bytes: int) -> bytes:
    with path.open("rb") as file:
        file.seek(offset)
        return file.read(most_bytes)
