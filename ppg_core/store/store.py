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
from ppg_core.store import busy, database, rows, schema, upgrading
from ppg_core.store.files import Files
from ppg_core.store.ledger import Ledger
from ppg_core.wording import phrase

RESTORING = "restore-unfinished"  # a folder with this file is not a study yet


class Store:
    """Any number of threads and processes may have it open."""

    def __init__(
        self, folder: str | PathLike[str], database_url: str | None = None, *, create: bool = True
    ) -> None:
        """Open the study in `folder`. Without `create`, refuse a folder that holds no study."""
        self.folder = Path(folder).expanduser().resolve()
        self.files = Files(self.folder)
        check_place(self.folder, database_url)
        if (self.folder / RESTORING).exists():
            raise InputError(
                phrase(
                    "The restore into {folder} has not finished, so the study cannot be opened "
                    "yet. If the restore was interrupted, run `ppgdesk restore` again with this "
                    "folder.",
                    folder=self.folder,
                ),
                "not_found",
            )
        if create:
            with database.plain_failures():
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        elif not (holds_study(self.folder) or (database_url and self.folder.is_dir())):
            raise self._no_study()
        self.engine = self._engine(database_url or database.remembered_url(self.folder))
        try:
            if not (create or self._begun()):
                raise self._no_study()
            self._prepare(database_url)
        except BaseException:
            self.close()
            raise

    def _engine(self, url: str | None) -> sa.Engine:
        return database.make_engine(self.folder, url)

    def _prepare(self, database_url: str | None) -> None:
        upgrading.bring_up_to_date(self.engine, self.files)
        if database_url and database_url != database.remembered_url(self.folder):
            database.remember_url(self.folder, database_url)
        self.finish_erasures()

    def _begun(self) -> bool:
        with self.read() as connection:
            if (found := rows.revision(connection)) != schema.REVISION:
                return found is not None
            ids = (sa.select(table.c.id).limit(1) for table in (schema.study, schema.audit))
            return any(connection.execute(query).first() for query in ids)

    def _no_study(self) -> InputError:
        """Return the error for a folder that has no study database."""
        if self.files.all():
            return upgrading.database_lost()
        return InputError(
            phrase(
                "There is no study in {folder}. Check the folder name that you gave with --study. "
                "To start a new study, run `ppgdesk serve` or `ppgdesk import`.",
                folder=self.folder,
            ),
            "not_found",
        )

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

    def finish_erasures(self) -> list[Path]:
        """Returns the files that are open. They stay on the list, for the next call."""
        if not self.one(sa.select(schema.erasures)):
            return []
        with self.write_unlogged() as connection:
            names = connection.scalars(sa.select(schema.erasures)).all()
            still_open = self._delete_unused(connection, names)
            done = schema.erasures.c.file.not_in([path.name for path in still_open])
            connection.execute(schema.erasures.delete().where(done))
        return still_open

    def _delete_unused(self, connection: sa.Connection, names: Iterable[str]) -> list[Path]:
        """Returns those that are open. It does not wait for them, since every writer would too."""
        unused = []
        for name in names:
            users = (sa.select(column).where(column == name) for column in schema.FILE_COLUMNS)
            if not any(connection.execute(query).first() for query in users):
                unused.append(self.files.path(name))
        return busy.remove_closed(unused)


def holds_study(folder: Path) -> bool:
    return any((folder / name).exists() for name in (database.SQLITE_NAME, database.URL_NAME))


def check_place(folder: Path, database_url: str | None) -> None:
    """Check that a study can be stored in this folder, with this database.

    Raises
    ------
    InputError
        If the folder is a file or is inside the package, or if a URL is given for a SQLite study.
    """
    if folder.is_relative_to(PACKAGE):
        raise InputError(
            "This folder is inside the PPG Desk package, where an update would delete the study. "
            "Choose another folder."
        )
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(
            phrase(
                "{folder} cannot hold a study, because it is a file or a part of its path is a "
                "file. Choose a folder.",
                folder=folder,
            )
        )
    if database_url and (folder / database.SQLITE_NAME).exists():
        raise InputError(
            "This study uses SQLite. To move it to PostgreSQL, make a backup, then restore the "
            "backup into a new folder with --database."
        )
