"""What a withdrawal must remove from a study's folder besides the person's records."""

from pathlib import Path

import sqlalchemy as sa

from ppg_core.store import busy, schema
from ppg_core.store.rows import file_owners, real_tables
from ppg_core.store.store import Store

WITHDRAWAL = "erased a participant who withdrew"  # in the audit trail
_FLUSH_WAIT_MS = 2000  # for readers to end; every writer waits meanwhile
WITHDRAWN_IDS = sa.select(schema.participants.c.id).where(
    schema.participants.c.consent == "withdrawn"
)


def last_withdrawal(connection: sa.Connection) -> int:
    """Its audit entry, or 0. Any copy with a shorter trail may hold someone who has withdrawn."""
    audit = schema.audit.c
    query = sa.select(sa.func.max(audit.id)).where(
        audit.subject_id.in_(WITHDRAWN_IDS), audit.action == WITHDRAWAL
    )
    return connection.scalar(query) or 0


def delete_unrecorded(store: Store) -> list[Path]:
    """Files that a killed save left. Saves add theirs under the write lock, which this takes.

    Returns those that stay because they are open.
    """
    unrecorded = []
    with store.write_unlogged() as connection:
        recorded = file_owners(connection, real_tables(connection)).keys()
        present = {path.name for path in store.files.all()}
        doubtful = bool(recorded - present)  # a damaged record may have lost its file's name
        for name in present - recorded:
            logged = sa.select(schema.audit.c.id).where(schema.audit.c.content.contains(name))
            if not (doubtful and connection.execute(logged.limit(1)).first()):
                unrecorded.append(store.files.path(name))
        return busy.remove_closed(unrecorded)


def forget_erasures(store: Store, names: list[str]) -> None:
    """For a caller that will see to these files itself."""
    if names:
        with store.write_unlogged() as connection:
            connection.execute(schema.erasures.delete().where(schema.erasures.c.file.in_(names)))


def flush_log(store: Store) -> bool:
    """SQLite's log still holds the old pages. False if a long reader is in the way."""
    if store.engine.dialect.name != "sqlite":
        return True
    with store.engine.connect() as connection:
        connection.detach()  # so that its short wait serves nothing else
        connection.exec_driver_sql(f"PRAGMA busy_timeout={_FLUSH_WAIT_MS}")
        return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar()
