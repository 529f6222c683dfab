"""Check a study's database, audit chain and files against each other."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from ppg_core.store import schema
from ppg_core.store.files import NAME, checksum
from ppg_core.store.ledger import as_logged, digest, link
from ppg_core.store.store import Store
from ppg_core.work import steps

Rows = dict[tuple[str, int], dict[str, Any]]


@dataclass(frozen=True)
class Findings:
    recordings: int
    problems: list[str]
    chain_end: str = ""  # noted elsewhere, it shows later that the trail was not written anew

    @property
    def ok(self) -> bool:
        return not self.problems


def verify(store: Store) -> Findings:
    with store.read() as connection:
        replayed: Rows = {}
        problems = [*_database(connection), *_chain(connection, replayed)]
        problems += _rows(connection, replayed)
        owners = {
            name: f"{column.table.name[:-1]} {row_id}"
            for column in schema.FILE_COLUMNS
            for row_id, name in connection.execute(sa.select(column.table.c.id, column))
            if name
        }
        count = connection.scalar(sa.select(sa.func.count()).select_from(schema.recordings)) or 0
        end = connection.scalar(sa.select(schema.chain.c.hash)) or ""
    for name in steps(sorted(owners), "File"):
        if not (NAME.fullmatch(name) and store.files.path(name).is_file()):
            problems.append(f"The file {name} of {owners[name]} is missing.")
        elif checksum(store.files.path(name)) != name[:64]:
            problems.append(f"The file {name} of {owners[name]} is damaged.")
    return Findings(count, problems, end)


def _database(connection: sa.Connection) -> Iterator[str]:
    if connection.dialect.name == "sqlite":
        for (line,) in connection.exec_driver_sql("PRAGMA integrity_check"):
            if line != "ok":
                yield f"The database is damaged: {line}"
        for table, *_ in connection.exec_driver_sql("PRAGMA foreign_key_check"):
            yield f"A row of {table} belongs to a record that is gone."


def _chain(connection: sa.Connection, replayed: Rows) -> Iterator[str]:
    """Walk the trail, and build in `replayed` the rows that it describes."""
    previous, length, blank, erased = "", 0, set(), set()
    for entry in connection.execute(schema.audit.select().order_by("id")).mappings():
        if entry["id"] != length + 1 or link(previous, entry) != entry["hash"]:
            yield f"The audit chain is broken at entry {entry['id']}."
        previous, length = entry["hash"], entry["id"]
        if entry["content"] is None:
            blank.add(length)
        elif digest(entry["content"]) != entry["digest"]:
            yield f"Audit entry {length} was altered."
        else:
            content, key = json.loads(entry["content"]), (entry["subject"], entry["subject_id"])
            erased.update(content.get("erased_entries", ()))
            if content.get("removed"):
                replayed.pop(key, None)
            elif entry["subject"]:
                replayed.setdefault(key, {"id": key[1]}).update(content["new"])
    for number in sorted(blank - erased):
        yield f"Audit entry {number} was emptied without a withdrawal."
    end = connection.execute(sa.select(schema.chain)).first()
    if end is None or (end.length, end.hash) != (length, previous):
        yield "The audit trail does not end where it should: entries are missing or added."


def _rows(connection: sa.Connection, replayed: Rows) -> Iterator[str]:
    """Every record must be what the trail says it is."""
    for table in schema.AUDITED:
        for row in connection.execute(table.select()).mappings():
            expected, found = replayed.pop((table.name, row["id"]), None), as_logged(row)
            if expected is None:
                yield f"Row {row['id']} of {table.name} is not in the audit trail."
            elif differing := [
                name for name in found if expected.get(name, found[name]) != found[name]
            ]:
                yield (
                    f"Row {row['id']} of {table.name} differs from the trail in "
                    f"{', '.join(differing)}."
                )
    for name, row_id in replayed:
        yield f"Row {row_id} of {name} is in the audit trail, but gone from the database."
