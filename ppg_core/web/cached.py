"""What the pages would otherwise work out again on every click. A change to the study renews it."""

from functools import lru_cache

import pandas as pd

from ppg_core.study import overview
from ppg_core.study.schedule import Owed, all_owed
from ppg_core.study.study import Study
from ppg_core.study.timeline import all_timelines


def recordings_frame(study: Study) -> pd.DataFrame:
    return _frame(study, study.changes)


@lru_cache(maxsize=1)
def _frame(study: Study, changes: int) -> pd.DataFrame:
    return overview.recordings_frame(study)


def owed(study: Study) -> list[Owed]:
    return _owed(study, study.changes)


@lru_cache(maxsize=2)
def _owed(study: Study, changes: int) -> list[Owed]:
    return all_owed(all_timelines(study), study.settings.analytes, study.simulated)
