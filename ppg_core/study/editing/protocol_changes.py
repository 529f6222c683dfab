"""Change a study's protocol without changing what its stored values mean."""

from dataclasses import replace

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.store import schema
from ppg_core.study.protocol.fields import Field
from ppg_core.study.protocol.protocol import Protocol
from ppg_core.study.study import Study
from ppg_core.wording import phrase

_TABLES = {
    "participant": schema.participants,
    "visit": schema.visits,
    "recording": schema.recordings,
}


def set_protocol(
    study: Study, actor: str, protocol: Protocol, reason: str, version: int | None = None
) -> None:
    """Save a new protocol. A removed field keeps its values and its column in exports."""
    settings, new = study.settings, {one.key: one for one in protocol.fields}
    filled = [one for one in settings.all_fields if _has_values(study, one)]
    for old in (one for one in filled if one.key in new):
        if any(getattr(old, n) != getattr(new[old.key], n) for n in ("kind", "level", "unit")):
            raise InputError(
                phrase(
                    "The field {field} already has saved values, so you cannot change its type, "
                    "its unit or how often it is asked. Add a new field with a different name "
                    "instead.",
                    field=old.label,
                )
            )
    retired = [one for one in filled if one.key not in new]
    changed = replace(settings, protocol=protocol, retired_fields=retired)
    study.save_settings(actor, changed, reason, version)


def _has_values(study: Study, field: Field) -> bool:
    rows = study.all(sa.select(_TABLES[field.level].c.fields))
    return any(field.key in row.fields for row in rows)
