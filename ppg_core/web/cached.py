"""What the pages would otherwise work out again on every click. A change to the study renews it."""

from functools import lru_cache
from weakref import WeakSet

import pandas as pd

from ppg_core.study import overview
from ppg_core.study.schedule import Owed, all_owed
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, all_timelines


def recordings_frame(study: Study) -> pd.DataFrame:
    return _frame(study, study.changes)


@lru_cache(maxsize=1)
def _frame(study: Study, changes: int) -> pd.DataFrame:
    return overview.recordings_frame(study)


def owed(study: Study) -> list[Owed]:
    return _owed(study, study.changes)


@lru_cache(maxsize=2)
def _owed(study: Study, changes: int) -> list[Owed]:
    analytes = study.settings.analytes
    settled = _settled(tuple(analytes))
    timelines = [timeline for timeline in all_timelines(study) if timeline not in settled]
    found = all_owed(timelines, analytes, study.simulated)
    settled.update(set(timelines) - {entry.timeline for entry in found})
    return found


@lru_cache(maxsize=2)
def _settled(analytes: tuple[str, ...]) -> WeakSet[Timeline]:
    """Those known to owe nothing. A change gives its participant a new timeline."""
    return WeakSet()
