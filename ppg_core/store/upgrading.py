"""Create the schema, or migrate it after taking a backup."""

import contextlib
import sqlite3
import time
import zipfile
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.store import archive, rows, schema
from ppg_core.store.database import plain_failures, reshaping, transaction
from ppg_core.store.files import Files, replacing
from ppg_core.store.partials import clear_partials
from ppg_core.wording import phrase

MIGRATIONS = Path(__file__).with_name("migrations")
BACKUPS, BEFORE_UPGRADE = "backups", "before-upgrade"
_NEWER = {
    "study": (
        "This study was saved by a newer version of PPG Desk, in format {found}. This version "
        "reads formats up to {known}. The study was not changed. Update PPG Desk to open it."
    ),
    "backup": (
        "This backup was saved by a newer version of PPG Desk, in format {found}. This version "
        "reads formats up to {known}. The backup was not changed. Update PPG Desk to restore it."
    ),
}


def bring_up_to_date(engine: sa.Engine, files: Files) -> None:
    with transaction(engine, write=False) as connection:
        if (found := rows.revision(connection)) == schema.REVISION:
            return
    if found is None:
        use_write_ahead_log(engine)
    with reshaping(engine) as connection:
        if (found := rows.revision(connection)) == schema.REVISION:
            return  # another process was first
        if found is not None:
            check_known(found, "study")
            _back_up(connection, files, found)
        elif files.all():
            raise database_lost()
        migrate(connection, schema.REVISION)


def database_lost() -> InputError:
    """Return the error for a study folder that has files but no database."""
    return InputError(
        "This folder holds a study's files, but its database is missing or empty. Put the file "
        "study.db back in the folder, or restore the latest backup into a new folder.",
        "damaged",
    )


def _back_up(connection: sa.Connection, files: Files, revision: str) -> None:
    """Whatever is sound. It replaces nothing, so a bad file need not stop the upgrade."""
    (folder := files.folder / BACKUPS).mkdir(exist_ok=True)
    clear_partials(folder)
    target = folder / f"{BEFORE_UPGRADE}-from-{revision}-{now()[:19].replace(':', '')}.zip"
    owners = rows.file_owners(connection, rows.real_tables(connection))
    with replacing(target) as file, zipfile.ZipFile(file, "w") as zipped:
        tables = archive.write_tables(zipped, connection)
        problems = archive.write_files(zipped, files, owners, keep_going=True)
        archive.write_manifest(zipped, tables, problems)


def migrate(connection: sa.Connection, revision: str) -> None:
    from alembic import command  # slow to import, and seldom needed

    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def check_known(revision: str, what: str) -> None:
    """Refuse a database format that this version does not know.

    Parameters
    ----------
    revision : str
        The format's revision.
    what : {"study", "backup"}
        What is being opened, which chooses the error message.
    """
    from alembic.script import ScriptDirectory

    if revision not in {
        s.revision for s in ScriptDirectory.from_config(_config()).walk_revisions()
    }:
        raise InputError(
            phrase(_NEWER[what], found=revision, known=schema.REVISION),
            "newer_format",
        )


def use_write_ahead_log(engine: sa.Engine) -> None:
    """Readers then never wait for a writer. This switch does not wait its turn, so we retry."""
    if engine.dialect.name != "sqlite":
        return
    with plain_failures(), engine.connect() as connection:
        for _ in range(200):
            with contextlib.suppress(sqlite3.OperationalError):
                connection.connection.execute("PRAGMA journal_mode=WAL")
                return
            time.sleep(0.02)


def _config() -> Any:
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config
