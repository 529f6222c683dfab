"""Back a study up into one file, while it is in use, without ever losing a good backup."""

import contextlib
import zipfile
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.store import archive, busy, database, rows, schema
from ppg_core.store.backup import state, writing
from ppg_core.store.backup.reading import history_of
from ppg_core.store.erasing import last_withdrawal
from ppg_core.store.partials import noted_partial
from ppg_core.store.store import Store
from ppg_core.store.verify import Records, check_records, with_files
from ppg_core.wording import phrase, sentences


class Made(NamedTuple):
    path: Path
    problems: list[str]  # what an incomplete backup lacks


def backup(store: Store, actor: str, target: Path, salvage: bool = False) -> Made:
    """`target` is a file, or a folder to put one in.

    Only a sound study replaces a file, and only an earlier backup of itself. A damaged one is
    refused or, with `salvage`, saved as far as it is sound, under a name that is still free.
    """
    if in_folder := target.is_dir():
        target /= f"ppgdesk-backup-{writing.time_for_name()}.zip"
    with store.read() as connection:
        records = check_records(connection)
        problems = records.findings.problems
        if salvage or problems:
            problems = with_files(records, store.files).problems
        if problems and not salvage:
            raise _refusal(store, records, problems)
        if problems and (in_folder or target.exists()):
            when = "" if in_folder else f"-{writing.time_for_name()}"
            target = target.with_name(f"{target.stem}{when}{writing.INCOMPLETE}.zip")
        problems = _write(store, connection, records, target, salvage=bool(problems))
        current = rows.revision(connection) == schema.REVISION
    state.note_damage(store, problems)
    if current and not problems:  # a damaged database is not written to
        with contextlib.suppress(InputError), store.write(actor) as ledger:  # full, or read-only
            ledger.log(state.MADE, {"new": {"file": target.name}})
    return Made(target, problems)


def _write(
    store: Store, connection: sa.Connection, records: Records, target: Path, salvage: bool
) -> list[str]:
    """Write the backup file, and return the problems that make it incomplete."""
    problems: list[str] = []
    withdrawal = last_withdrawal(connection)

    def fill(zipped: zipfile.ZipFile) -> None:
        tables = archive.write_tables(zipped, connection, records.replayed)
        bad = archive.write_files(zipped, store.files, records.owners, keep_going=salvage)
        problems[:] = records.findings.problems + bad
        if problems and not salvage:
            raise _refusal(store, records, problems)
        archive.write_manifest(zipped, tables, problems)
        with store.read() as later:
            if last_withdrawal(later) != withdrawal:
                raise _overtaken()
        _check_target(connection, target, salvage)  # again, as copying may have taken hours

    _check_target(connection, target, salvage)
    try:
        with database.plain_failures():
            target.parent.mkdir(parents=True, exist_ok=True)
            with noted_partial(store.folder, target) as partial:
                writing.write_zip(target, partial, fill)
    except (InputError, OSError) as error:
        if not isinstance(cause := error.__cause__ or error, OSError):
            raise
        if busy.is_busy(cause):
            raise InputError(
                phrase(
                    "{path} is open in another program, or you do not have permission to change "
                    "it. Any earlier backup was kept. Close the file in that program, or choose "
                    "another name.",
                    path=target,
                ),
                "storage",
            ) from error
        raise InputError(
            phrase(
                "{path} cannot be written ({detail}). Any earlier backup was kept. Check that the "
                "disk is connected and has free space, or choose another disk.",
                path=target,
                detail=cause.strerror,
            ),
            getattr(error, "code", "storage"),
        ) from error
    return problems


def _check_target(connection: sa.Connection, target: Path, salvage: bool) -> None:
    """Refuse to replace any file except an earlier backup of this study."""
    if not target.exists():
        return
    if salvage:
        why = "{path} already exists, and an incomplete backup never replaces a file."
    elif (old := history_of(target)) is None:
        why = "{path} already exists, and is not a backup that this version of PPG Desk can read."
    elif old.uid != writing.study_uid(connection):
        why = "{path} is a backup of another study."
    elif not writing.continues(connection, old):
        why = "{path} holds changes that this copy of the study does not have."
    else:
        return
    raise InputError(
        sentences(
            phrase(why, path=target),
            "The file was not replaced. Check that --study names the right study, or choose "
            "another name for the backup.",
        )
    )


def _refusal(store: Store, records: Records, problems: list[str]) -> InputError:
    """Save a note of the damage, and return the error that refuses the backup."""
    with store.read() as later:
        if records.owners.keys() - rows.file_owners(later, rows.real_tables(later)).keys():
            return _overtaken()
    state.note_damage(store, problems)
    return InputError(
        sentences(
            "The study is damaged, so no backup was made. Any earlier backup was kept.",
            writing.listed(problems),
            "Restore a good backup into a new folder, or use --salvage to save the undamaged "
            "parts under another name.",
        ),
        "damaged",
    )


def _overtaken() -> InputError:
    """Return the error for a backup during which a record was erased."""
    return InputError("A record was erased during the backup. Run the backup again.")
