"""The study at a glance: its recordings as one table, and the counts that follow from it."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import sqlalchemy as sa

from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.arrays import Floats
from ppg_core.store import schema
from ppg_core.study.participants import WITHDRAWN
from ppg_core.study.recordings import Recording
from ppg_core.study.schedule import owed
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, all_timelines

# Under this many participants, or half an even share, a range is under-sampled.
MIN_PER_RANGE = 10


_COLUMNS = (
    *("id", "uid", "number", "participant_id", "recorded_at", "point_min", "status", "reason"),
    *("flagged", "reported", "review", "heart_rate_bpm", "operator", "device", "site"),
    *("simulated", "file_name", "fingerprint", "is_used"),
)


# A change gives its participant a new timeline, so only their rows are made again.
_rows: WeakKeyDictionary[Timeline, list[tuple[Any, ...]]] = WeakKeyDictionary()
_OWN = attrgetter(*_COLUMNS)
_PAIRED = [column for name in ANALYTES for column in (name, f"{name}_value")]


def _rows_of(timeline: Timeline) -> list[tuple[Any, ...]]:
    if (rows := _rows.get(timeline)) is None:
        rows = _rows[timeline] = [
            (*_OWN(r), timeline.participant.code, *_paired(timeline, r))
            for r in timeline.recordings
        ]
    return rows


def _paired(timeline: Timeline, recording: Recording) -> Iterator[str | float | None]:
    for analyte in ANALYTES.values():
        pairs = timeline.pairs(recording, analyte)
        yield from (pairs[0].reference.amount, pairs[0].reference.value) if pairs else ("", None)


def recordings_frame(study: Study) -> pd.DataFrame:
    """The newest first. An analyte's column is as typed; `<name>_value` is the number."""
    rows = [row for timeline in all_timelines(study) for row in _rows_of(timeline)]
    frame = pd.DataFrame(rows, columns=[*_COLUMNS, "participant", *_PAIRED])
    frame = frame.sort_values("id", ascending=False, ignore_index=True)
    types: dict[str, type] = dict.fromkeys(("used", "flagged", "reported", "simulated"), bool)
    types |= {"heart_rate_bpm": float, "participant": str}
    types |= {column: object if column in ANALYTES else float for column in _PAIRED}
    frame = frame.rename(columns={"is_used": "used"}).astype(types)
    frame["unlikely"] = False
    for name, analyte in ANALYTES.items():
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


def participants_frame(study: Study) -> pd.DataFrame:
    """Those who have not withdrawn, the newest first."""
    analytes = study.settings.analytes
    rows = [
        {
            "uid": timeline.participant.uid,
            "participant": timeline.participant.code,
            "sex": timeline.participant.sex,
            "age": timeline.person().age_years,
            "diabetes": timeline.participant.diabetes,
            "visits": len(
                {r.visit_id for r in timeline.recordings} | {s.visit_id for s in timeline.samples}
            ),
            "last visit": timeline.visits[-1].day if timeline.visits else None,
            "recordings": len(timeline.recordings),
            "samples": len(timeline.samples),
            "values owed": len(owed(timeline, analytes, study.simulated)),
            "unpaired values": len(timeline.unpaired),
        }
        for timeline in all_timelines(study)[::-1]
        if timeline.participant.consent != WITHDRAWN
    ]
    return pd.DataFrame(rows)


def enrolment(study: Study) -> dict[str, int]:
    """Participants by the state of their consent."""
    column = schema.participants.c.consent
    return dict(map(tuple, study.all(sa.select(column, sa.func.count()).group_by(column))))


def enrolment_by_day(frame: pd.DataFrame) -> pd.DataFrame:
    """Running totals of participants, from their first dated recording and first usable one."""
    dated = frame[frame.day != ""].sort_values("day")
    firsts = {
        name: rows.drop_duplicates("participant_id").day.value_counts()
        for name, rows in (("recorded", dated), ("usable", dated[dated.used]))
    }
    return pd.DataFrame(firsts).sort_index().fillna(0).cumsum().astype(int)


def _with_value(frame: pd.DataFrame, analyte: Analyte) -> pd.DataFrame:
    return frame[frame.used & frame[f"{analyte.name}_value"].notna()]


def blood_values(frame: pd.DataFrame, analyte: Analyte) -> Floats:
    """Of usable recordings. Repeats that share a finger-prick count once."""
    rows, column = _with_value(frame, analyte), f"{analyte.name}_value"
    return rows.drop_duplicates(["participant_id", "day", "point_min", column])[column].to_numpy()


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
    rows = _with_value(frame, analyte)
    band = np.digitize(rows[f"{analyte.name}_value"], analyte.bands)
    labels = analyte.band_labels(unit)
    people = np.array([rows.participant_id[band == i].nunique() for i in range(len(labels))])
    wanted = max(MIN_PER_RANGE, rows.participant_id.nunique() / len(labels) / 2)
    return pd.DataFrame({"range": labels, "participants": people, "under-sampled": people < wanted})
