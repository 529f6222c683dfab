"""Connections to SQLite or PostgreSQL, and their failures in plain words."""

import errno
import json
import os
import sqlite3
from collections import namedtuple
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.store import busy
from ppg_core.wording import phrase

SQLITE_NAME, URL_NAME = "study.db", "database.url"
_WAIT_S = 60
_WRITE_LOCK = 0x505047  # any number, the same for every writer
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def make_engine(folder: Path, url: str | None) -> sa.Engine:
    if url:
        return _postgresql(url)
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(folder / SQLITE_NAME)),
        connect_args={"timeout": _WAIT_S, "isolation_level": None},  # we begin transactions
        max_overflow=-1,
        hide_parameters=True,
        json_deserializer=_json_cell,
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        for pragma in ("synchronous=FULL", "fullfsync=ON", "foreign_keys=ON", "secure_delete=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def is_writable(folder: Path) -> bool:
    paths = [folder, *folder.glob(f"{SQLITE_NAME}*")]
    return all(os.access(path, os.W_OK) or not path.exists() for path in paths)


def read_only_engine(folder: Path) -> sa.Engine:
    """For SQLite files that may not be written. Nothing is made beside them either."""
    path, log, index = (folder / f"{SQLITE_NAME}{end}" for end in ("", "-wal", "-shm"))

    def connect() -> sqlite3.Connection:
        logged = log.exists()
        alone = logged and not index.exists()  # a copy, or what a crash left: no one is writing
        if not logged or (alone and not log.stat().st_size):
            how = "immutable=1"
        else:
            how = f"vfs={'win32' if os.name == 'nt' else 'unix'}-none" if alone else ""
        connection = sqlite3.connect(
            f"{path.as_uri()}?mode=ro&{how}", _WAIT_S, isolation_level=None, uri=True
        )
        if alone:
            connection.execute("PRAGMA locking_mode=EXCLUSIVE")  # keeps the log's index in memory
        return connection

    return sa.create_engine(
        "sqlite://",
        creator=connect,
        poolclass=sa.NullPool,
        hide_parameters=True,
        json_deserializer=_json_cell,
    )


def _json_cell(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        raise _garbled() from None


def _garbled() -> InputError:
    """Return the error for a database cell that cannot be decoded."""
    return InputError(
        "A record in the study's database is damaged. Run `ppgdesk verify` to find out which one. "
        "Then restore the latest backup into a new folder.",
        "damaged",
    )


def _postgresql(url: str) -> sa.Engine:
    """Create the engine for a PostgreSQL URL."""
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(
            "The database address is not valid. Give a URL such as postgresql://user@host/name."
        )
    try:
        return sa.create_engine(
            parsed.set(drivername="postgresql+psycopg"),
            connect_args={"connect_timeout": 10},
            pool_pre_ping=True,
            max_overflow=40,
            hide_parameters=True,
        )
    except ImportError:
        raise InputError(
            "The PostgreSQL driver is not installed. Install PPG Desk with its [postgres] extra, "
            "then try again."
        ) from None


def remembered_url(folder: Path) -> str | None:
    path = folder / URL_NAME
    return path.read_text(encoding="utf-8").strip() if path.exists() else None


def remember_url(folder: Path, url: str) -> None:
    """So that a later command without the URL cannot start an empty SQLite study instead."""
    descriptor = os.open(folder / URL_NAME, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        file.write(url)


@contextmanager
def transaction(engine: sa.Engine, write: bool) -> Iterator[sa.Connection]:
    """Readers see one moment. Writers take turns, which keeps the audit chain in one line."""
    with plain_failures(), engine.connect() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
        elif write:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
        else:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield connection
        connection.commit()


def named_rows(connection: sa.Connection, query: Any) -> list[Any]:
    """As named tuples, whose fields are read far faster than those of SQLAlchemy's rows."""
    result = connection.execute(query)
    return list(map(_row_type(tuple(result.keys()))._make, result.all()))


@cache
def _row_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Row", names)


@contextmanager
def reshaping(engine: sa.Engine) -> Iterator[sa.Connection]:
    """A write that may alter tables. SQLite does so by copying them, with its foreign keys off."""
    if engine.dialect.name != "sqlite":
        with transaction(engine, write=True) as connection:
            yield connection
        return
    with plain_failures(), engine.connect() as connection:
        connection.detach()  # so that it never serves another transaction
        connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield connection
        connection.commit()


@contextmanager
def plain_failures() -> Iterator[None]:
    """Turn disk and database failures into errors that say what to do.

    Raises
    ------
    InputError
        If the disk is full, a file is locked or read-only, or the database is damaged or
        unreachable. Other errors pass through unchanged.
    """
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise _disk_full() from error
        if busy.is_busy(error):
            raise InputError(
                phrase(
                    "{path} is open in another program, or you do not have permission to change "
                    "it. Close it in that program or check its permissions, then try again.",
                    path=error.filename2 or error.filename,
                ),
                "storage",
            ) from error
        if error.errno in (errno.EACCES, errno.EROFS, errno.EPERM):
            raise _not_writable(error) from error
        raise
    except sa.exc.DBAPIError as error:
        name, words = getattr(error.orig, "sqlite_errorname", ""), str(error.orig).split("\n")[0]
        no_room = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")
        if name in no_room or getattr(error.orig, "sqlstate", "") == "53100":
            raise _disk_full() from error
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise InputError(
                phrase(
                    "The study's database is damaged ({detail}). Restore the latest backup into a "
                    "new folder.",
                    detail=words,
                ),
                "damaged",
            ) from error
        if words.startswith("Could not decode to UTF-8"):
            raise _garbled() from error
        if isinstance(error, sa.exc.OperationalError):
            raise InputError(
                phrase(
                    "The study's database cannot be used ({detail}). Check that this computer can "
                    "reach the database and write to it, then try again.",
                    detail=words,
                ),
                "storage",
            ) from error
        raise


def _not_writable(error: OSError) -> InputError:
    """Return the error for a file or folder that the system refuses to write."""
    if error.filename:
        message = phrase(
            "{path} cannot be written ({detail}). Check its permissions, or choose another folder.",
            path=error.filename,
            detail=error.strerror,
        )
    else:
        message = phrase(
            "The folder cannot be written ({detail}). Check its permissions, or choose another "
            "folder.",
            detail=error.strerror,
        )
    return InputError(message, "storage")


def _disk_full() -> InputError:
    return InputError(
        "The disk is full, so this was not saved. Earlier records are safe. "
        "Free some space on the study's disk, then try again.",
        "disk_full",
    )
