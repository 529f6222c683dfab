"""Unfinished files: telling one that is being written from one that a kill left behind."""

import contextlib
import os
import re
import sys
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ppg_core.store import busy

PARTIAL = re.compile(r"\.[0-9a-f]{32}\.partial")
NOTES = "partials"  # in a study's folder: where its unfinished exports and backups lie
STAGED = "tmp"  # in a study's folder: files that wait for their transaction
_IDLE_S = 600  # where there are no locks, a file untouched for this long has lost its writer


def partial_beside(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.partial")


@contextmanager
def held(path: Path, folder: bool = False) -> Iterator[None]:
    """Create `path`. It is `in_use` until this ends or the process dies."""
    while True:
        with ExitStack() as stack:
            path.mkdir(exist_ok=True) if folder else path.touch()
            with contextlib.suppress(OSError):
                stack.enter_context(_locked(path, wait=True))
            if path.exists():  # or a sweep came just before the lock
                yield
                return


def remove_abandoned(paths: Iterable[Path]) -> list[Path]:
    """Returns those to try again: they are open, or there is no lock to say who is writing them."""
    left = []
    for path in paths:
        with contextlib.suppress(OSError):
            may_be_held = PARTIAL.fullmatch(path.name) or path.parent.name == STAGED
            if not (may_be_held and in_use(path)):
                left += busy.remove_closed([path])
            elif sys.platform == "win32":
                left.append(path)
    return left


def in_use(path: Path) -> bool:
    try:
        with _locked(path, wait=False):
            return False
    except BlockingIOError:
        return True
    except OSError:
        return path.exists() and time.time() - path.stat().st_mtime < _IDLE_S


@contextmanager
def _locked(path: Path, wait: bool) -> Iterator[None]:
    if sys.platform == "win32":
        raise OSError("Windows cannot rename a locked file")
    import fcntl

    descriptor = os.open(path, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX if wait else fcntl.LOCK_SH | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


def clear_partials(folder: Path) -> list[Path]:
    return remove_abandoned(p for p in folder.glob(".*.partial") if PARTIAL.fullmatch(p.name))


@contextmanager
def noted_partial(study_folder: Path, target: Path) -> Iterator[Path]:
    """A name to build `target` under. The study notes it, so that it is found after a kill."""
    clear_noted(study_folder)
    clear_partials(target.parent)
    partial = partial_beside(target.parent.resolve() / target.name)
    disk = next(parent for parent in partial.parents if os.path.ismount(parent))
    note = study_folder / NOTES / uuid.uuid4().hex
    with ExitStack() as stack:
        with contextlib.suppress(OSError):  # a read-only or full study must still be backed up
            note.parent.mkdir(exist_ok=True)
            stack.enter_context(held(note))
            stack.callback(_end_note, note, partial)
            note.write_bytes(os.fsencode(f"{disk}\0{partial}"))
        yield partial


def _end_note(note: Path, partial: Path) -> None:
    if not os.path.lexists(partial):  # or it was open, and the note leads a later sweep to it
        busy.discard(note)


def clear_noted(study_folder: Path) -> list[Path]:
    """Returns those that are out of reach for now. Their notes stay."""
    left = []
    for note in (study_folder / NOTES).glob("*"):
        with contextlib.suppress(OSError):
            if in_use(note):
                continue
            disk, _, name = os.fsdecode(note.read_bytes()).partition("\0")
            if PARTIAL.fullmatch((partial := Path(name)).name):
                remove_abandoned([partial])
                if os.path.lexists(partial) or not os.path.ismount(disk):
                    left.append(partial)
                    continue
            note.unlink()
    return left
