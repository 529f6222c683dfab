"""What an estimate adds to all else that is known of the people scored.

Nothing fitted here is kept, so no one's context reaches a model file.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr

from ppg_core.agreement.bootstrap import shares_of
from ppg_core.analytes import AGE
from ppg_core.arrays import Bools, Floats
from ppg_core.evidence.card import demographics_of
from ppg_core.evidence.folds import FOLDS
from ppg_core.learn.dataset import Dataset

_LEAST_KEPT = 0.4  # of the people: an item known for fewer does not narrow the judging to them
# Folds train on each other's people, which can double a statistic's variance: over 1.96 × √2.
CLEAR_Z = 3
_PEOPLE_A_KNOT, _MOST_KNOTS = 30, 6


@dataclass(frozen=True, eq=False)
class Context:
    rows: Bools  # those for which it is known
    items: list[str]  # that vary, or are known
    blocks: dict[str, Floats]  # each item as columns of a linear model, for those rows


@dataclass(frozen=True)
class Link:
    """The correlation of estimate and reference, once some columns are taken out of both."""

    r: float = 0.0
    z: float = 0.0
    freedom: int = 0  # participants, less one for each column


def context_of(data: Dataset) -> Context:
    age, male, bmi = data.demographics.T
    rows, people = np.isfinite(age + male), len(np.unique(data.groups))
    if not rows.any():
        return Context(rows, [], {})
    for values in (bmi, data.devices, *data.context.values()):
        narrowed = rows & is_known(values)
        rows = narrowed if len(np.unique(data.groups[narrowed])) >= _LEAST_KEPT * people else rows
    blocks = _blocks(data, rows)
    items = [
        *["age"] * (data.analyte is not AGE),
        "sex",
        *["BMI"] * bool(is_known(bmi[rows]).any()),
    ]
    others = [name for name in blocks if name != demographics_of(data.analyte.name)]
    return Context(rows, items + others, blocks)


def _blocks(data: Dataset, rows: Bools) -> dict[str, Floats]:
    """Of the items that vary."""
    groups, others = data.groups[rows], {"device": data.devices, **data.context}
    blocks = {
        demographics_of(data.analyte.name): demographic_columns(data.demographics[rows], groups),
        **{name: columns_of(values[rows], groups) for name, values in others.items()},
    }
    return {name: block for name, block in blocks.items() if np.ptp(block, axis=0).any()}


def demographic_columns(demographics: Floats, groups: np.ndarray) -> Floats:
    lines = [columns_of(demographics[:, place], groups) for place in (0, 2)]
    age, male, size = map(_standard, demographics.T)
    return np.column_stack([*lines, male, age * male, size * male, age * size])


def is_known(values: np.ndarray) -> Bools:
    return np.asarray(np.isfinite(values) if values.dtype.kind == "f" else values != "")


def _standard(values: Floats) -> Floats:
    """0 where it is not known."""
    if not (known := np.isfinite(values)).any():
        return np.zeros(len(values))
    return np.where(known, (values - values[known].mean()) / (values[known].std() or 1), 0)


def columns_of(values: np.ndarray, groups: np.ndarray) -> Floats:
    """A number as a bent line; a word as a column for each that two people or more share."""
    if values.dtype.kind != "f":
        words, index = np.unique(values, return_inverse=True)
        users = np.bincount(np.unique(groups * len(words) + index) % len(words))
        return (index[:, None] == np.flatnonzero(users > 1)).astype(float)
    x, count = _standard(values), min(len(np.unique(groups)) // _PEOPLE_A_KNOT, _MOST_KNOTS)
    knots = np.quantile(x, np.linspace(0, 1, count + 2)[1:-1])
    return np.column_stack([x, np.isnan(values), np.maximum(x[:, None] - knots, 0)])


def link(data: Dataset, estimate: Floats, columns: list[Floats]) -> Link:
    """Its z is the smaller of two: by participants' count, and by their own scatter."""
    root = np.sqrt(shares_of(data.samples))[:, None]
    x = np.column_stack([np.ones(len(data)), *columns]) * root
    both = np.column_stack([data.y, estimate]) * root
    weights, _, rank, _ = np.linalg.lstsq(x, both, rcond=1e-9)
    y, e = (both - x @ weights).T
    people = len(np.unique(data.groups))
    if (freedom := people - int(rank) - 1) < 1:
        return Link()
    if min(y @ y, e @ e) <= 1e-12 * (both**2).sum():
        return Link(freedom=freedom)
    r = float(np.clip(y @ e / np.sqrt((y @ y) * (e @ e)), -1 + 1e-9, 1 - 1e-9))
    scores = np.bincount(data.groups, e * (y - e * (y @ e) / (e @ e)))
    robust = (y @ e) / (np.sqrt(scores @ scores * people / freedom) + 1e-12)
    t = min(robust, r * np.sqrt(freedom / (1 - r * r)))
    return Link(r, z_of(t, freedom), freedom)


def z_of(t: float, freedom: int) -> float:
    return float(-ndtri(stdtr(freedom, -t)))


def context_mae(data: Dataset) -> float:
    """On all rows, so that it can stand beside the model's: "unknown" counts as a value."""
    blocks = _blocks(data, np.ones(len(data), bool))
    return data.mean(np.abs(from_context(data, list(blocks.values())) - data.y))


def from_context(data: Dataset, blocks: list[Floats]) -> Floats:
    """Estimates by a ridge regression on the context alone, in five folds by participant."""
    x = np.column_stack([np.zeros(len(data)), *blocks])
    folds, shares = np.unique(data.groups, return_inverse=True)[1] % FOLDS, shares_of(data.samples)
    found = np.zeros(len(data))
    for fold in range(FOLDS):
        own = folds == fold
        weights = shares * ~own
        centred, mean = x - np.average(x, 0, weights), np.average(data.y, weights=weights)
        weighted = centred.T * weights
        slopes = np.linalg.solve(
            weighted @ centred + np.eye(x.shape[1]), weighted @ (data.y - mean)
        )
        found[own] = (mean + centred @ slopes)[own]
    return found
