"""Cross-validation by participant, beside the baselines."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ppg_core.arrays import Floats, Ints
from ppg_core.evidence.card import COVERAGE
from ppg_core.evidence.model import HeldOut, Member, answer
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.fitting import Fit, fit_demographics, fit_model
from ppg_core.learn.spec import Spec
from ppg_core.work import spread


@dataclass(frozen=True, eq=False)
class Validation:
    folds: Ints  # a row each
    fits: list[Fit]
    members: list[Member]
    held_out: HeldOut


def fit_member(data: Dataset, spec: Spec) -> tuple[Fit, Member]:
    fit, baseline = fit_model(data, spec), fit_demographics(data, spec)
    y = data.by_sample.y
    return fit, Member(fit.predictor, baseline, float(y.mean()), float(np.median(y)))


def cross_validate(data: Dataset, spec: Spec, folds: Ints, label: str = "Fold") -> Validation:
    """Each fold's model is handed its training rows and nothing else."""
    training = [data.take(folds != fold) for fold in range(int(folds.max()) + 1)]
    fits, members = zip(*spread(partial(fit_member, spec=spec), training, label), strict=True)
    return Validation(folds, list(fits), list(members), answer(data, folds, list(members)))


def half_width(errors: Floats, groups: Ints) -> float:
    """The conformal quantile of held-out absolute errors, with each participant counting once."""
    _, index, counts = np.unique(groups, return_inverse=True, return_counts=True)
    order = np.argsort(errors)
    reached = np.cumsum(1 / counts[index][order]) >= COVERAGE * (len(counts) + 1) - 1e-9
    return float(errors[order][reached.argmax() if reached.any() else -1])
