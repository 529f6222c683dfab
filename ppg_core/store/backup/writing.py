"""What every kind of backup does: write a ZIP that is known to restore, and compare histories."""

import zipfile
from collections.abc import Callable
from pathlib import Path

import sqlalchemy as sa

from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.store import schema
from ppg_core.store.backup.reading import DAMAGE, History, read_backup
from ppg_core.store.files import replacing, sync_folder
from ppg_core.store.rows import read_rows
from ppg_core.wording import phrase, plural, sentences

INCOMPLETE = "-incomplete"  # ends the name of a backup that holds only what was sound
_NAMED = 5  # problems in one message


def time_for_name() -> str:
    return now()[:19].replace(":", "")


def write_zip(target: Path, partial: Path, fill: Callable[[zipfile.ZipFile], None]) -> None:
    """Write a ZIP file, and read its tables back before it is renamed to `target`."""
    with replacing(target, partial) as file:
        for packing in (zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED):
            file.seek(0)
            file.truncate()
            with zipfile.ZipFile(file, "w", packing) as zipped:
                fill(zipped)
            file.flush()
            if _reads_back(partial):  # if not, it may have packed better than `restore` allows
                break
        else:
            raise InputError(
                phrase(
                    "The backup was written to {folder}, but it could not be read back, so it was "
                    "not kept. Earlier backups were not changed. Try another disk.",
                    folder=target.parent,
                ),
                "storage",
            )
    sync_folder(target.parent)


def _reads_back(path: Path) -> bool:
    try:
        with read_backup(path) as written:
            written.check_tables()
    except DAMAGE:
        return False
    return True


def study_uid(connection: sa.Connection) -> str:
    return "".join(str(row["uid"]) for row in read_rows(connection, schema.study, "uid"))


def continues(connection: sa.Connection, history: History) -> bool:
    """Whether the study holds all that this backup of it does."""
    audit = schema.audit.c
    same = sa.select(audit.id).where(audit.id == history.length, audit.hash == history.hash)
    return connection.execute(same).first() is not None


def listed(problems: list[str]) -> str:
    """Join the first few problems into a paragraph, and say how many more there are."""
    more = len(problems) - _NAMED
    rest = plural("There is {count:,} more problem.", "There are {count:,} more problems.", more)
    return sentences(*problems[:_NAMED], rest if more > 0 else None)
