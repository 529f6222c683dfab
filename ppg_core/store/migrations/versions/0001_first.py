"""Format 1. A released migration never changes."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_KINDS: dict[str, Any] = {
    "text": sa.Text,
    "int": sa.Integer,
    "float": sa.Double,
    "bool": sa.Boolean,
    "json": sa.JSON,
    "bytes": sa.LargeBinary,
}
# name:kind, text unless stated. "?" may be null, "*" is in the primary key, "#" is indexed.
_TABLES = {
    "study": "id*:int uid simulated:bool settings:json hidden_models:json version:int",
    "participants": "id*:int uid code code_key age_years?:float sex? height_cm?:float "
    "weight_kg?:float diabetes consent version:int",
    "recordings": "id*:int uid participant_id#:int original# file_name trace?# browser_trace?# "
    "fingerprint?# kind origin simulated:bool recorded_at? saved_at operator site device "
    "camera?:json status reason flagged:bool heart_rate_bpm?:float stamp review review_reason "
    "beat_marks:json deferred:bool version:int",
    "verdicts": "id*:int recording_id#:int at verdict:json",
    "features": "recording_id*:int recipe* channel* numbers:bytes why_not",
    "readings": "id*:int recording_id:int analyte method typed unit value?:float taken_at? "
    "fasting version:int",
    "notes": "id*:int recording_id#:int at author text",
    "models": "id*:int uid file card:json withdrawn:int",
    "runs": "id*:int kind at actor result:json",
    "users": "id*:int name name_key role password_hash active:bool",
    "sessions": "token_hash* name user_id?:int seen:float",
    "audit": "id*:int at actor action subject subject_id?#:int recording_id?#:int content? "
    "digest hash",
    "chain": "id*:int length:int hash",
    "erasures": "file*",
}
_UNIQUE = {
    "participants": [["uid"], ["code_key"]],
    "recordings": [["uid"]],
    "readings": [["recording_id", "analyte", "method"]],
    "models": [["uid"]],
    "users": [["name_key"]],
}
_LINKS = {"participant_id": "participants.id", "recording_id": "recordings.id"}
_REFUSAL = "'The audit trail is append-only.'"
_FIXED = "id, at, actor, action, subject, subject_id, recording_id, digest, hash"
# The one change that an entry allows is the erasure of its content.
_GUARDS = {
    "DELETE": "",
    f"UPDATE OF {_FIXED}": "",
    "UPDATE OF content": "WHEN (NEW.content IS NOT NULL)",
}


def upgrade() -> None:
    for table, columns in _TABLES.items():
        unique = [sa.UniqueConstraint(*names) for names in _UNIQUE.get(table, [])]
        op.create_table(table, *(_column(table, text) for text in columns.split()), *unique)
    action = f"BEGIN SELECT RAISE(ABORT, {_REFUSAL}); END"
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql AS "
            f"$$ BEGIN RAISE EXCEPTION {_REFUSAL}; END $$"
        )
        action = "EXECUTE FUNCTION refuse_audit_change()"
    for number, (event, when) in enumerate(_GUARDS.items()):
        op.execute(
            f"CREATE TRIGGER audit_guard_{number} BEFORE {event} ON audit "
            f"FOR EACH ROW {when} {action}"
        )


def _column(table: str, text: str) -> sa.Column[Any]:
    marked, _, kind = text.partition(":")
    name = marked.rstrip("?*#")
    links = [sa.ForeignKey(_LINKS[name])] if name in _LINKS and table != "audit" else []
    return sa.Column(
        name,
        _KINDS[kind or "text"],
        *links,
        nullable="?" in marked,
        primary_key="*" in marked,
        index="#" in marked,
        autoincrement=False,
    )
