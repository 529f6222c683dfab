"""Try changes on a copy in memory, which holds no lock on the study and leaves no trace."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ppg_core.store import schema
from ppg_core.store.files import Files, Staged, checksum
from ppg_core.store.ledger import Ledger
from ppg_core.store.store import Store


class _Unlogged(Ledger):
    def log(self, *_: Any, **__: Any) -> None:
        self.length += 1


class _Unkept(Files):
    """Names files as the store would, and copies none."""

    @contextmanager
    def stage(self, source: Path | bytes, suffix: str) -> Iterator[Staged]:
        digest = (
            hashlib.sha256(source).hexdigest() if isinstance(source, bytes) else checksum(source)
        )
        yield Staged(digest + suffix, self.folder)

    def keep(self, staged: Staged) -> None:
        pass


class Rehearsal(Store):
    """Stands in for a store, with the rows of each table that meet its condition."""

    def __init__(self, store: Store, wanted: Mapping[sa.Table, Any]) -> None:
        self.folder, self.files = store.folder, _Unkept(store.folder)
        self.engine = sa.create_engine("sqlite://", connect_args={"isolation_level": None})
        self._copy = self.engine.connect()
        self._copy.exec_driver_sql("BEGIN")
        schema.metadata.create_all(self._copy, checkfirst=False)
        with store.read() as source:
            for table, condition in {schema.chain: sa.true(), **wanted}.items():
                if rows := source.execute(table.select().where(condition)).mappings().all():
                    self._copy.execute(table.insert(), list(map(dict, rows)))
        self._ledger = _Unlogged(self._copy, self.files, "")

    def close(self) -> None:
        self._copy.close()
        self.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        yield self._copy

    @contextmanager
    def write(self, actor: str) -> Iterator[Ledger]:
        self._ledger.actor = actor
        self._copy.exec_driver_sql("SAVEPOINT step")
        try:
            yield self._ledger
        except Exception:
            self._copy.exec_driver_sql("ROLLBACK TO step")
            raise
        finally:
            self._copy.exec_driver_sql("RELEASE step")
