"""Format 2: visits, samples, the protocol and phone checks. A released migration never changes.

Every value stays on its recording, by a link. The trail is only added to.
"""

import json
import secrets
import uuid
from collections import Counter, defaultdict
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from alembic import op

from ppg_core.clock import local_day, now
from ppg_core.store.ledger import digest, link

revision = "0002"
down_revision = "0001"

_SIZES = ("age_years", "height_cm", "weight_kg")
_VALUE = ("analyte", "method", "typed", "unit", "value")
_RECIPE_S = {"chinchanikar": 15, "chinchanikar-kmeans": 15, "golap": 15, "islam": 60, "zhang": 30}
_UNSAID = {"dated_by": "", "finger": "", "light": "", "fields": {}, "reported": False}
Rows = list[dict[str, Any]]


class _Trail:
    """Entries as `Ledger` writes them, with the rows that they describe."""

    def __init__(self, end: dict[str, Any]) -> None:
        self.length, self.hash, self.at = end["length"], end["hash"], now()
        self.rows: dict[str, Rows] = defaultdict(list)

    def log(self, table: str, row_id: int, owner: int | None, content: dict[str, Any]) -> None:
        text = json.dumps({**content, "reason": "", "salt": secrets.token_hex(16)})
        self.length += 1
        entry = {
            "id": self.length,
            "at": self.at,
            "actor": "PPG Desk",
            "action": "upgraded to format 2",
            "subject": table,
            "subject_id": row_id,
            "recording_id": row_id if table == "recordings" else None,
            "digest": digest(text),
        }
        self.hash = link(self.hash, entry)
        more = {"content": text, "hash": self.hash, "participant_id": owner}
        self.rows["audit"].append(entry | more)

    def insert(self, table: str, owner: int, values: dict[str, Any]) -> int:
        self.log(table, self.length + 1, owner, {"new": values})
        version = {} if table == "links" else {"version": 1}
        self.rows[table].append({"id": self.length, **values, **version})
        return int(self.length)


def upgrade() -> None:
    old = {name: _read(name) for name in ("study", "participants", "recordings", "readings")}
    _add_tables()
    if old["study"]:
        _carry_over(old)
    _tighten()


def _table(name: str) -> sa.Table:
    return sa.Table(name, sa.MetaData(), autoload_with=op.get_bind(), resolve_fks=False)


def _read(name: str) -> Rows:
    rows = op.get_bind().execute(_table(name).select().order_by("id"))
    return [dict(row) for row in rows.mappings()]


def _need(name: str, kind: Any = sa.Text, *more: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False, **options)


def _link(name: str, **options: Any) -> sa.Column[int]:
    return _need(f"{name}_id", sa.Integer, sa.ForeignKey(f"{name}s.id"), **options)


def _create(name: str, *parts: Any) -> None:
    op.create_table(name, _need("id", sa.Integer, primary_key=True, autoincrement=False), *parts)


def _new_columns() -> dict[str, Any]:
    return {
        "visit_id": sa.Integer,
        "number": sa.Integer,
        "dated_by": sa.Text,
        "finger": sa.Text,
        "light": sa.Text,
        "fields": sa.JSON,
        "reported": sa.Boolean,
        "forgone": sa.JSON,
    }


def _add_tables() -> None:
    op.drop_table("readings")
    _create(
        "visits",
        _link("participant", index=True),
        sa.Column("day", sa.Text),
        sa.Column("started_at", sa.Text),
        *(sa.Column(name, sa.Double) for name in _SIZES),
        _need("fields", sa.JSON),
        _need("version", sa.Integer),
    )
    _create(
        "samples",
        _need("uid", unique=True),
        _link("participant", index=True),
        _link("visit", index=True),
        sa.Column("point_min", sa.Integer),
        sa.Column("taken_at", sa.Text),
        _need("fasting"),
        _need("tube"),
        _need("version", sa.Integer),
    )
    _create(
        "readings",
        _link("sample"),
        *(_need(name) for name in ("analyte", "method", "typed", "unit")),
        sa.Column("value", sa.Double),
        _need("version", sa.Integer),
        sa.UniqueConstraint("sample_id", "analyte", "method"),
    )
    _create(
        "links",
        _link("recording"),
        _link("sample", index=True),
        _need("kind"),
        sa.UniqueConstraint("recording_id", "sample_id"),
    )
    _create(
        "phone_checks",
        _need("uid", unique=True),
        *(_need(name) for name in ("phone", "name", "device")),
        _need("camera", sa.JSON),
        _need("at"),
        _need("operator"),
        _need("result", sa.JSON),
    )
    op.create_table(
        "offers", _need("holder", primary_key=True), _need("code"), _need("seen", sa.Double)
    )
    op.add_column("audit", sa.Column("participant_id", sa.Integer))
    op.create_index("ix_audit_participant_id", "audit", ["participant_id"])
    op.add_column("participants", sa.Column("fields", sa.JSON))
    for name, kind in {**_new_columns(), "point_min": sa.Integer}.items():
        op.add_column("recordings", sa.Column(name, kind))


def _tighten() -> None:
    with op.batch_alter_table("participants") as participants:
        for name in _SIZES:
            participants.drop_column(name)
        participants.alter_column("fields", existing_type=sa.JSON, nullable=False)
    with op.batch_alter_table("recordings") as recordings:
        for name, kind in _new_columns().items():
            recordings.alter_column(name, existing_type=kind, nullable=False)
        recordings.create_foreign_key("recordings_visit", "visits", ["visit_id"], ["id"])
        recordings.create_index("ix_recordings_visit_id", ["visit_id"])


def _carry_over(old: dict[str, Rows]) -> None:
    run, (study,), trail = op.get_bind().execute, old["study"], _Trail(_read("chain")[0])
    settings = _with_protocol(study["settings"])
    trail.log("study", study["id"], None, {"new": {"settings": settings}})
    places = _visits(trail, old, ZoneInfo(settings["time_zone"]))
    _samples(trail, old, places)
    for name in ("visits", "samples", "readings", "links", "audit"):
        if trail.rows[name]:
            run(_table(name).insert(), trail.rows[name])
    run(_table("chain").update(), {"length": trail.length, "hash": trail.hash})
    run(_table("study").update(), {"settings": settings})
    run(_table("participants").update(), {"fields": {}})
    if places:
        recordings = _table("recordings")
        changes = [{"key": key, **place, **_UNSAID, "forgone": []} for key, place in places.items()]
        run(recordings.update().where(recordings.c.id == sa.bindparam("key")), changes)


def _with_protocol(settings: dict[str, Any]) -> dict[str, Any]:
    """Format 1 let a live recording be shorter than its recipe needs."""
    rest = dict(settings)
    protocol = {name: rest.pop(name) for name in ("recipe", "duration_s", "analytes")}
    protocol["duration_s"] = max(protocol["duration_s"], _RECIPE_S.get(protocol["recipe"], 0))
    return rest | {"protocol": protocol}


def _visits(trail: _Trail, old: dict[str, Rows], zone: ZoneInfo) -> dict[int, dict[str, int]]:
    """One for each day with a recording. Returns each recording's visit and number."""
    people = {row["id"]: row for row in old["participants"]}
    visits: dict[tuple[int, str | None], int] = {}
    counts, places = Counter[int](), {}

    def visit(owner: int, day: str | None) -> int:
        if (owner, day) not in visits:
            sizes = {name: people[owner][name] for name in _SIZES}
            values = dict[str, Any](participant_id=owner, day=day, started_at=None, fields={})
            visits[owner, day] = trail.insert("visits", owner, values | sizes)
        return visits[owner, day]

    for row in old["recordings"]:
        owner, day = row["participant_id"], row["recorded_at"]
        counts[owner] += 1
        place = {"visit_id": visit(owner, day and local_day(day, zone)), "number": counts[owner]}
        trail.log("recordings", row["id"], owner, {"new": place})
        places[row["id"]] = place
    for owner, row in people.items():
        if not counts[owner] and row["consent"] != "withdrawn":
            visit(owner, None)
    return places


def _samples(trail: _Trail, old: dict[str, Rows], places: dict[int, dict[str, int]]) -> None:
    """Values entered together become a sample, and its copies on other recordings that one."""
    recordings, imported = {row["id"]: row for row in old["recordings"]}, _imported_with(old)
    draws: dict[tuple[Any, ...], Rows] = defaultdict(list)
    for row in old["readings"]:
        draws[row["recording_id"], row["taken_at"], row["fasting"], row["id"] in imported].append(
            row
        )
    samples: dict[tuple[Any, ...], int] = {}
    for (recording_id, taken_at, fasting, named), rows in draws.items():
        owner, visit_id = (
            recordings[recording_id]["participant_id"],
            places[recording_id]["visit_id"],
        )
        values = frozenset(tuple(row[name] for name in _VALUE) for row in rows)
        if (key := (visit_id, taken_at, fasting, values)) in samples:
            for row in rows:
                trail.log("readings", row["id"], owner, {"removed": True})
        else:
            where = {"participant_id": owner, "visit_id": visit_id, "point_min": None}
            about = {"uid": uuid.uuid4().hex, "taken_at": taken_at, "fasting": fasting, "tube": ""}
            samples[key] = trail.insert("samples", owner, where | about)
            for row in rows:
                trail.log("readings", row["id"], owner, {"new": {"sample_id": samples[key]}})
                kept = {name: row[name] for name in ("id", *_VALUE, "version")}
                trail.rows["readings"].append(kept | {"sample_id": samples[key]})
        pair = {"recording_id": recording_id, "sample_id": samples[key]}
        trail.insert("links", owner, pair | {"kind": "linked" if named else "format 1"})


def _imported_with(old: dict[str, Rows]) -> set[int]:
    """Readings that stood in a sheet beside their file's name.

    Such a row was one transaction, so its entries follow the recording's own without a break.
    """
    audit, imported = _table("audit").c, set()
    origins = {row["id"]: row["origin"] for row in old["recordings"]}
    query = sa.select(audit.id, audit.recording_id, audit.subject, audit.at).order_by(audit.id)
    began = None
    for entry in op.get_bind().execute(query):
        if origins.get(entry.id) == "import":
            began = entry
        elif began and not (entry.recording_id == began.id and _close(entry.at, began.at)):
            began = None
        elif began and entry.subject == "readings":
            imported.add(entry.id)
    return imported


def _close(later: str, earlier: str) -> bool:
    """Entries of one transaction may lie either side of a second."""
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds() <= 1
