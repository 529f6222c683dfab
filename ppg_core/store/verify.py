"""Check a study's database, audit chain and files against each other.

An incomplete backup stores the sentences that describe its problems, and a restore compares them
with those that it finds. If one is reworded, an older backup lists that problem twice.
"""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.store import database, schema, upgrading
from ppg_core.store.files import BadFileError, Files
from ppg_core.store.ledger import as_logged, digest, link
from ppg_core.store.rows import Garbled, Row, Tables, file_owners, read_rows, real_tables, revision
from ppg_core.store.store import Store
from ppg_core.wording import phrase
from ppg_core.work import steps

Rows = dict[tuple[str, int], Row]


@dataclass(frozen=True)
class Findings:
    recordings: int
    problems: list[str]
    chain_end: str = ""  # noted elsewhere, it shows later that the trail was not written anew

    @property
    def ok(self) -> bool:
        return not self.problems


@dataclass(frozen=True)
class Records:
    """What a check of the database alone finds."""

    findings: Findings
    owners: dict[str, str]  # by the name of a stored file
    replayed: Rows  # the rows as the trail describes them


class Examined(Store):
    """A study opened to verify it or back it up: also one that is read-only, old or damaged."""

    def __init__(self, folder: str | PathLike[str], database_url: str | None = None) -> None:
        super().__init__(folder, database_url, create=False)

    def _engine(self, url: str | None) -> sa.Engine:
        self._writable = database.is_writable(self.folder)
        if url or self._writable:
            return super()._engine(url)
        return database.read_only_engine(self.folder)

    def _prepare(self, database_url: str | None) -> None:
        with self.read() as connection:
            if (found := revision(connection)) != schema.REVISION:
                upgrading.check_known(str(found), "study")
                if not (self._writable and check_records(connection).findings.ok):
                    return
        if self._writable:
            with contextlib.suppress(InputError):  # a full disk needs a backup most
                super()._prepare(database_url)


def verify(store: Store) -> Findings:
    with store.read() as connection:
        records = check_records(connection)
    return with_files(records, store.files)


def with_files(records: Records, files: Files) -> Findings:
    problems = list(records.findings.problems)
    for name in steps(sorted(records.owners), "File"):
        try:
            files.check(name)
        except BadFileError as error:
            problems.append(error.of(records.owners[name]))
    return replace(records.findings, problems=problems)


def check_records(connection: sa.Connection) -> Records:
    """Check the database and the audit trail, without reading the stored files.

    Returns
    -------
    Records
        The problems found, the owner of each file, and the rows as the audit trail describes them.
    """
    tables, replayed = real_tables(connection), Rows()
    if lost := {"audit", "chain", "study", "recordings", "models"} - tables.keys():
        raise InputError(
            phrase(
                "The table '{table}' is missing from the study's database. Restore the latest "
                "backup into a new folder.",
                table=min(lost),
            ),
            "damaged",
        )
    problems = [*_database(connection), *_chain(connection, tables, replayed)]
    problems += _rows(connection, tables, replayed)
    count = connection.scalar(sa.select(sa.func.count()).select_from(tables["recordings"])) or 0
    ends = [str(row["hash"]) for row in read_rows(connection, tables["chain"])]
    findings = Findings(count, problems, "".join(ends[:1]))
    return Records(findings, file_owners(connection, tables), replayed)


def _database(connection: sa.Connection) -> Iterator[str]:
    """Yield the problems that SQLite's own checks find."""
    if connection.dialect.name == "sqlite":
        for (line,) in connection.exec_driver_sql("PRAGMA integrity_check"):
            if line != "ok":
                yield phrase("The database is damaged: {detail}", detail=line)
        for table, *_ in connection.exec_driver_sql("PRAGMA foreign_key_check"):
            yield phrase("A row of {table} belongs to a record that is gone.", table=table)


def _chain(connection: sa.Connection, tables: Tables, replayed: Rows) -> Iterator[str]:
    """Walk the trail, and build in `replayed` the rows that it describes."""
    previous, length, blank, erased = "", 0, set(), set()
    for entry in read_rows(connection, tables["audit"]):
        if entry["id"] != length + 1 or link(previous, entry) != entry["hash"]:
            yield phrase("The audit chain is broken at entry {entry}.", entry=entry["id"])
        previous, length = entry["hash"], entry["id"]
        if entry["content"] is None:
            blank.add(length)
        elif digest(entry["content"]) != entry["digest"]:
            yield phrase("Audit entry {entry} was altered.", entry=length)
        else:
            content, key = json.loads(entry["content"]), (entry["subject"], entry["subject_id"])
            erased.update(content.get("erased_entries", ()))
            if content.get("removed"):
                replayed.pop(key, None)
            elif entry["subject"]:
                replayed.setdefault(key, {"id": key[1]}).update(content["new"])
    for number in sorted(blank - erased):
        yield phrase("Audit entry {entry} was emptied without a withdrawal.", entry=number)
    ends = [(row["length"], row["hash"]) for row in read_rows(connection, tables["chain"])]
    if ends != [(length, previous)]:
        yield "The audit trail does not end where it should: entries are missing or added."


def _rows(connection: sa.Connection, tables: Tables, replayed: Rows) -> Iterator[str]:
    """Yield a problem for each row that is unreadable or differs from the audit trail."""
    audited, unseen = {table.name for table in schema.AUDITED}, dict(replayed)
    for table in (table for table in tables.values() if table.name not in ("audit", "chain")):
        for row in read_rows(connection, table):
            where = {"row": row.get("id"), "table": table.name}
            if garbled := [name for name, value in row.items() if isinstance(value, Garbled)]:
                template = (
                    "Row {row} of {table} is damaged in {columns}."
                    if "id" in row
                    else "A row of {table} is damaged in {columns}."
                )
                yield phrase(template, columns=", ".join(garbled), **where)
            if table.name not in audited:
                continue
            expected = unseen.pop((table.name, row["id"]), None)
            found = as_logged({name: row[name] for name in row if name not in garbled})
            if expected is None:
                yield phrase("Row {row} of {table} is not in the audit trail.", **where)
            elif differing := [
                name for name in found if expected.get(name, found[name]) != found[name]
            ]:
                yield phrase(
                    "Row {row} of {table} differs from the trail in {columns}.",
                    columns=", ".join(differing),
                    **where,
                )
    for name, row_id in unseen:
        yield phrase(
            "Row {row} of {table} is in the audit trail, but gone from the database.",
            row=row_id,
            table=name,
        )
