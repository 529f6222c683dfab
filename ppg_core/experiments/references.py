"""A study's references and context as a dataset, which channels and recipes share."""

from collections import Counter
from functools import lru_cache, partial
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from ppg_core.analytes import Analyte
from ppg_core.arrays import Bools
from ppg_core.experiments.recording_rows import Asked, Row, row_of
from ppg_core.features.base import DEMOGRAPHICS
from ppg_core.learn.dataset import Dataset, numbered
from ppg_core.study.kept_table import KeptTable
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, all_timelines, get_timeline


class _Table(NamedTuple):
    """Rows as columns, in the order of datasets: by code, then by signal."""

    own: dict[str, np.ndarray]  # by the names of `Row`
    context: dict[str, np.ndarray]

    def take(self, rows: np.ndarray) -> "_Table":
        return _Table(*({name: values[rows] for name, values in part.items()} for part in self))

    def in_order(self) -> "_Table":
        return self.take(np.lexsort([self.own[name] for name in ("id", "fingerprint", "code")]))


def with_references(
    study: Study, analyte: Analyte, latest: int | None = None, whose: int | None = None
) -> Dataset:
    """The usable recordings, with everything but their features."""
    return _usable(study, analyte, latest, whose, study.changes)


def attempts(study: Study, analyte: Analyte) -> tuple[Dataset, Bools]:
    """Every recording, and whether it passed its check. An unknown reference is NaN."""
    asked, timelines = Asked.of(study, analyte), all_timelines(study)
    table = _kept(study, asked, None).of(timelines)
    table = table.take(table.own["simulated"] == study.simulated)
    table = table.take(np.lexsort([table.own["id"], table.own["participant_id"]]))
    seen = set(table.own["participant_id"].tolist())
    data = _dataset(asked, table, [t for t in timelines if t.participant.id in seen], {})
    return data, table.own["passed"]


@lru_cache(maxsize=2)
def _usable(
    study: Study, analyte: Analyte, latest: int | None, whose: int | None, changes: int
) -> Dataset:
    asked = Asked.of(study, analyte)
    timelines = [get_timeline(study, whose)] if whose else all_timelines(study)
    if latest:
        ids = sorted(r.id for timeline in timelines for r in timeline.recordings)
        first = min(ids[-latest:], default=0)
        timelines = [t for t in timelines if t.recordings and t.recordings[-1].id >= first]
    table = _table(asked, timelines) if whose else _kept(study, asked, latest).of(timelines)
    if latest:
        table = table.take(table.own["id"] >= first)
    usable = table.own["why_not"] == ""
    flow = Counter(table.own["why_not"][~usable].tolist())
    return _dataset(asked, table.take(usable), timelines, flow)


@lru_cache(maxsize=8)
def _kept(study: Study, asked: Asked, latest: int | None) -> KeptTable[_Table]:
    return KeptTable(partial(_table, asked), _mended)


def _table(asked: Asked, timelines: list[Timeline]) -> _Table:
    sources: dict[tuple[Any, ...], int] = {(): -1}
    rows = [row_of(asked, t, r, sources) for t in timelines for r in t.recordings]
    own: dict[str, np.ndarray] = {
        name: np.array([getattr(row, name) for row in rows], dtype=kind)
        for name, kind in get_type_hints(Row).items()
        if name not in ("demographics", "context")
    }
    own["demographics"] = np.reshape([row.demographics for row in rows], (-1, len(DEMOGRAPHICS)))
    context: dict[str, np.ndarray] = {
        name: np.array([row.context[place] for row in rows], dtype=item.kind)
        for place, (name, item) in enumerate(asked.items.items())
    }
    return _Table(own, context).in_order()


def _mended(table: _Table, gone: list[int], added: _Table) -> _Table:
    left = table.take(~np.isin(table.own["participant_id"], gone))
    parts = (
        {name: np.concatenate([old[name], new[name]]) for name in old}
        for old, new in zip(left, added, strict=True)
    )
    return _Table(*parts).in_order()


def _dataset(asked: Asked, table: _Table, seen: list[Timeline], flow: dict[str, int]) -> Dataset:
    own = table.own
    return Dataset(
        analyte=asked.analyte,
        names=[],
        x=np.empty((len(own["id"]), 0)),
        y=own["y"],
        demographics=own["demographics"],
        codes=own["code"],
        participants=own["participant"],
        fingerprints=own["fingerprint"],
        devices=own["device"],
        recordings=own["id"],
        samples=numbered(own["sample"]),
        links={t.participant.uid: t.signals for t in seen if t.signals},
        flow=flow,
        simulated=asked.simulated,
        context=table.context,
        sequence=np.argsort(np.lexsort([own[n] for n in ("id", "minute", "point_min", "day")])),
        pool=tuple(dict.fromkeys(own["participant"].tolist())),
    )
