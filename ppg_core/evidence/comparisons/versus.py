"""Two models on the recordings that both can score: the paired difference of their errors."""

from dataclasses import dataclass, replace

import numpy as np

from ppg_core.agreement.bootstrap import Bootstrap, Interval
from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.evidence.context import CLEAR_Z
from ppg_core.evidence.folds import assign_folds
from ppg_core.evidence.model import HeldOut, Model
from ppg_core.learn.dataset import Dataset
from ppg_core.wording import plural
from ppg_core.work import steps


@dataclass(frozen=True)
class Versus:
    """In the base unit. The difference is the first's MAE less the second's."""

    mae_difference: Interval
    mae: tuple[float, float]
    recordings: int
    participants: int
    simulated: bool
    same_folds: bool = True
    refitted: bool = False  # on the common recordings, to give them the same folds


def in_common(first: Dataset, second: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The rows of each, in the first's order."""
    _, own, other = np.intersect1d(first.recordings, second.recordings, return_indices=True)
    order = np.argsort(own)
    return own[order], other[order]


def as_trained(models: list[Model], scored: list[HeldOut]) -> Versus | None:
    """From the estimates that the two already give. None without two people in common."""
    rows = in_common(scored[0].data, scored[1].data)
    data = scored[0].data.take(rows[0])
    if data.participant_count < 2:
        return None
    folds = np.array(
        [m.positions(s.data)[own] for m, s, own in zip(models, scored, rows, strict=True)]
    )
    known = folds < np.array([[len(model.folds)] for model in models])
    crossed = bool(known.any())
    folds = folds[:, known.all(axis=0)]  # whoever is new to a model is in none of its folds
    first, second = folds.tolist()
    same = len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))
    estimates = [found.answers["model"][own] for found, own in zip(scored, rows, strict=True)]
    return replace(paired(data, estimates, crossed), same_folds=same)


def can_refit(models: list[Model]) -> bool:
    """Other folds would undo leaving out a site or a device."""
    return all(model.card.spec.leave_out == "none" for model in models)


def on_same_folds(models: list[Model], datasets: list[Dataset]) -> Versus:
    """Train both models again on the recordings that they share, in the same five folds."""
    from ppg_core.evidence.validation import cross_validate

    specs, estimates = [model.card.spec for model in models], []
    common = [data.take(rows) for data, rows in zip(datasets, in_common(*datasets), strict=True)]
    try:
        common[0].require_enough(specs[0].channel)
    except InputError as error:
        raise InputError(
            plural(
                "The two models cannot be compared. They have different folds, so both must be "
                "trained again on the participants that they share, but they share only {count} "
                "participant. Collect more recordings that both models can use.",
                "The two models cannot be compared. They have different folds, so both must be "
                "trained again on the participants that they share, but they share only {count} "
                "participants. Collect more recordings that both models can use.",
                common[0].participant_count,
            ),
            error.code,
        ) from None
    folds = assign_folds(common[0].groups, "5-fold", min(spec.seed for spec in specs))
    for spec, data in steps(list(zip(specs, common, strict=True)), "Model"):
        found = cross_validate(data, spec, folds, label="")
        estimates.append(found.held_out.answers["model"])
    return replace(paired(common[0], estimates, crossed=True), refitted=True)


def paired(data: Dataset, estimates: list[Floats], crossed: bool) -> Versus:
    """`crossed` if the people scored also trained each other's models.

    Resampling holds those models fixed, and would call one of two equal channels the better far
    too often, so the interval is widened as the rule for a green result is.
    """
    resample = Bootstrap(data.groups, data.samples)
    first, second = (resample.mean(np.abs(estimate - data.y)) for estimate in estimates)
    value, *ends = resample.interval(first - second)
    low, high = (value + (end - value) * (CLEAR_Z / 1.96 if crossed else 1) for end in ends)
    return Versus(
        mae_difference=Interval(value, low, high),
        mae=(float(first[0]), float(second[0])),
        recordings=len(data),
        participants=data.participant_count,
        simulated=data.simulated,
    )
