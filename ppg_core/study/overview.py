"""The study at a glance: its recordings as one table, and the counts that follow from it."""

from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.store import schema
from ppg_core.study.recordings import IS_USED
from ppg_core.study.references import METHODS
from ppg_core.study.study import Study

# Under this many participants, or half an even share, a range is under-sampled.
MIN_PER_RANGE = 10


def recordings_frame(study: Study) -> pd.DataFrame:
    """The newest first. An analyte's column is as typed; `<name>_value` is the number."""
    r, p, c = schema.recordings.c, schema.participants.c, schema.readings.c
    query = sa.select(
        *(
            r.id,
            r.uid,
            r.participant_id,
            p.code.label("participant"),
            r.recorded_at,
            r.status,
            r.reason,
        ),
        *(r.flagged, r.review, r.heart_rate_bpm, r.operator, r.device, r.site, r.simulated),
        *(r.file_name, r.fingerprint, IS_USED.label("used")),
    ).join_from(schema.recordings, schema.participants)
    with study.read() as connection:
        frame = _frame(connection, query.order_by(r.id.desc()))
        readings = _frame(
            connection, sa.select(c.recording_id, c.analyte, c.method, c.typed, c.unit, c.value)
        )
    frame = frame.astype(
        {"used": bool, "flagged": bool, "simulated": bool, "heart_rate_bpm": float}
    )
    readings["rank"] = readings.method.map(METHODS.index)
    readings["text"] = readings.typed + (" " + readings.unit).where(readings.value.notna(), "")
    frame["unlikely"] = False
    for name, analyte in ANALYTES.items():
        best = readings[readings.analyte == name].sort_values("rank")
        best = best.drop_duplicates("recording_id").set_index("recording_id")
        frame[name] = frame.id.map(best.text).astype(object).fillna("")
        frame[f"{name}_value"] = frame.id.map(best.value).astype(float)
        frame["unlikely"] |= analyte.is_unlikely(frame[f"{name}_value"])
    stored = frame.pop("recorded_at").fillna("").astype(str)
    timed = stored.str.contains("T")
    moments = pd.to_datetime(stored.where(timed), utc=True, format="ISO8601")
    local = moments.dt.tz_convert(study.settings.zone).dt.tz_localize(None).to_numpy()
    shown = pd.Series(np.datetime_as_string(local, "m"), dtype=str).str.replace("T", " ")
    frame["when"] = shown.where(timed, stored)
    frame["day"] = frame["when"].str[:10]
    passed = frame[frame.status == "pass"]
    people = passed.groupby("fingerprint").participant_id.transform("nunique")
    frame["shared"] = (people > 1).reindex(frame.index, fill_value=False)
    return frame.drop(columns="fingerprint")


def _frame(connection: sa.Connection, query: Any) -> pd.DataFrame:
    result = connection.execute(query)
    return pd.DataFrame(list(map(tuple, result)), columns=list(result.keys()))


def enrolment(study: Study) -> dict[str, int]:
    """Participants by the state of their consent."""
    column = schema.participants.c.consent
    return dict(map(tuple, study.all(sa.select(column, sa.func.count()).group_by(column))))


def pass_rates(frame: pd.DataFrame, by: str) -> pd.DataFrame:
    """With the three commonest reasons for failing."""
    names = frame[by].replace("", "(not known)")
    table = (frame.status == "pass").groupby(names).agg(attempts="size", passed="sum")
    table["pass rate (%)"] = (100 * table.passed / table.attempts).round().astype(int)
    counts = frame.reason[frame.status != "pass"].groupby(names).value_counts()
    top: dict[str, list[str]] = {}
    for (name, reason), count in counts.items():
        top.setdefault(name, []).append(f"{reason.replace('_', ' ')} ({count})")
    table["top failure reasons"] = [", ".join(top.get(name, [])[:3]) for name in table.index]
    return table.sort_index(ascending=by != "day").reset_index()


def missing_references(frame: pd.DataFrame, analytes: list[str]) -> pd.DataFrame:
    """Usable recordings that lack one of these values."""
    return frame[frame.used & (frame[analytes] == "").any(axis=1)]


def range_coverage(frame: pd.DataFrame, analyte: Analyte, unit: Unit) -> pd.DataFrame:
    rows = frame[frame.used & frame[f"{analyte.name}_value"].notna()]
    band = np.digitize(rows[f"{analyte.name}_value"], analyte.bands)
    labels = analyte.band_labels(unit)
    people = np.array([rows.participant_id[band == i].nunique() for i in range(len(labels))])
    wanted = max(MIN_PER_RANGE, rows.participant_id.nunique() / len(labels) / 2)
    return pd.DataFrame({"range": labels, "participants": people, "under-sampled": people < wanted})
