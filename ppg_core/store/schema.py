"""The tables as they are today. A change here needs a migration in `migrations/versions`.

A row's id is the number of the audit entry that created it, so no id is ever used twice.
"""

from typing import Any

import sqlalchemy as sa

REVISION = "0002"
metadata = sa.MetaData()
_JSON = sa.JSON(none_as_null=True)


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.Integer, primary_key=True, autoincrement=False)


def _need(name: str, kind: Any = sa.Text, *more: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False, **options)


def _link(name: str, **options: Any) -> sa.Column[int]:
    return _need(f"{name}_id", sa.Integer, sa.ForeignKey(f"{name}s.id"), **options)


study = sa.Table(
    "study",
    metadata,
    _id(),
    _need("uid"),
    _need("simulated", sa.Boolean),
    _need("settings", _JSON),
    _need("hidden_models", _JSON),
    _need("version", sa.Integer),
)
participants = sa.Table(
    "participants",
    metadata,
    _id(),
    _need("uid", unique=True),
    _need("code"),
    _need("code_key", unique=True),
    sa.Column("sex", sa.Text),
    _need("diabetes"),
    _need("consent"),
    _need("fields", _JSON),
    _need("version", sa.Integer),
)
visits = sa.Table(
    "visits",
    metadata,
    _id(),
    _link("participant", index=True),
    sa.Column("day", sa.Text),
    sa.Column("started_at", sa.Text),
    sa.Column("age_years", sa.Double),
    sa.Column("height_cm", sa.Double),
    sa.Column("weight_kg", sa.Double),
    _need("fields", _JSON),
    _need("version", sa.Integer),
)
recordings = sa.Table(
    "recordings",
    metadata,
    _id(),
    _need("uid", unique=True),
    _link("participant", index=True),
    _need("original", index=True),
    _need("file_name"),
    sa.Column("trace", sa.Text, index=True),
    sa.Column("browser_trace", sa.Text, index=True),
    sa.Column("fingerprint", sa.Text, index=True),
    _need("kind"),
    _need("origin"),
    _need("simulated", sa.Boolean),
    sa.Column("recorded_at", sa.Text),
    _need("saved_at"),
    _need("operator"),
    _need("site"),
    _need("device"),
    sa.Column("camera", _JSON),
    _need("status"),
    _need("reason"),
    _need("flagged", sa.Boolean),
    sa.Column("heart_rate_bpm", sa.Double),
    _need("stamp"),
    _need("review"),
    _need("review_reason"),
    _need("beat_marks", _JSON),
    _need("deferred", sa.Boolean),
    _link("visit", index=True),
    _need("number", sa.Integer),
    sa.Column("point_min", sa.Integer),
    _need("dated_by"),
    _need("finger"),
    _need("light"),
    _need("fields", _JSON),
    _need("reported", sa.Boolean),
    _need("forgone", _JSON),
    _need("version", sa.Integer),
)
verdicts = sa.Table(
    "verdicts",
    metadata,
    _id(),
    _link("recording", index=True),
    _need("at"),
    _need("verdict", _JSON),
)
# Computed from the trace, and so the one table of study data that the audit trail leaves out.
features = sa.Table(
    "features",
    metadata,
    _link("recording", primary_key=True),
    _need("recipe", primary_key=True),
    _need("channel", primary_key=True),
    _need("numbers", sa.LargeBinary),
    _need("why_not"),
)
samples = sa.Table(
    "samples",
    metadata,
    _id(),
    _need("uid", unique=True),
    _link("participant", index=True),
    _link("visit", index=True),
    sa.Column("point_min", sa.Integer),
    sa.Column("taken_at", sa.Text),
    _need("fasting"),
    _need("tube"),
    _need("version", sa.Integer),
)
readings = sa.Table(
    "readings",
    metadata,
    _id(),
    _link("sample"),
    _need("analyte"),
    _need("method"),
    _need("typed"),
    _need("unit"),
    sa.Column("value", sa.Double),
    _need("version", sa.Integer),
    sa.UniqueConstraint("sample_id", "analyte", "method"),
)
# What people have said about a recording and a sample. All other pairs follow from the rule.
links = sa.Table(
    "links",
    metadata,
    _id(),
    _link("recording"),
    _link("sample", index=True),
    _need("kind"),
    sa.UniqueConstraint("recording_id", "sample_id"),
)
notes = sa.Table(
    "notes",
    metadata,
    _id(),
    _link("recording", index=True),
    _need("at"),
    _need("author"),
    _need("text"),
)
models = sa.Table(
    "models",
    metadata,
    _id(),
    _need("uid", unique=True),
    _need("file"),
    _need("card", _JSON),
    _need("withdrawn", sa.Integer),
)
runs = sa.Table(
    "runs", metadata, _id(), _need("kind"), _need("at"), _need("actor"), _need("result", _JSON)
)
# What "Check this phone" found. Neither its video nor its pulse is kept.
phone_checks = sa.Table(
    "phone_checks",
    metadata,
    _id(),
    _need("uid", unique=True),
    _need("phone"),
    _need("name"),
    _need("device"),
    _need("camera", _JSON),
    _need("at"),
    _need("operator"),
    _need("result", _JSON),
)
users = sa.Table(
    "users",
    metadata,
    _id(),
    _need("name"),
    _need("name_key", unique=True),
    _need("role"),
    _need("password_hash"),
    _need("active", sa.Boolean),
)
sessions = sa.Table(
    "sessions",
    metadata,
    _need("token_hash", primary_key=True),
    _need("name"),
    sa.Column("user_id", sa.Integer),
    _need("seen", sa.Double),
)
# Study codes that are on someone's screen, and so are offered to no one else.
offers = sa.Table(
    "offers", metadata, _need("holder", primary_key=True), _need("code"), _need("seen", sa.Double)
)
audit = sa.Table(
    "audit",
    metadata,
    _id(),
    _need("at"),
    _need("actor"),
    _need("action"),
    _need("subject"),
    sa.Column("subject_id", sa.Integer, index=True),
    sa.Column("recording_id", sa.Integer, index=True),
    sa.Column("content", sa.Text),
    _need("digest"),
    _need("hash"),
    # Outside the hash, which format 1 fixed. It only finds the entries about a person.
    sa.Column("participant_id", sa.Integer, index=True),
)
# One row: the end of the chain, which shows a trail cut short. Writers lock it.
chain = sa.Table("chain", metadata, _id(), _need("length", sa.Integer), _need("hash"))
# Files still to be deleted, so that an erasure that is interrupted gets finished.
erasures = sa.Table("erasures", metadata, _need("file", primary_key=True))

# A participant's records, each before those that refer to it.
PERSONAL = (participants, visits, recordings, verdicts, notes, samples, readings, links)
AUDITED = (study, *PERSONAL, models, runs, phone_checks, users)
FILE_COLUMNS = (
    recordings.c.original,
    recordings.c.trace,
    recordings.c.browser_trace,
    models.c.file,
)
