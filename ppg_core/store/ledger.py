"""The one way to change a study: each change and its audit entry, in one transaction.

An entry's hash covers the one before it and a salted digest of its content. Erasing the content
therefore leaves the chain whole, and leaves nothing from which a value could be guessed.
"""

import hashlib
import json
import secrets
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

import sqlalchemy as sa

from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.store import schema
from ppg_core.store.files import Files, Staged
from ppg_core.wording import phrase

CHAINED = ("id", "at", "actor", "action", "subject", "subject_id", "recording_id", "digest")
# Too long or too secret for the trail, which holds their digest.
BY_DIGEST = frozenset({"verdict", "card", "result", "password_hash"})


# Building a statement takes longer than SQLite takes to run it, so the commonest are built once.
_CHAIN_END, _NEW_CHAIN_END = schema.chain.select(), schema.chain.update()
_insert = cache(sa.insert)


@cache
def by_id(table: sa.Table) -> sa.Select[Any]:
    return table.select().where(table.c.id == sa.bindparam("row_id"))


@cache
def _update(table: sa.Table) -> sa.Update:
    return table.update().where(table.c.id == sa.bindparam("row_id"))


def digest(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def link(previous: str, entry: Mapping[Any, Any]) -> str:
    return digest([previous, *(entry[name] for name in CHAINED)])


def as_logged(values: Mapping[Any, Any]) -> dict[str, Any]:
    return {k: digest(v) if k in BY_DIGEST else v for k, v in values.items() if k != "version"}


class Ledger:
    """Holds the write lock for as long as it lives."""

    def __init__(self, connection: sa.Connection, files: Files, actor: str) -> None:
        self.connection, self.actor, self._files = connection, actor, files
        self.kept_files: list[str] = []
        self.recording_id: int | None = None  # on whose page this is done, for its history
        self.batch = ""  # names the import that these changes are part of
        self._owners: dict[int, int] = {}  # row id: participant id
        end = connection.execute(_CHAIN_END).first()
        if end is None:
            connection.execute(schema.chain.insert(), {"id": 1, "length": 0, "hash": ""})
        self.length: int = end.length if end else 0
        self._hash: str = end.hash if end else ""

    def keep(self, staged: Staged) -> str:
        self.kept_files.append(staged.name)
        self._files.keep(staged)
        return staged.name

    def insert(self, table: sa.Table, values: dict[str, Any], action: str, reason: str = "") -> int:
        row = {"id": self.length + 1, **values, **({"version": 1} if "version" in table.c else {})}
        self.connection.execute(_insert(table), row)
        self.log(action, {"new": as_logged(values), "reason": reason}, table, row)
        return int(row["id"])

    def change(
        self,
        table: sa.Table,
        row_id: int,
        values: dict[str, Any],
        action: str,
        reason: str = "",
        version: int | None = None,
    ) -> None:
        """`version` is the one that the editor saw. If it has moved on, nothing is changed."""
        row = self.row(table, row_id, version)
        values = {name: value for name, value in values.items() if row[name] != value}
        if not values:
            return
        bump = {"version": row["version"] + 1} if "version" in table.c else {}
        self.connection.execute(_update(table), values | bump | {"row_id": row_id})
        old = as_logged({name: row[name] for name in values})
        self.log(action, {"old": old, "new": as_logged(values), "reason": reason}, table, row)
        if "participant_id" in values:  # so that the trail of each of the two shows it
            arrival = f"{action} here"  # not a message: a stored audit action
            self.log(arrival, {"new": {}, "reason": reason}, table, {**row, **values})

    def remove(
        self, table: sa.Table, row_id: int, action: str, reason: str, version: int | None = None
    ) -> None:
        row = self.row(table, row_id, version)
        self.connection.execute(table.delete().where(table.c.id == row_id))
        self.log(action, {"old": as_logged(row), "removed": True, "reason": reason}, table, row)

    def row(self, table: sa.Table, row_id: int, version: int | None = None) -> sa.RowMapping:
        """Return a record, and check that no one has changed it since `version`.

        Raises
        ------
        InputError
            If the record no longer exists, or has another version.
        """
        row = self.connection.execute(by_id(table), {"row_id": row_id}).mappings().first()
        if row is None:
            raise InputError("This record no longer exists. Reload the page.", "not_found")
        if version is not None and row["version"] != version:
            audit = schema.audit
            last = sa.select(audit.c.actor).where(audit.c.subject_id == row_id)
            actor = self.connection.scalar(last.order_by(audit.c.id.desc()).limit(1))
            raise InputError(
                phrase(
                    "{user} changed this record while you had it open, so your change was not "
                    "saved. Check what the record says now, then make your change again.",
                    user=actor,
                ),
                "conflict",
            )
        return row

    def log(
        self,
        action: str,
        content: dict[str, Any],
        table: sa.Table | None = None,
        row: Mapping[Any, Any] | None = None,
    ) -> None:
        row = row or {}
        content = content | ({"batch": self.batch} if self.batch else {})
        text = json.dumps({**content, "salt": secrets.token_hex(16)}, allow_nan=False)
        entry = {
            "id": self.length + 1,
            "at": now(),
            "actor": self.actor,
            "action": action,
            "subject": "" if table is None else table.name,
            "subject_id": row.get("id"),
            "recording_id": row.get("id" if table is schema.recordings else "recording_id")
            or self.recording_id,
            "participant_id": self._owner(table, row),
            "digest": digest(text),
        }
        self.length, self._hash = self.length + 1, link(self._hash, entry)
        self.connection.execute(
            _insert(schema.audit), entry | {"content": text, "hash": self._hash}
        )
        self.connection.execute(_NEW_CHAIN_END, {"length": self.length, "hash": self._hash})

    def _owner(self, table: sa.Table | None, row: Mapping[Any, Any]) -> int | None:
        """The participant whose record this is."""
        if owner := row.get("id" if table is schema.participants else "participant_id"):
            self._owners[row.get("id", owner)] = owner
            return int(owner)
        for name, parent in (("sample_id", schema.samples), ("recording_id", schema.recordings)):
            if parent_id := row.get(name):
                return self._owners.get(parent_id) or self.row(parent, parent_id)["participant_id"]
        return None

    def erase_later(self, names: Collection[str]) -> None:
        """Files to delete once this transaction has committed."""
        waiting = set(self.connection.scalars(sa.select(schema.erasures.c.file)))
        if new := set(names) - waiting:
            self.connection.execute(schema.erasures.insert(), [{"file": name} for name in new])
