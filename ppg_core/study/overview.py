"""The study at a glance: its recordings as one table, and the counts that follow from it."""

from collections.abc import Iterator
from datetime import tzinfo
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.arrays import Floats
from ppg_core.clock import show
from ppg_core.store import schema
from ppg_core.study.blood.pairing import delay_warning
from ppg_core.study.fail_causes import cause_name
from ppg_core.study.kept_table import KeptTable
from ppg_core.study.participants import WITHDRAWN
from ppg_core.study.recordings import Recording
from ppg_core.study.schedule import owed
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, all_timelines

# Under this many participants, or half an even share, a range is under-sampled.
MIN_PER_RANGE = 10
# By column of `recordings_frame`: what a reviewer should look at.
FLAGS = {
    "flagged": "verdict needs review",
    "reported": "reported as the wrong participant",
    "unlikely": "unlikely blood value",
    "far": "blood sample taken too early or too late",
    "shared": "same signal as another participant",
}
_COLUMNS = (
    *("id", "uid", "number", "participant_id", "recorded_at", "point_min", "status", "reason"),
    *("flagged", "reported", "review", "heart_rate_bpm", "operator", "device", "site"),
    *("simulated", "file_name", "fingerprint", "is_used"),
)


_OWN = attrgetter(*_COLUMNS)
_PAIRED = [*(column for name in ANALYTES for column in (name, f"{name}_value")), "far"]
_NUMBERS = ("point_min", "heart_rate_bpm", *(f"{name}_value" for name in ANALYTES))
_TYPES = (
    dict.fromkeys((*_COLUMNS, "participant", *ANALYTES), str)
    | dict.fromkeys(("id", "number", "participant_id"), int)
    | dict.fromkeys(("is_used", "flagged", "reported", "simulated", "far"), bool)
    | dict.fromkeys(_NUMBERS, float)
)


def recordings_frame(study: Study) -> pd.DataFrame:
    """The newest first. An analyte's column is as typed; `<name>_value` is the number."""
    frame = _kept(study, study.settings.zone).of(all_timelines(study))
    signals = frame.loc[
        (frame.status == "pass") & (frame.fingerprint != ""), ["fingerprint", "participant_id"]
    ]
    alike = signals[signals.fingerprint.duplicated(keep=False)]
    shared = alike.index[alike.groupby("fingerprint").participant_id.transform("nunique") > 1]
    return frame.drop(columns="fingerprint").assign(shared=frame.index.isin(shared))


@lru_cache(maxsize=2)
def _kept(study: Study, zone: tzinfo) -> KeptTable[pd.DataFrame]:
    return KeptTable(partial(_frame_of, zone), _mended)


def _mended(frame: pd.DataFrame, gone: list[int], added: pd.DataFrame) -> pd.DataFrame:
    both = pd.concat([added, frame[~frame.participant_id.isin(gone)]])
    return both.sort_values("id", ascending=False, ignore_index=True)


def _frame_of(zone: tzinfo, timelines: list[Timeline]) -> pd.DataFrame:
    rows = [
        (*_OWN(recording), timeline.participant.code, *_paired(timeline, recording))
        for timeline in timelines
        for recording in timeline.recordings
    ]
    rows.sort(reverse=True)  # by id
    columns = {
        name: _column([row[place] for row in rows], _TYPES[name])
        for place, name in enumerate((*_COLUMNS, "participant", *_PAIRED))
    }
    columns["used"] = columns.pop("is_used")
    columns["unlikely"] = np.any(
        [analyte.is_unlikely(columns[f"{name}_value"]) for name, analyte in ANALYTES.items()], 0
    )
    when = [show(at, zone) for at in columns.pop("recorded_at")]
    columns |= {"when": _column(when, str), "day": _column([at[:10] for at in when], str)}
    return pd.DataFrame(columns)


def _column(values: list[Any], kind: type) -> Any:
    """Of one type whatever it holds, so that tables can be joined."""
    if kind is str:
        return pd.Series([value or "" for value in values], dtype=str)
    return np.array(values, dtype=kind)


def _paired(timeline: Timeline, recording: Recording) -> Iterator[str | float | None]:
    far = False
    for analyte in ANALYTES.values():
        if pairs := timeline.pairs(recording, analyte):
            yield from (pairs[0].reference.amount, pairs[0].reference.value)
            far |= bool(delay_warning(analyte, recording.recorded_at, pairs[0].sample.taken_at))
        else:
            yield from ("", None)
    yield far


def participants_frame(study: Study) -> pd.DataFrame:
    """Return one row for each participant who has not withdrawn, the newest first."""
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
            "blood samples": len(timeline.samples),
            "missing blood values": sum(
                len(entry.analytes) for entry in owed(timeline, analytes, study.simulated)
            ),
            "unpaired blood values": len(timeline.unpaired),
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
    dated = frame.loc[frame.day != "", ["participant_id", "day", "used"]].sort_values("day")
    firsts = {
        name: rows.drop_duplicates("participant_id").day.value_counts()
        for name, rows in (("recorded", dated), ("usable", dated[dated.used]))
    }
    return pd.DataFrame(firsts).sort_index().fillna(0).cumsum().astype(int)


def _with_value(frame: pd.DataFrame, analyte: Analyte) -> pd.DataFrame:
    column = f"{analyte.name}_value"
    rows = frame.used & frame[column].notna()
    return frame.loc[rows, ["participant_id", "day", "point_min", column]]


def blood_values(frame: pd.DataFrame, analyte: Analyte) -> Floats:
    """Of usable recordings. Repeats that share a finger-prick count once."""
    return _with_value(frame, analyte).drop_duplicates()[f"{analyte.name}_value"].to_numpy()


def pass_rates(frame: pd.DataFrame, by: str) -> pd.DataFrame:
    """Return the pass rate and the three commonest causes of FAIL for each value of a column."""
    names = frame[by].replace("", "Not known")
    table = (frame.status == "pass").groupby(names).agg(attempts="size", passed="sum")
    table["pass rate (%)"] = (100 * table.passed / table.attempts).round().astype(int)
    counts = _causes(frame).groupby(names).value_counts()
    top: dict[str, list[str]] = {}
    for (name, reason), count in counts.items():
        top.setdefault(name, []).append(f"{reason} ({count})")
    table["top failure reasons"] = [", ".join(top.get(name, [])[:3]) for name in table.index]
    return table.sort_index(ascending=by != "day").reset_index()


def fail_causes(frame: pd.DataFrame) -> pd.Series:
    """Count the failed recordings by the name of their first cause, the commonest first."""
    return _causes(frame).value_counts()


def _causes(frame: pd.DataFrame) -> pd.Series:
    return frame.reason[frame.status != "pass"].map(cause_name)


def missing_references(frame: pd.DataFrame, analytes: list[str]) -> pd.DataFrame:
    """Usable recordings that lack one of these values."""
    return frame[frame.used & np.any([frame[name] == "" for name in analytes], axis=0)]


def range_coverage(frame: pd.DataFrame, analyte: Analyte, unit: Unit) -> pd.DataFrame:
    """Count the participants in each range of an analyte, and mark the ranges with too few."""
    rows = _with_value(frame, analyte)
    band = np.digitize(rows[f"{analyte.name}_value"], analyte.bands)
    labels = analyte.band_labels(unit)
    people = np.array([rows.participant_id[band == i].nunique() for i in range(len(labels))])
    wanted = max(MIN_PER_RANGE, rows.participant_id.nunique() / len(labels) / 2)
    return pd.DataFrame({"range": labels, "participants": people, "under-sampled": people < wanted})
