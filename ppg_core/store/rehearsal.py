"""Try changes on a copy in memory, which holds no lock on the study and leaves no trace."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from ppg_core.store import schema
from ppg_core.store.ledger import Ledger
from ppg_core.store.store import Store


class _Unlogged(Ledger):
    def log(self, *_: Any, **__: Any) -> None:
        self.length += 1


@contextmanager
def rehearsal(store: Store, tables: Sequence[sa.Table]) -> Iterator[Ledger]:
    """Only these tables are copied. A savepoint on the ledger's connection undoes one step."""
    engine = sa.create_engine("sqlite://", connect_args={"isolation_level": None})
    try:
        with engine.connect() as copy:
            copy.exec_driver_sql("BEGIN")
            schema.metadata.create_all(copy, checkfirst=False)
            with store.read() as source:
                for table in (schema.chain, *tables):
                    if rows := source.execute(table.select()).mappings().all():
                        copy.execute(table.insert(), list(map(dict, rows)))
            yield _Unlogged(copy, store.files, "preview")
    finally:
        engine.dispose()
