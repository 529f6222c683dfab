"""Replacing and deleting files that may be open.

Windows refuses both while any program has the file open. A page, an indexer or a virus scanner
holds one for a moment, so each is tried again. A download or a video player holds one for longer,
so what must go is noted by its caller and deleted later.
"""

import contextlib
import shutil
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

# Access denied, which is what replacing an open file gives; a sharing violation; a lock violation;
# and a folder that is not empty, since a file that was deleted while open stays until it is closed.
_REFUSALS = (5, 32, 33, 145)
_PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6)  # 2 s in all


def is_busy(error: BaseException | None) -> bool:
    return getattr(error, "winerror", None) in _REFUSALS


def patiently(action: Callable[[], T]) -> T:
    for pause_s in _PAUSES_S:
        try:
            return action()
        except OSError as error:
            if not is_busy(error):
                raise
        time.sleep(pause_s)
    return action()


def read(path: Path) -> bytes:
    """Of a file that others replace. Windows will not open it during the moment that takes."""
    for pause_s in _PAUSES_S if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):  # `open` does not tell which refusal it was
            return path.read_bytes()
        time.sleep(pause_s)
    return path.read_bytes()


def move(source: Path, target: Path) -> None:
    """In one step, over whatever is there."""
    patiently(lambda: source.replace(target))


def remove(path: Path) -> None:
    """A file or a whole folder, if it is there."""
    patiently(lambda: remove_at_once(path))


def remove_at_once(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)  # all that can go, before one file stops it
        if path.exists():
            shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def remove_each(paths: Iterable[Path]) -> list[Path]:
    """Returns those that stay open. They share one wait, and none keeps another from going."""
    left = list(paths)
    for pause_s in (0, *_PAUSES_S):
        if left:
            time.sleep(pause_s)
            left = remove_closed(left)
    return left


def remove_closed(paths: Iterable[Path]) -> list[Path]:
    """Returns the others, without waiting."""
    left = []
    for path in paths:
        try:
            remove_at_once(path)
        except OSError as error:
            if not is_busy(error):
                raise
            left.append(path)
    return left


def discard(path: Path) -> None:
    """A working copy. If it cannot go now, a later sweep finds it."""
    with contextlib.suppress(OSError):
        remove(path)
