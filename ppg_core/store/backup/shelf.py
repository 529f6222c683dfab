"""One study's place in the folder for daily backups: dated snapshots, and the files they share."""

import contextlib
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ppg_core.errors import InputError
from ppg_core.store import busy
from ppg_core.store.backup.reading import DAMAGE, read_backup
from ppg_core.store.backup.writing import INCOMPLETE, time_for_name
from ppg_core.store.files import NAME, BadFileError, Files, replacing, sync_folder
from ppg_core.store.partials import clear_partials
from ppg_core.wording import phrase

KEPT_DAYS = 7  # a week in which to notice a mistake; the tables are small beside the videos
FILE_LIST = "files.txt"  # in a snapshot
_PREFIX = "ppgdesk-daily-"
_SNAPSHOT = re.compile(rf"(\d{{4}}-\d\d-\d\dT\d{{6}})-entry-(\d+)({INCOMPLETE})?\.zip")


class Snapshot(NamedTuple):
    """They sort by the length of their trail, since a clock may be wrong."""

    length: int
    at: str
    good: bool
    path: Path


@dataclass(frozen=True)
class Shelf:
    """Only `create` makes its folder. If that is gone the disk is away, and nothing is written."""

    folder: Path

    @classmethod
    def of(cls, parent: Path, uid: str) -> "Shelf":
        return cls(parent / f"{_PREFIX}{uid}")

    @property
    def files(self) -> Files:
        return Files(self.folder)

    @property
    def present(self) -> bool:
        try:
            return (self.folder / "files").is_dir()
        except OSError:
            return False

    def create(self) -> None:
        self.folder.mkdir(mode=0o700, exist_ok=True)
        (self.folder / "files").mkdir(exist_ok=True)

    def snapshots(self) -> list[Snapshot]:
        """The newest first."""
        names = (_SNAPSHOT.fullmatch(path.name) for path in self.folder.glob("*.zip"))
        found = (Snapshot(int(m[2]), m[1], not m[3], self.folder / m[0]) for m in names if m)
        return sorted(found, reverse=True)

    def new_snapshot(self, length: int, good: bool) -> Path:
        return self.folder / f"{time_for_name()}-entry-{length}{'' if good else INCOMPLETE}.zip"

    def take(self, source: Files, name: str, reread: bool) -> None:
        """Copy a file unless a sound copy is here. Raises BadFileError if neither is sound."""
        if not NAME.fullmatch(name):
            raise BadFileError(name, "missing")
        target = self.files.path(name)
        with contextlib.suppress(OSError):
            if not reread and target.stat().st_size == source.path(name).stat().st_size:
                return None
        with contextlib.suppress(BadFileError):
            return self.files.check(name)
        if not target.parent.is_dir():
            target.parent.mkdir()
            sync_folder(target.parent.parent)
        with replacing(target) as file:
            file.writelines(source.blocks(name))
        return sync_folder(target.parent)

    def clear_partials(self) -> list[Path]:
        """Runs take turns, so however new one is, a kill left it. Returns those that are open."""
        folders = (self.folder, *self.folder.glob("files/*"))
        return busy.remove_each([path for folder in folders for path in clear_partials(folder)])

    def keep_files(self, names: Collection[str]) -> list[Path]:
        """Delete all others. Returns those that stay because they are open."""
        return busy.remove_each(path for path in self.files.all() if path.name not in names)

    def prune(self, withdrawal: int) -> list[Path]:
        """Keep each day's last snapshot, but none from before the audit entry `withdrawal`.

        Good and incomplete ones are counted apart, so damage never pushes a good one out.
        Returns what stays only because it is open.
        """
        days: dict[bool, set[str]] = {True: set(), False: set()}
        old, kept = [], []
        for one in self.snapshots():
            day, seen = one.at[:10], days[one.good]
            if one.length < withdrawal or day in seen or len(seen) >= KEPT_DAYS:
                old.append(one.path)
            else:
                seen.add(day)
                kept.append(one.path)
        still_open = busy.remove_each(old)
        sync_folder(self.folder)
        needed: set[str] = set()
        try:
            for path in kept:
                with read_backup(path) as found:
                    needed.update(line.decode().strip() for line in found.lines(FILE_LIST))
        except DAMAGE:  # an unreadable snapshot might need any file
            return still_open
        return still_open + self.keep_files(needed)


def choose_snapshot(folder: Path) -> tuple[Path, list[Path]]:
    """Choose the snapshot to restore from a folder of daily backups.

    Returns
    -------
    chosen : Path
        The newest complete snapshot or, if none is complete, the newest one.
    newer : list of Path
        The incomplete snapshots that are newer than the chosen one.
    """
    shelves = [Shelf(path) for path in (folder, *sorted(folder.glob(f"{_PREFIX}*")))]
    shelves = [shelf for shelf in shelves if shelf.snapshots()]
    if not shelves:
        raise InputError(
            phrase(
                "{folder} holds no daily backup. Give the folder of the daily backups, or the "
                "name of a backup file.",
                folder=folder,
            ),
            "not_found",
        )
    if len(shelves) > 1:
        names = ", ".join(
            phrase("{folder} (last backup on {day})", folder=s.folder, day=s.snapshots()[0].at[:10])
            for s in shelves
        )
        raise InputError(
            phrase(
                "{folder} holds backups of several studies. Choose one of these folders: {names}.",
                folder=folder,
                names=names,
            )
        )
    found = shelves[0].snapshots()
    chosen = next((one for one in found if one.good), found[0])
    return chosen.path, [one.path for one in found if one > chosen]
