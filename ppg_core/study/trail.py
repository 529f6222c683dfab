"""The audit trail, as people read it."""

import json
from typing import Any

import sqlalchemy as sa

from ppg_core.clock import show
from ppg_core.store import schema
from ppg_core.store.ledger import BY_DIGEST
from ppg_core.study.study import Study
from ppg_core.wording import phrase

_INTERNAL = BY_DIGEST | {"id", "uid", "code_key", "name_key", "recording_id", "value", "stamp"}
_INTERNAL |= {"trace", "browser_trace", "fingerprint", "camera", "at", "saved_at"}


def read_trail(
    study: Study,
    recording_id: int | None = None,
    limit: int | None = None,
    skip: int = 0,
    blind: bool = False,
) -> list[dict[str, Any]]:
    """Return entries of the audit trail, the newest first.

    With `blind`, entries about blood values are returned without their content.
    """
    audit, zone, r, p = schema.audit, study.settings.zone, schema.recordings, schema.participants
    query = (
        sa.select(audit, r.c.number, p.c.code)
        .outerjoin(r, r.c.id == audit.c.recording_id)
        .outerjoin(p, p.c.id == sa.func.coalesce(r.c.participant_id, audit.c.participant_id))
        .order_by(audit.c.id.desc())
        .limit(limit)
        .offset(skip)
    )
    if recording_id is not None:
        query = query.where(audit.c.recording_id == recording_id)
    entries = []
    for row in study.all(query):
        content = json.loads(row.content or '{"reason": "(erased)"}')
        content = {} if blind and row.subject == schema.readings.name else content
        old, new = _flat(content.get("old", {})), _flat(content.get("new", {}))
        changed = [name for name in old | new if old.get(name, "") != new.get(name, "")]
        record = f"{row.subject.rstrip('s')} {row.subject_id or ''}".strip()
        record = phrase("recording {number}", number=row.number) if row.number else record
        entries.append(
            {
                "entry": row.id,
                "when": show(row.at, zone),
                "who": row.actor,
                "what": row.action,
                "record": f"{row.code}, {record}" if row.code else record,
                "old": "; ".join(f"{name}: {old[name]}" for name in changed if name in old),
                "new": "; ".join(f"{name}: {new[name]}" for name in changed if name in new),
                "reason": content.get("reason", ""),
            }
        )
    return entries


def last_entry_at(study: Study, action: str) -> str | None:
    audit = schema.audit
    query = sa.select(audit.c.at).where(audit.c.subject_id.is_(None), audit.c.action == action)
    row = study.one(query.order_by(audit.c.id.desc()).limit(1))
    return row and row.at


def _flat(values: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if name == "fields" and isinstance(value, dict):
            flat |= value
        elif name not in _INTERNAL:
            flat |= (
                _flat(value) if isinstance(value, dict) else {name: "" if value is None else value}
            )
    return flat
