"""The tables of an export, and their dictionary. `manifest` imports again to the same values."""

import secrets
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from ppg_core.analytes import ANALYTES
from ppg_core.clock import has_time, local
from ppg_core.exchange.importing.fields import DETAILS, FIELDS, SLOTS
from ppg_core.features.base import demographics
from ppg_core.recipes import get_recipe
from ppg_core.store import schema
from ppg_core.study.participants import WITHDRAWN, Participant
from ppg_core.study.recordings import Recording, select_recordings
from ppg_core.study.references import METHODS
from ppg_core.study.study import Study

OLDEST_YEARS = 90  # in a de-identified export, since few people are older
_FREE_TEXT = ("review_reason", "note", "operator", "original_name", "sha256")
MANIFEST = {
    "recording": "the recording's number; empty for a participant without one",
    "file": FIELDS["file"].meaning,
    "participant": "study code",
    "age": "age (years)",
    "sex": "female or male",
    "height_cm": "height (cm)",
    "weight_kg": "weight (kg)",
    **{
        n: FIELDS[n].meaning
        for n in ("diabetes", "consent", "recorded_at", "site", "operator", "device")
    },
    "verdict": "the automatic verdict: pass, fail, or error for an unreadable file",
    "verdict_reason": "the code of the first reason for a fail",
    "heart_rate_bpm": "heart rate of a passed recording (beats a minute)",
    **{name: FIELDS[name].meaning for name in ("review", "review_reason", "note")},
    "used": "yes if models may train on it: passed or accepted, and not rejected",
    "simulated": "yes if the recording is simulated",
    "original_name": "the file's name when it was saved",
    "sha256": "checksum of the original file",
}
for _slot, _analyte in SLOTS.items():
    MANIFEST |= {n: FIELDS[n].meaning for n in (_slot, *(f"{_slot}_{d}" for d in DETAILS))}
    if _slot in ANALYTES:
        MANIFEST[f"{_slot}_{_analyte.base.slug}"] = (
            f"{_slot} in {_analyte.base.name}; empty for HI or LO"
        )


@dataclass
class Tables:
    manifest: list[dict[str, Any]] = field(default_factory=list)
    features: list[dict[str, Any]] = field(default_factory=list)
    recordings: dict[int, Recording] = field(default_factory=dict)  # by their exported number
    columns: dict[str, dict[str, str]] = field(default_factory=dict)  # table: column: meaning

    @property
    def dictionary(self) -> list[dict[str, str]]:
        return [
            {"table": table, "column": column, "meaning": meaning}
            for table, columns in self.columns.items()
            for column, meaning in columns.items()
        ]


def export_tables(study: Study, deidentify: bool) -> Tables:
    settings, tables = study.settings, Tables()
    labels = get_recipe(settings.recipe).feature_set.labels
    with study.read() as connection:
        people = [
            Participant.from_row(r)
            for r in connection.execute(schema.participants.select().order_by("id"))
        ]
        recordings = _by(select_recordings(connection), "participant_id")
        readings = _by(connection.execute(schema.readings.select()), "recording_id")
        notes = _by(connection.execute(schema.notes.select().order_by("id")), "recording_id")
        wanted = schema.features.select().where(schema.features.c.recipe == settings.recipe)
        features = _by(
            connection.execute(wanted.order_by(schema.features.c.channel.desc())), "recording_id"
        )
    people = [participant for participant in people if participant.consent != WITHDRAWN]
    if deidentify:
        secrets.SystemRandom().shuffle(people)
    for participant in people:
        rows = []
        for recording in recordings[participant.id]:
            number = len(tables.recordings) + 1 if deidentify else recording.id
            tables.recordings[number] = recording
            row = (
                _recording(recording) | _references(readings[recording.id]) | {"recording": number}
            )
            rows.append(row | {"note": "\n\n".join(note.text for note in notes[recording.id])})
            for cached in (c for c in features[recording.id] if c.numbers and recording.is_used):
                values = dict(
                    zip(labels, np.frombuffer(cached.numbers, "<f8").tolist(), strict=True)
                )
                own = {k: v for k, v in demographics(participant.person).items() if k in labels}
                tables.features.append(
                    {"recording": number, "channel": cached.channel} | values | own
                )
        tables.manifest += [_participant(participant) | row for row in rows or [{}]]
    if deidentify:
        _deidentify(tables)
    for row in tables.manifest:
        for name in [
            name for name in row if name.endswith("_at") and row[name] and has_time(row[name])
        ]:
            # After a shift the offset would tell the season; UTC tells nothing.
            row[name] = local(row[name], UTC if deidentify else settings.zone).isoformat()
    filled = {name for row in tables.manifest for name in row}
    extra = ("second_", "third_", *(_FREE_TEXT if deidentify else ()))
    tables.columns = {
        "manifest": {n: m for n, m in MANIFEST.items() if n in filled or not n.startswith(extra)},
        "features": {"recording": "as in the manifest", "channel": "red or hue", **labels},
        "traces": {
            "time_s": "time of the frame (s)",
            **{c[0].upper(): f"the frame's mean {c} (0–255)" for c in ("red", "green", "blue")},
        },
    }
    return tables


def _by(rows: Any, key: str) -> dict[int, list[Any]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[getattr(row, key)].append(row)
    return grouped


def _participant(participant: Participant) -> dict[str, Any]:
    person = participant.person
    return {
        "participant": participant.code,
        "age": person.age_years,
        "sex": person.sex,
        "height_cm": person.height_cm,
        "weight_kg": person.weight_kg,
        "diabetes": participant.diabetes,
        "consent": participant.consent,
    }


def _recording(recording: Recording) -> dict[str, Any]:
    same = (
        "recorded_at",
        "site",
        "operator",
        "device",
        "heart_rate_bpm",
        "review",
        "review_reason",
    )
    return {name: getattr(recording, name) for name in same} | {
        "verdict": recording.status,
        "verdict_reason": recording.reason,
        "used": "yes" if recording.is_used else "no",
        "simulated": "yes" if recording.simulated else "no",
        "original_name": recording.file_name,
        "sha256": recording.original[:64],
    }


def _references(readings: list[Any]) -> dict[str, Any]:
    """The one that models train on comes first."""
    row: dict[str, Any] = {}
    for name, analyte in ANALYTES.items():
        own = [reading for reading in readings if reading.analyte == name]
        own.sort(key=lambda reading: (reading.value is None, METHODS.index(reading.method)))
        for slot, reading in zip((s for s in SLOTS if SLOTS[s] is analyte), own, strict=False):
            row |= {slot: reading.typed} | {f"{slot}_{d}": getattr(reading, d) for d in DETAILS}
        if own and own[0].value is not None:
            row[f"{name}_{analyte.base.slug}"] = round(own[0].value, 9)
    return row


def _deidentify(tables: Tables) -> None:
    """New codes in random order, and each person's dates moved back by a secret number of days."""
    codes: dict[str, dict[str, str]] = {"participant": {}, "site": {}, "device": {}}
    shifts: dict[str, timedelta] = defaultdict(lambda: timedelta(days=30 + secrets.randbelow(700)))
    for row in tables.manifest:
        shift = shifts[row["participant"]]
        for name in _FREE_TEXT:
            row.pop(name, None)
        for name, known in codes.items():
            if row.get(name):
                row[name] = known.setdefault(row[name], f"{name[0].upper()}X{len(known) + 1:03}")
        for name in [name for name in row if name.endswith("_at") and row[name]]:
            kind = datetime if has_time(row[name]) else date
            row[name] = (kind.fromisoformat(row[name]) - shift).isoformat()
    for row in (*tables.manifest, *tables.features):
        for name in ("age", "F1"):
            if (row.get(name) or 0) > OLDEST_YEARS:
                row[name] = float(OLDEST_YEARS)
