"""Undo an import as a whole, from what the audit trail says that it did."""

import json
import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger
from ppg_core.study.study import Study
from ppg_core.wording import listed, phrase, plural, sentences

_BEGUN, _UNDONE = "imported a sheet", "undid an import"
_TABLES = {table.name: table for table in schema.PERSONAL}
# What cannot outlast a record, and goes with it. Anything else that refers to it keeps it.
_PARTS = {
    "recordings": (
        schema.verdicts.c.recording_id,
        schema.notes.c.recording_id,
        schema.links.c.recording_id,
    ),
    "samples": (schema.links.c.sample_id,),
}
_USERS = {
    "participants": (schema.visits.c.participant_id,),
    "visits": (schema.recordings.c.visit_id, schema.samples.c.visit_id),
    "samples": (schema.readings.c.sample_id,),
}
_audit = schema.audit.c


@dataclass(frozen=True)
class Batch:
    sheet: str
    uid: str = field(default_factory=lambda: uuid.uuid4().hex)

    def begin(self, ledger: Ledger) -> int:
        """With the first row that changes anything. Returns the import's id."""
        ledger.log(_BEGUN, {"new": {"sheet": text.storable(self.sheet)}})
        return ledger.length


@dataclass(frozen=True)
class PastImport:
    id: int
    at: str
    actor: str
    sheet: str
    undone: bool


@dataclass(frozen=True)
class Undone:
    removed: dict[str, int]  # by table
    kept: dict[str, int]  # since records that came later need them

    @property
    def in_words(self) -> str:
        """Say what was removed, and what was kept."""
        removed, kept = _list_counts(self.removed), _list_counts(self.kept)
        return sentences(
            "The import was undone.",
            phrase("Removed: {records}.", records=removed)
            if removed
            else "The details that it added were removed.",
            phrase("Kept, because later records need them: {records}.", records=kept)
            if kept
            else None,
        )


def _list_counts(counts: dict[str, int]) -> str:
    """List the numbers of participants, recordings and blood values that are not zero."""
    forms = {
        "participants": ("{count:,} participant", "{count:,} participants"),
        "recordings": ("{count:,} recording", "{count:,} recordings"),
        "readings": ("{count:,} blood value", "{count:,} blood values"),
    }
    return listed(
        [
            plural(one, many, counts[table])
            for table, (one, many) in forms.items()
            if counts.get(table)
        ]
    )


def list_imports(study: Study) -> list[PastImport]:
    """The newest first."""
    own = sa.and_(_audit.subject_id.is_(None), _audit.action.in_((_BEGUN, _UNDONE)))
    entries = [
        (row, json.loads(row.content)["new"])
        for row in study.all(schema.audit.select().where(own).order_by(_audit.id.desc()))
    ]
    undone = {said["import"] for row, said in entries if row.action == _UNDONE}
    return [
        PastImport(row.id, row.at, row.actor, said["sheet"], row.id in undone)
        for row, said in entries
        if row.action == _BEGUN
    ]


def undo_import(study: Study, actor: str, import_id: int, reason: str) -> Undone:
    """Undo a whole import in one transaction.

    Values and recordings that were added in another way are kept.

    Parameters
    ----------
    study : Study
        The study that was imported into.
    actor : str
        The user to name in the audit trail.
    import_id : int
        The import's ID, from `list_imports`.
    reason : str
        The reason, for the audit trail.

    Returns
    -------
    Undone
        The numbers of records that were removed and kept.
    """
    reason = text.reason(reason)
    with study.write(actor) as ledger:
        imports = list_imports(study)
        past = next((one for one in imports if one.id == import_id), None)
        if past is None or past.undone:
            template = (
                "Import {number} has already been undone. Check the list of imports."
                if past
                else "Import {number} does not exist. Check the list of imports."
            )
            raise InputError(phrase(template, number=import_id), "not_found")
        entries = _entries(ledger, import_id)
        made = [entry for entry in entries if entry.id == entry.subject_id]
        standing = [one for one in imports if one.id > import_id and not one.undone]
        _refuse_if_built_on(ledger, standing, {entry.id for entry in made})
        for entry in (entry for entry in entries if entry.id != entry.subject_id):
            _revert(ledger, entry, reason)
        made.sort(key=lambda entry: -schema.PERSONAL.index(_TABLES[entry.subject]))
        gone, removed, kept = [], Counter[str](), Counter[str]()
        for entry in (entry for entry in made if _row(ledger, entry)):
            is_removed = _remove(ledger, _TABLES[entry.subject], entry.id, reason)
            (removed if is_removed else kept)[entry.subject] += 1
            gone += [entry.id] * (is_removed and entry.subject == schema.participants.name)
        content = {"new": {"import": import_id, "sheet": past.sheet, **removed}, "reason": reason}
        ledger.log(_UNDONE, content | {"erased_entries": _erase_entries(ledger, gone)})
    study.finish_erasures()
    return Undone(dict(removed), dict(kept))


def _refuse_if_built_on(ledger: Ledger, imports: list[PastImport], made: set[int]) -> None:
    """Refuse to remove records to which a later import added details."""
    for later in imports:
        entries = _entries(ledger, later.id)
        notes = (e.recording_id for e in entries if e.subject == schema.notes.name)
        if not made.isdisjoint((*notes, *(entry.subject_id for entry in entries))):
            raise InputError(
                phrase(
                    "A later import, number {number} ({sheet}), added details to the records of "
                    "this import. Undo import {number} first.",
                    number=later.id,
                    sheet=later.sheet,
                )
            )


def _entries(ledger: Ledger, import_id: int) -> Sequence[Any]:
    """The newest first."""
    batch = json.loads(ledger.row(schema.audit, import_id)["content"])["batch"]
    own = sa.and_(_audit.content.contains(f'"batch": "{batch}"'), _audit.subject != "")
    query = schema.audit.select().where(own).order_by(_audit.id.desc())
    return ledger.connection.execute(query).all()


def _row(ledger: Ledger, entry: Any) -> Any:
    table = _TABLES[entry.subject]
    return (
        ledger.connection.execute(table.select().where(table.c.id == entry.subject_id))
        .mappings()
        .first()
    )


def _revert(ledger: Ledger, entry: Any, reason: str) -> None:
    """What it filled in is emptied again, unless someone has changed it since."""
    if not (row := _row(ledger, entry)):
        return
    content = json.loads(entry.content)
    old, new = content.get("old", {}), content["new"]
    values = {name: value for name, value in old.items() if row[name] == new[name]}
    if "fields" in old:
        added = new["fields"].items() - old["fields"].items()
        values["fields"] = dict(item for item in row["fields"].items() if item not in added)
    if entry.subject == schema.visits.name and _has_later_users(ledger, entry, content["batch"]):
        values.pop("day", None)
    if "consent" in values and _has_later_users(ledger, entry, content["batch"]):
        del values["consent"]
    ledger.change(
        _TABLES[entry.subject], entry.subject_id, values, "undid what an import filled in", reason
    )


def _has_later_users(ledger: Ledger, entry: Any, batch: str) -> bool:
    """Whether a visit or a participant has got a recording or a sample since, by another way."""
    row_id = entry.subject_id
    for table in (schema.recordings, schema.samples):
        theirs = sa.or_(table.c.visit_id == row_id, table.c.participant_id == row_id)
        query = sa.select(table.c.id).join(schema.audit, _audit.id == table.c.id).where(theirs)
        later = query.where(~_audit.content.contains(f'"batch": "{batch}"'), table.c.id > entry.id)
        if ledger.connection.scalar(later.limit(1)):
            return True
    return False


def _remove(ledger: Ledger, table: sa.Table, row_id: int, reason: str) -> bool:
    run = ledger.connection.execute
    if any(
        run(sa.select(column).where(column == row_id).limit(1)).first()
        for column in _USERS.get(table.name, ())
    ):
        return False
    if table is schema.links and _joins_later_value(ledger, row_id):
        return False
    for column in _PARTS.get(table.name, ()):
        for part_id in run(sa.select(column.table.c.id).where(column == row_id)).scalars().all():
            ledger.remove(column.table, part_id, "removed with an import", reason)
    if table is schema.recordings:
        row = ledger.row(table, row_id)
        ledger.erase_later([row[name] for name in ("original", "trace") if row[name]])
        run(schema.features.delete().where(schema.features.c.recording_id == row_id))
    ledger.remove(table, row_id, "removed with an import", reason)
    return True


def _joins_later_value(ledger: Ledger, link_id: int) -> bool:
    """Whether someone has since put a value on the sample, through this link."""
    link, c = ledger.row(schema.links, link_id), schema.readings.c
    typed = (
        sa.select(c.id)
        .join(schema.audit, _audit.id == c.id)
        .where(c.sample_id == link["sample_id"])
    )
    return bool(
        ledger.connection.scalar(
            typed.where(c.id > link_id, _audit.recording_id == link["recording_id"])
        )
    )


def _erase_entries(ledger: Ledger, participants: list[int]) -> list[int]:
    """Someone who is gone from the study cannot withdraw, so the trail keeps nothing of them."""
    alive = sa.union_all(*(sa.select(table.c.id) for table in schema.PERSONAL))
    erased: list[int] = []
    for start in range(0, len(participants), 500):
        theirs = sa.and_(
            _audit.participant_id.in_(participants[start : start + 500]),
            sa.func.coalesce(_audit.subject_id, 0).not_in(alive),
        )
        erased += ledger.connection.scalars(sa.select(_audit.id).where(theirs))
        ledger.connection.execute(schema.audit.update().where(theirs), {"content": None})
    return sorted(erased)
