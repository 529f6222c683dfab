"""Restore a backup into a new folder, which is no study until all of it is there."""

import base64
import contextlib
import json
import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.store import archive, busy, database, rows, schema, upgrading
from ppg_core.store.backup.reading import DAMAGE, Backup, read_backup
from ppg_core.store.backup.shelf import choose_snapshot
from ppg_core.store.files import NAME, Files, sync, sync_folder
from ppg_core.store.ledger import Ledger
from ppg_core.store.partials import held, in_use
from ppg_core.store.store import RESTORING, check_place
from ppg_core.store.verify import Findings, check_records, with_files
from ppg_core.wording import phrase, sentences
from ppg_core.work import part, steps

_BATCH_BYTES = 1 << 20
_OURS = ("files", f"{database.SQLITE_NAME}*", database.URL_NAME)  # all that a restore writes


def restore(source: Path, folder: Path, actor: str, database_url: str | None = None) -> Findings:
    """Restore a backup into a new or empty folder, and verify the result.

    A backup that cannot be read leaves nothing in the folder. An interrupted restore can be run
    again.

    Parameters
    ----------
    source : Path
        A backup file, or a folder of daily backups.
    folder : Path
        The folder for the restored study.
    actor : str
        The user to name in the audit trail.
    database_url : str, optional
        An empty PostgreSQL database to restore into. The default is SQLite.

    Returns
    -------
    Findings
        The result of verifying the restored study.
    """
    if source.is_dir():
        source = choose_snapshot(source)[0]
    if not source.is_file():
        raise InputError(
            phrase("There is no file {path}. Check the name and the folder.", path=source),
            "not_found",
        )
    folder = folder.expanduser().resolve()
    marker, existed = folder / RESTORING, folder.exists()
    if folder.is_file() or (existed and any(folder.iterdir()) and not marker.exists()):
        raise InputError(
            phrase(
                "{folder} is not empty. Restore into a new or empty folder, so that nothing is "
                "overwritten.",
                folder=folder,
            )
        )
    if in_use(marker):
        raise InputError(
            phrase(
                "Another restore into {folder} is running. Wait for it to finish.", folder=folder
            )
        )
    check_place(folder, None)
    with database.plain_failures():
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with held(marker):
            sync_folder(folder)
            _empty(folder)
            try:
                findings = _restore(source, folder, actor, database_url)
            except BaseException:
                with contextlib.suppress(OSError):
                    _empty(folder)
                    busy.remove(marker)
                    if not existed:
                        folder.rmdir()
                raise
            busy.remove(marker)
        sync_folder(folder)
    return findings


def _empty(folder: Path) -> None:
    for path in [path for pattern in _OURS for path in folder.glob(pattern)]:
        busy.remove(path)


def _restore(source: Path, folder: Path, actor: str, database_url: str | None) -> Findings:
    """Load, upgrade and check the backup, all in one transaction."""
    engine, files = database.make_engine(folder, database_url), Files(folder)
    try:
        with read_backup(source) as backup:
            backup.check_tables()
            upgrading.check_known(backup.manifest["revision"], "backup")
            upgrading.use_write_ahead_log(engine)
            with database.reshaping(engine) as connection:
                _claim(connection, folder / RESTORING)
                upgrading.migrate(connection, backup.manifest["revision"])
                _load_tables(backup, connection)
                upgrading.migrate(connection, schema.REVISION)
                records = check_records(connection)
                with part(0, 0.7):
                    _load_files(backup, Files(source.parent), files, records.owners)
                with part(0.7, 1):
                    found = with_files(records, files)
                if records.findings.ok:
                    ledger = Ledger(connection, files, actor)
                    ledger.log("restored from a backup", {"new": {"file": source.name}})
                if database_url:
                    database.remember_url(folder, database_url)
                    (folder / RESTORING).write_text(_chain_end(connection))
            return _with_earlier(found, backup.manifest.get("problems", []))
    except InputError:
        raise
    except (*DAMAGE, sa.exc.StatementError) as error:
        raise InputError(
            "This file is not a PPG Desk backup, or it is damaged. Nothing was restored. Copy the "
            "file again, or use an earlier backup.",
            "bad_backup",
        ) from error
    finally:
        engine.dispose()


def _claim(connection: sa.Connection, marker: Path) -> None:
    """Check that the database is empty, or clear what an interrupted restore left in it."""
    if not (names := sa.inspect(connection).get_table_names()):
        return
    if not ("chain" in names and marker.read_text() == _chain_end(connection) != ""):
        raise InputError("The database is not empty. Restore into a new, empty database.")
    schema.metadata.drop_all(connection)
    connection.exec_driver_sql("DROP TABLE alembic_version")
    connection.exec_driver_sql("DROP FUNCTION refuse_audit_change")


def _chain_end(connection: sa.Connection) -> str:
    return connection.scalar(sa.select(schema.chain.c.hash)) or ""


def _load_tables(backup: Backup, connection: sa.Connection) -> None:
    """Insert the backup's rows into the database, in batches."""
    for table in rows.real_tables(connection).values():
        if table.name not in backup.manifest["tables"]:
            raise ValueError(phrase("The table {table} has no checksum.", table=table.name))
        binary = [column.name for column in table.c if isinstance(column.type, sa.LargeBinary)]
        batch: list[dict[str, Any]] = []
        size = 0
        for line in backup.lines(f"tables/{table.name}.jsonl"):
            row = json.loads(line)
            batch.append(row | {name: base64.b64decode(row[name]) for name in binary})
            if (size := size + len(line)) >= _BATCH_BYTES:
                connection.execute(table.insert(), batch)
                batch, size = [], 0
        if batch:
            connection.execute(table.insert(), batch)


def _load_files(backup: Backup, beside: Files, files: Files, names: Iterable[str]) -> None:
    """Only those that a record refers to. One that the backup lacks is left for the check."""
    shared = backup.manifest["format"] == archive.SNAPSHOT
    for name in steps(sorted(filter(NAME.fullmatch, names)), "File"):
        try:
            reader = beside.path(name).open("rb") if shared else backup.zipped.open(f"files/{name}")
        except (KeyError, FileNotFoundError):
            continue
        files.path(name).parent.mkdir(parents=True, exist_ok=True)
        with reader, files.path(name).open("wb") as copy:
            shutil.copyfileobj(reader, copy)
            sync(copy)
    for folder in (*files.folder.glob("files/*"), *files.folder.glob("files")):
        sync_folder(folder)


def _with_earlier(found: Findings, earlier: Iterable[str]) -> Findings:
    """Add the problems that an incomplete backup recorded when it was made."""
    known = set(found.problems)
    more = [
        sentences(str(problem), "This problem was found when the backup was made.")
        for problem in earlier
        if problem not in known
    ]
    return replace(found, problems=found.problems + more[: archive.MAX_PROBLEMS])
