"""The app's working copies inside a study's folder. None is a record."""

import contextlib
import re
import time
from pathlib import Path

from ppg_core.errors import InputError
from ppg_core.store.database import plain_failures
from ppg_core.store.partials import STAGED, clear_noted, remove_abandoned
from ppg_core.store.store import Store

EXPORTS, STAGING, JOBS = "exports", "staging", "jobs"
PLAYING = "playing"  # copies of videos, in a form that every browser plays
DECODED = ".decoded"  # in an import's staging folder: the videos that its preview has read
RANDOM_ID = re.compile(r"[0-9a-f]{32}")
_UNSAFE = re.compile(r'[\x00-\x1f\\:*?"<>|]|^\.*$|^.{200}')  # in one part of a path, on any system
_KEPT_S = 2 * 24 * 3600
# How long each may be in use without a lock on it. An export or a staged import can simply be made
# again.
_BUSY_S = {EXPORTS: 0, STAGING: 0, PLAYING: 0, JOBS: 30}


def staging_folder(store: Store, uid: str) -> Path:
    """Return the folder that holds the uploaded files of one import."""
    if not RANDOM_ID.fullmatch(uid):
        raise InputError(
            "This import cannot be found. Reload the page, and choose the files again.", "not_found"
        )
    return store.folder / STAGING / uid


def staged_path(store: Store, uid: str, name: str) -> Path:
    """Return the path for a file that a browser sends for import, and create its folder.

    Raises
    ------
    InputError
        If the name is not safe on every system, or would lead outside the import's folder.
    """
    folder, parts = staging_folder(store, uid), name.split("/")
    path = folder.joinpath(*parts)
    unsafe = (
        len(parts) > 10
        or any(map(_UNSAFE.search, parts))
        or len(name.encode(errors="replace")) > 250
    )
    if unsafe or path.is_dir() or any(parent.is_file() for parent in path.parents):
        raise InputError(
            "The name of this file cannot be used. Rename it with a short name of letters, digits "
            "and dashes."
        )
    with plain_failures():
        path.parent.mkdir(parents=True, exist_ok=True)
    return path


def clear_scratch(store: Store, everything: bool = False) -> list[Path]:
    """Delete what a kill left and what is two days old; after a withdrawal, all that is idle.

    Returns those that have to be tried again.
    """
    old = []
    for name, busy_s in _BUSY_S.items():
        for path in (store.folder / name).glob("*"):
            with contextlib.suppress(FileNotFoundError):
                if time.time() - path.stat().st_mtime >= (busy_s if everything else _KEPT_S):
                    old.append(path)
    clear_noted(store.folder)
    return remove_abandoned([*old, *(store.folder / STAGED).glob("*")])
