"""The tables of an export, and their dictionary. `manifest` imports again to the same values."""

import secrets
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any

import numpy as np

from ppg_core.analytes import ANALYTES
from ppg_core.clock import has_time, local
from ppg_core.exchange.deidentify import DATED, disguise, times_in
from ppg_core.exchange.export_columns import MANIFEST, SAMPLES, TRACES, VISITS, Columns
from ppg_core.exchange.importing.reading.fields import SLOTS, column_of
from ppg_core.features.base import SHARES, demographics
from ppg_core.recipes import get_recipe
from ppg_core.store import schema
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Sample
from ppg_core.study.judging import stored_names
from ppg_core.study.participants import WITHDRAWN
from ppg_core.study.protocol.fields import Field, Level, Values
from ppg_core.study.recordings import Recording
from ppg_core.study.schedule import repeats_with
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, load_timelines

Row = dict[str, Any]
_AS_STORED = (
    *("recorded_at", "site", "operator", "device", "heart_rate_bpm", "review", "review_reason"),
    *("number", "finger", "light", "dated_by"),
)


@dataclass
class Tables:
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))  # by table
    columns: dict[str, Columns] = field(default_factory=dict)
    recordings: dict[int, Recording] = field(default_factory=dict)  # by their exported id
    unpaired: int = 0
    to_review: int = 0

    @property
    def dictionary(self) -> list[dict[str, str]]:
        return [
            {"table": table, "column": column, "meaning": meaning}
            for table, columns in self.columns.items()
            for column, meaning in columns.items()
        ]


def export_tables(study: Study, deidentify: bool) -> Tables:
    """Build the tables of an export, and the meaning of each column.

    Parameters
    ----------
    study : Study
        The study to export. Participants who have withdrawn are left out.
    deidentify : bool
        Whether to replace codes, shift dates and leave out free text.

    Returns
    -------
    Tables
        The rows and columns of each table.
    """
    settings, tables = study.settings, Tables()
    recipe = get_recipe(settings.recipe)
    labels = recipe.feature_set.labels
    extra = [one for one in settings.all_fields if not (deidentify and one.kind == "text")]
    with study.read() as connection:
        timelines = [
            t for t in load_timelines(connection).values() if t.participant.consent != WITHDRAWN
        ]
        notes = _by_recording(connection.execute(schema.notes.select().order_by("id")))
        wanted = schema.features.select().where(schema.features.c.recipe == recipe.key)
        features = _by_recording(
            connection.execute(wanted.order_by(schema.features.c.channel.desc()))
        )
    if deidentify:
        secrets.SystemRandom().shuffle(timelines)
    for timeline in timelines:
        for recording in timeline.recordings:
            key = len(tables.recordings) + 1 if deidentify else recording.id
            tables.recordings[key] = recording
            note = "\n\n".join(note.text for note in notes[recording.id])
            tables.rows["manifest"].append(
                _recording(timeline, recording, extra) | {"recording": key, "note": note}
            )
            person = demographics(timeline.person(recording.visit_id))
            for cached in (c for c in features[recording.id] if c.numbers and recording.is_used):
                values = dict(
                    zip(
                        stored_names(recipe),
                        np.frombuffer(cached.numbers, "<f8").tolist(),
                        strict=True,
                    )
                )
                values |= {name: value for name, value in person.items() if name in labels}
                tables.rows["features"].append(
                    {"recording": key, "channel": cached.channel} | values
                )
        if not timeline.recordings:
            last = timeline.visits[-1].id if timeline.visits else None
            tables.rows["manifest"].append(_participant(timeline, last, extra))
        tables.rows["samples"] += _samples(timeline)
        tables.rows["visits"] += [
            _participant(timeline, v.id, extra) | {"day": v.day, "started_at": v.started_at}
            for v in timeline.visits
        ]
        tables.unpaired += len(timeline.unpaired)
        tables.to_review += len(timeline.to_review)
    own = {column_of(one): one.meaning for one in extra}
    of_visits = {column_of(one): one.meaning for one in extra if one.level != "recording"}
    filled = {name for row in tables.rows["manifest"] for name in row}
    tables.columns = {
        "manifest": {
            n: m
            for n, m in MANIFEST.items()
            if n in filled or not n.startswith(("second_", "third_"))
        }
        | own,
        "features": {
            "recording": "The recording's ID, as in the manifest table.",
            "channel": "The channel from which the features were measured: red (RGB) or hue (HSV).",
            **labels,
            **SHARES,
        },
        "samples": SAMPLES,
        "visits": VISITS | of_visits,
        "traces": TRACES,
    }
    if deidentify:
        disguise(tables.rows, tables.columns, own)
    # After a shift the offset would tell the season; UTC tells nothing.
    zone = UTC if deidentify else settings.zone
    for row in (row for name in DATED for row in tables.rows[name]):
        for name in times_in(row, own):
            row[name] = local(row[name], zone).isoformat() if has_time(row[name]) else row[name]
    return tables


def _by_recording(rows: Any) -> dict[int, list[Any]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.recording_id].append(row)
    return grouped


def _extra(fields: list[Field], level: Level, values: Values) -> Row:
    return {column_of(one): values.get(one.key) for one in fields if one.level == level}


def _visit_number(timeline: Timeline, visit_id: int | None) -> int | None:
    return next((n for n, visit in enumerate(timeline.visits, 1) if visit.id == visit_id), None)


def _participant(timeline: Timeline, visit_id: int | None, extra: list[Field]) -> Row:
    participant, person, visit = (
        timeline.participant,
        timeline.person(visit_id),
        timeline.visit(visit_id),
    )
    return {
        "participant": participant.code,
        "visit": _visit_number(timeline, visit_id),
        "age": person.age_years,
        "sex": person.sex,
        "height_cm": person.height_cm,
        "weight_kg": person.weight_kg,
        "diabetes": participant.diabetes,
        "consent": participant.consent,
        **_extra(extra, "participant", participant.fields),
        **_extra(extra, "visit", visit.fields if visit else {}),
    }


def _recording(timeline: Timeline, recording: Recording, extra: list[Field]) -> Row:
    repeats = [other.id for other in repeats_with(timeline, recording)]
    row = _participant(timeline, recording.visit_id, extra) | _extra(
        extra, "recording", recording.fields
    )
    row |= {name: getattr(recording, name) for name in _AS_STORED} | {
        "verdict": recording.status,
        "verdict_reason": recording.reason,
        "used": _yes(recording.is_used and not recording.reported),
        "reported": _yes(recording.reported),
        "simulated": _yes(recording.simulated),
        "original_name": recording.file_name,
        "sha256": recording.original[:64],
        "time_point": recording.point_min,
        "repeat": repeats.index(recording.id) + 1 if recording.id in repeats else None,
    }
    for name, analyte in ANALYTES.items():
        pairs = timeline.pairs(recording, analyte)  # the one that models train on comes first
        for slot, pair in zip((s for s in SLOTS if SLOTS[s] is analyte), pairs, strict=False):
            details = _details(pair.sample, pair.reference) | {"paired_by": pair.how}
            row |= {slot: pair.reference.typed} | {f"{slot}_{d}": v for d, v in details.items()}
        if pairs and (value := pairs[0].reference.value) is not None:
            row[f"{name}_{analyte.base.slug}"] = round(value, 9)
    return row


def _yes(is_true: bool) -> str:
    return "yes" if is_true else "no"


def _details(sample: Sample, reference: Reference | None = None) -> Row:
    return {
        "unit": reference and reference.unit,
        "method": reference and reference.method,
        "taken_at": sample.taken_at,
        "fasting": sample.fasting,
        "tube": sample.tube,
        "time_point": sample.point_min,
    }


def _samples(timeline: Timeline) -> Iterator[Row]:
    """A row a value, paired or not; and one for a tube that still has none."""
    for number, sample in enumerate(timeline.samples, 1):
        visit = _visit_number(timeline, sample.visit_id)
        whose = {"participant": timeline.participant.code, "visit": visit, "sample": number}
        for reading in sample.readings:
            takers = " ".join(str(r.number) for r in timeline.takers.get(reading.id, []))
            value = {reading.reference.analyte: reading.reference.typed, "paired_with": takers}
            yield whose | _details(sample, reading.reference) | value
        if sample.tube and not sample.readings:
            yield whose | _details(sample)
