"""An open store: a folder, its database and its files."""

import contextlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa

from ppg_core.bundled import PACKAGE
from ppg_core.errors import InputError
from ppg_core.store import database, schema, upgrading
from ppg_core.store.files import Files
from ppg_core.store.ledger import Ledger


class Store:
    """Created on first use. Any number of threads and processes may have it open."""

    def __init__(self, folder: str | PathLike[str], database_url: str | None = None) -> None:
        self.folder = Path(folder).expanduser().resolve()
        self.files = Files(self.folder)
        _prepare_folder(self.folder, database_url)
        self.engine = database.make_engine(
            self.folder, database_url or database.remembered_url(self.folder)
        )
        try:
            upgrading.bring_up_to_date(self.engine, self.files)
            if database_url:
                database.remember_url(self.folder, database_url)
            self.finish_erasures()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.engine.dispose()

    def read(self) -> AbstractContextManager[sa.Connection]:
        return database.transaction(self.engine, write=False)

    def write_unlogged(self) -> AbstractContextManager[sa.Connection]:
        """For caches and sign-in sessions, which are not records."""
        return database.transaction(self.engine, write=True)

    @contextmanager
    def write(self, actor: str) -> Iterator[Ledger]:
        """All of the changes inside, with their files and audit entries, or none."""
        ledger = None
        try:
            with self.write_unlogged() as connection:
                yield (ledger := Ledger(connection, self.files, actor))
        except Exception:
            if ledger and ledger.kept_files:
                with contextlib.suppress(InputError), self.write_unlogged() as connection:
                    self._delete_unused(connection, ledger.kept_files)
            raise

    def all(self, query: Any) -> list[Any]:
        with self.read() as connection:
            return list(connection.execute(query).all())

    def one(self, query: Any) -> Any:
        """The first row, or None."""
        with self.read() as connection:
            return connection.execute(query).first()

    @property
    def changes(self) -> int:
        """Grows with every change, so it serves as a cache key."""
        return int(self.one(sa.select(schema.chain.c.length)).length)

    def finish_erasures(self) -> None:
        if self.one(sa.select(schema.erasures)):
            with self.write_unlogged() as connection:
                self._delete_unused(
                    connection, connection.scalars(sa.select(schema.erasures)).all()
                )
                connection.execute(schema.erasures.delete())

    def _delete_unused(self, connection: sa.Connection, names: Iterable[str]) -> None:
        for name in names:
            users = (sa.select(column).where(column == name) for column in schema.FILE_COLUMNS)
            if not any(connection.execute(query).first() for query in users):
                self.files.path(name).unlink(missing_ok=True)


def holds_study(folder: Path) -> bool:
    return any((folder / name).exists() for name in (database.SQLITE_NAME, database.URL_NAME))


def _prepare_folder(folder: Path, database_url: str | None) -> None:
    if folder.is_relative_to(PACKAGE):
        raise InputError(
            "An update would delete a study inside the package. Choose another folder."
        )
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"{folder} is a file, or lies in one. A study is a folder: choose one.")
    if database_url and (folder / database.SQLITE_NAME).exists():
        raise InputError(
            "This study uses SQLite. To move it to PostgreSQL, back it up, and restore it into a "
            "new folder with --database."
        )
    with database.plain_failures():
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
