"""What the pages would otherwise work out again on every click. A change to the study renews it."""

from functools import lru_cache

import pandas as pd

from ppg_core.agreement.pairs import Pairs
from ppg_core.evidence.card import Outcome
from ppg_core.evidence.conclusion import judge
from ppg_core.evidence.model import HeldOut, Model
from ppg_core.experiments.datasets import load_dataset, uncomputed_count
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


def held_out(study: Study, model: Model) -> tuple[HeldOut, Pairs, Outcome | None]:
    """There is no outcome with fewer than two pairs."""
    return _held_out(study, model, study.changes, uncomputed_count(study, model.card.spec.recipe))


@lru_cache(maxsize=4)
def _held_out(study: Study, model: Model, *_: int) -> tuple[HeldOut, Pairs, Outcome | None]:
    found = model.held_out(load_dataset(study, model.card.spec))
    pairs = found.data.pairs(found.answers["model"])
    return found, pairs, judge(found) if len(pairs) > 1 else None
