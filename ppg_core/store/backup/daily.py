"""Daily backups into a second folder, which copy only new files."""

import contextlib
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import sqlalchemy as sa

from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.store import archive, busy, schema
from ppg_core.store.backup import state, writing
from ppg_core.store.backup.reading import history_of
from ppg_core.store.backup.shelf import FILE_LIST, Shelf
from ppg_core.store.backup.single import Made
from ppg_core.store.backup.state import Daily
from ppg_core.store.database import is_writable, plain_failures
from ppg_core.store.erasing import last_withdrawal
from ppg_core.store.files import BadFileError, replacing
from ppg_core.store.partials import partial_beside
from ppg_core.store.rows import file_owners, real_tables
from ppg_core.store.store import Store, holds_study
from ppg_core.store.verify import check_records
from ppg_core.wording import phrase
from ppg_core.work import steps

_RETRY = timedelta(hours=1)  # after a failure; a disk that was away is used as soon as it is back
_REREAD_DAYS = 30  # each day, this share of the copies is read again, to find any that decayed
_WAIT_S = 60  # for another run to end


def set_folder(store: Store, actor: str, typed: str) -> None:
    """Check the folder, and begin to use it. An empty name turns daily backups off."""
    folder = str(_prepared(store, Path(typed.strip()).expanduser())) if typed.strip() else ""
    with _turn(store):
        if (old := state.read_daily(store)).folder != folder:
            with store.write(actor) as ledger:
                change = {"old": {"folder": old.folder}, "new": {"folder": folder}}
                ledger.log("chose the folder for daily backups", change)
        same = bool(folder) and folder == old.folder
        state.write_daily(store, replace(old, tried_at=None) if same else Daily(folder))


def _prepared(store: Store, folder: Path) -> Path:
    """Check that a folder can take daily backups, and create this study's folder in it."""
    if not folder.is_absolute():
        raise InputError("Give the full path of the folder, such as /media/usb or E:\\Backups.")
    try:
        real = folder.resolve()
        if real.is_relative_to(store.folder) or any(map(holds_study, (real, *real.parents))):
            raise InputError(
                phrase(
                    "{folder} is inside a study's folder. Choose a folder on another disk.",
                    folder=folder,
                )
            )
        if not folder.is_dir():
            raise InputError(
                phrase(
                    "There is no folder {folder} on the computer that runs PPG Desk. Connect the "
                    "disk, or create the folder first.",
                    folder=folder,
                )
            )
        with store.read() as connection:
            shelf = Shelf.of(folder, writing.study_uid(connection))
            _check_history(connection, shelf)
        shelf.create()
        with replacing(probe := partial_beside(shelf.folder / "probe")) as file:
            file.write(b"probe")
        busy.discard(probe)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", error)
        raise InputError(
            phrase(
                "{folder} cannot be used ({detail}). Choose another folder.",
                folder=folder,
                detail=why,
            )
        ) from None
    return folder


def shares_disk(store: Store) -> bool:
    """Whether one failing disk would take the study and its daily backups."""
    daily = state.read_daily(store)
    with contextlib.suppress(OSError):
        here = bool(daily.folder) and not daily.away
        return here and Path(daily.folder).stat().st_dev == store.folder.stat().st_dev
    return False


def owes_withdrawal(store: Store) -> bool:
    """Whether the daily backups may still hold someone who has withdrawn."""
    daily = state.read_daily(store)
    with store.read() as connection:
        return bool(daily.folder) and last_withdrawal(connection) > daily.withdrawal


def due(store: Store) -> bool:
    """Whether to `run` now. A missing disk is noted as a failure instead."""
    daily, moment = state.read_daily(store), datetime.now(UTC)
    if not daily.folder:
        return False
    good = daily.good_at and datetime.fromisoformat(daily.good_at).astimezone().date()
    if good == moment.astimezone().date() and not daily.failure and not owes_withdrawal(store):
        return False
    if not _shelf(store, daily).present:
        if not daily.away:
            with contextlib.suppress(InputError):
                run(store)
        return False
    if daily.away or not (daily.failure and daily.tried_at):
        return True
    return abs(moment - datetime.fromisoformat(daily.tried_at)) >= _RETRY


def run(store: Store) -> Made:
    """Make a daily backup now, and record how it went.

    A damaged study gives an incomplete backup, which is stored beside the good ones.

    Returns
    -------
    Made
        The path of the snapshot, and the problems that make it incomplete, if any.
    """
    with _turn(store):
        if not (daily := state.read_daily(store)).folder:
            raise InputError(
                "No folder has been chosen for daily backups. Choose one under Study › Backup, or "
                "with `ppgdesk backup --daily FOLDER`."
            )
        shelf = _shelf(store, daily)
        daily = replace(
            daily, tried_at=now(), failure="The backup was stopped before it finished.", away=False
        )
        try:
            made, withdrawal = _snapshot(store, shelf)
        except (InputError, OSError) as error:
            daily = replace(daily, failure=_in_words(error, shelf), away=not shelf.present)
            raise InputError(daily.failure, "storage") from error
        else:
            state.note_damage(store, made.problems)
            if made.problems:
                failure = "The study is damaged, so the backup holds only the undamaged parts."
                daily = replace(daily, withdrawal=withdrawal, failure=failure)
            else:
                daily = replace(daily, withdrawal=withdrawal, failure="", good_at=now())
            return made
        finally:
            with contextlib.suppress(InputError):  # the study's own disk may be full
                state.write_daily(store, daily)


def _snapshot(store: Store, shelf: Shelf) -> tuple[Made, int]:
    """Copy the files, write the snapshot, then delete old snapshots.

    In this order, a process that is killed at any point leaves a good backup.
    """
    if not shelf.present:
        raise FileNotFoundError
    unfinished = shelf.clear_partials()
    with store.read() as connection:
        _check_history(connection, shelf)
        records, withdrawal = check_records(connection), last_withdrawal(connection)
        if withdrawal > state.read_daily(store).withdrawal and records.findings.ok:
            shelf.keep_files(records.owners)  # first, so that a full disk cannot prevent it
        bad, today = {}, datetime.now(UTC).toordinal()
        for number, name in enumerate(steps(sorted(records.owners), "File")):
            try:
                shelf.take(store.files, name, reread=(number + today) % _REREAD_DAYS == 0)
            except BadFileError as error:
                bad[name] = error.of(records.owners[name])
        if bad:
            with store.read() as later:
                if bad.keys() - file_owners(later, real_tables(later)).keys():
                    raise InputError(
                        "A record was erased while the backup was running. The backup will be "
                        "tried again."
                    )
        problems = [*records.findings.problems, *bad.values()]

        def fill(zipped: zipfile.ZipFile) -> None:
            tables = archive.write_tables(zipped, connection, records.replayed)
            zipped.writestr(FILE_LIST, "".join(f"{name}\n" for name in records.owners))
            archive.write_manifest(zipped, tables, problems, archive.SNAPSHOT)

        length = connection.scalar(sa.select(sa.func.max(schema.audit.c.id))) or 0
        target = shelf.new_snapshot(length, good=not problems)
        writing.write_zip(target, partial_beside(target), fill)
    still_open = unfinished + shelf.prune(withdrawal)
    if still_open and withdrawal > state.read_daily(store).withdrawal:  # else the next run will do
        raise InputError(
            phrase(
                "{path} cannot be deleted, because it is open in another program. Close it in "
                "that program.",
                path=still_open[0],
            )
        )
    return Made(target, problems), withdrawal


def _check_history(connection: sa.Connection, shelf: Shelf) -> None:
    """Refuse a backup folder that holds changes that this copy of the study does not have."""
    histories = (history_of(one.path, archive.SNAPSHOT) for one in shelf.snapshots() if one.good)
    if (newest := next(filter(None, histories), None)) and not writing.continues(
        connection, newest
    ):
        raise InputError(
            phrase(
                "The backups in {folder} hold changes that this copy of the study does not have, "
                "so they were not replaced. Restore the study from those backups, or choose "
                "another backup folder for this copy.",
                folder=shelf.folder,
            )
        )


def _shelf(store: Store, daily: Daily) -> Shelf:
    with store.read() as connection:
        return Shelf.of(Path(daily.folder), writing.study_uid(connection))


def _in_words(error: Exception, shelf: Shelf) -> str:
    """Explain why a daily backup failed, and what to do."""
    folder = shelf.folder.parent
    if not shelf.present:
        return phrase(
            "The backups in {folder} cannot be found. Connect the backup disk, or choose the "
            "backup folder again.",
            folder=folder,
        )
    if isinstance(error, OSError):
        return phrase(
            "{folder} cannot be used ({detail}). Check the backup disk.",
            folder=folder,
            detail=error.strerror,
        )
    if getattr(error, "code", "") == "disk_full":
        return phrase(
            "The disk that holds {folder} is full. Free some space on it, or choose another "
            "folder.",
            folder=folder,
        )
    return str(error)


@contextmanager
def _turn(store: Store) -> Iterator[None]:
    """Allow one run at a time.

    SQLite's lock works on every system, and is released if the process dies.
    """
    if not is_writable(store.folder):
        raise InputError(
            "A daily backup cannot run, because the study's folder is read-only. Make a backup in "
            "a single file instead, with `ppgdesk backup FILE`.",
            "storage",
        )
    with closing(sqlite3.connect(store.folder / "daily-backup.lock", _WAIT_S)) as lock:
        try:
            lock.execute("PRAGMA journal_mode=OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            raise InputError("A daily backup is running. Try again when it has finished.") from None
        with plain_failures():
            yield
