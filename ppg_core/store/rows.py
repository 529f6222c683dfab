"""The tables and rows that a database really has: of any revision, and even if damaged."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from ppg_core.store import schema

Row = dict[str, Any]
Tables = dict[str, sa.Table]  # by name, each after those that it refers to
_LEFT_OUT = ("alembic_version", "sessions", "offers")
_BATCH = 500


class Garbled(str):
    """What is left of a cell that cannot be read as its type."""


def revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(sa.text("SELECT version_num FROM alembic_version"))


def real_tables(connection: sa.Connection) -> Tables:
    found = sa.MetaData()
    found.reflect(connection)
    for column in (column for table in found.tables.values() for column in table.c):
        if isinstance(column.type, sa.JSON):
            column.type = sa.JSON(none_as_null=True)
    return {table.name: table for table in found.sorted_tables if table.name not in _LEFT_OUT}


def read_rows(connection: sa.Connection, table: sa.Table, *names: str) -> Iterator[Row]:
    """In the order of their keys, with all columns or those named."""
    columns = [table.c[name] for name in names] or list(table.c)
    structured = [column.name for column in columns if isinstance(column.type, sa.JSON)]
    binary = {column.name for column in columns if isinstance(column.type, sa.LargeBinary)}
    keys = [column.name for column in columns]
    query = sa.select(*(sa.cast(c, sa.Text) if c.name in structured else c for c in columns))
    query = query.order_by(*table.primary_key).execution_options(yield_per=_BATCH)
    with _any_text(connection):
        result = connection.execute(query)
    with result:
        while True:
            with _any_text(connection):
                batch = result.fetchmany(_BATCH)
            if not batch:
                return
            for values in batch:
                row = dict(zip(keys, values, strict=True))
                for name, value in row.items():
                    if type(value) is bytes and name not in binary:
                        row[name] = Garbled(value.decode(errors="replace"))
                for name in structured:
                    row[name] = _parsed(row[name])
                yield row


def file_owners(connection: sa.Connection, tables: Tables) -> dict[str, str]:
    """The stored files that records refer to, each with such a record."""
    return {
        str(row[column.name]): f"{column.table.name[:-1]} {row['id']}"
        for column in schema.FILE_COLUMNS
        for row in read_rows(connection, tables[column.table.name], "id", column.name)
        if row[column.name]
    }


def _parsed(text: str | None) -> Any:
    if text is None or isinstance(text, Garbled):
        return text
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return Garbled(text)


@contextmanager
def _any_text(connection: sa.Connection) -> Iterator[None]:
    """SQLite hands over whatever bytes a text cell holds."""
    if connection.dialect.name != "sqlite":
        yield
        return
    driver: Any = connection.connection.dbapi_connection
    driver.text_factory = _decoded
    try:
        yield
    finally:
        driver.text_factory = str


def _decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return Garbled(data.decode(errors="replace"))
