"""What an estimate adds to all else that is known of the people scored.

Nothing fitted here is kept, so no one's context reaches a model file.
"""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy.special import fdtrc, ndtri, stdtr

from ppg_core.analytes import AGE
from ppg_core.arrays import Bools, Floats
from ppg_core.evidence.folds import FOLDS
from ppg_core.learn.dataset import MIN_PARTICIPANTS, Dataset
from ppg_core.wording import listed, phrase

_LEAST_KEPT = 0.4  # of the people: an item known for fewer does not narrow the judging to them
# Folds train on each other's people, which can double a statistic's variance: over 1.96 × √2.
CLEAR_Z = 3
PEOPLE_A_KNOT, MOST_KNOTS = 30, 6
_STEPS_AN_SD = 3  # about an hour of a clinic's day
_BEARING_P, _FEWEST_LEFT = 0.02, 4  # a column that explains nothing would only cost power


@dataclass(frozen=True, eq=False)
class Context:
    rows: Bools  # those for which it is known
    items: list[str]  # that vary, or are known
    blocks: dict[str, Floats]  # each item as columns of a linear model, for those rows
    needs: list[str]  # the items that some people lack, who are therefore not among the rows
    demographic: str = ""  # the name of the block of age, sex and BMI, as far as they are known
    plain: dict[str, Floats] = field(default_factory=dict)  # the blocks without their finer parts


@dataclass(frozen=True)
class Link:
    """The correlation of estimate and reference, once some columns are taken out of both."""

    r: float = 0.0
    z: float = 0.0
    freedom: int = 0  # participants, less one for each column


def context_of(data: Dataset) -> Context:
    """Collect what is known about the participants without the pulse.

    If an item is known for few participants, the test is narrowed to them only when that item is
    related to the reference values.
    """
    age, male, bmi = data.demographics.T
    rows, people = np.isfinite(age + male), data.group_count
    needs = [] if rows.all() else ["age", "sex"]
    if not rows.any():
        return Context(rows, [], {}, needs)
    others = {"BMI": bmi, "device": data.devices, **data.context}
    for name, values in others.items():
        if (narrowed := rows & is_known(values)).sum() in (0, rows.sum()):
            continue
        left = count_of(data.groups[narrowed])
        if left >= max(_LEAST_KEPT * people, MIN_PARTICIPANTS) or _bear(
            data.take(narrowed), [], {name: columns_of(values[narrowed], data.groups[narrowed])}
        ):
            rows, needs = narrowed, [*needs, name]
    plain = _blocks(data, rows)
    blocks, own = dict(plain), _demographic_items(data, rows)
    items = own + [
        name if is_known(values[rows]).all() else phrase("{item} (where known)", item=name)
        for name, values in others.items()
        if name in blocks
    ]
    finer = _finer({"sex": male.astype(str), "age": age, **others}, blocks, data.groups, rows)
    for name in _bear(data.take(rows), list(blocks.values()), finer):
        key = listed(own) if name == "age" else name
        blocks[key] = np.hstack([*([blocks[key]] if key in blocks else []), finer[name]])
    return Context(rows, items, blocks, needs, listed(own), plain)


def _demographic_items(data: Dataset, rows: Bools) -> list[str]:
    has_bmi = bool(is_known(data.demographics[rows, 2]).any())
    return [*["age"] * (data.analyte is not AGE), "sex", *["BMI"] * has_bmi]


def _finer(
    items: dict[str, np.ndarray], blocks: dict[str, Floats], groups: np.ndarray, rows: Bools
) -> dict[str, Floats]:
    """Encode each number in narrow steps, and each two categorical items in combination."""
    groups, found, words = groups[rows], {}, {"sex": items["sex"][rows]}
    for name, values in ((name, items[name][rows]) for name in ("age", *blocks) if name in items):
        if values.dtype.kind != "f":
            words[name] = values
            continue
        steps = np.round(_standard(values) * _STEPS_AN_SD)
        found[name] = columns_of(steps.astype(int), groups)
    codes = {name: np.unique(values, return_inverse=True)[1] for name, values in words.items()}
    for (one, first), (other, second) in combinations(codes.items(), 2):
        name = phrase("{one} together with {other}", one=one, other=other)
        found[name] = columns_of(first * len(groups) + second, groups)
    return found


def _bear(data: Dataset, given: list[Floats], candidates: dict[str, Floats]) -> list[str]:
    """Those that explain more of the reference than `given` does. No estimate is looked at."""
    root, found = np.sqrt(data.shares)[:, None], []
    basis = _basis(np.column_stack([np.ones(len(data)), *given]) * root)
    y = data.y * root[:, 0]
    y -= basis @ (basis.T @ y)
    for name, block in candidates.items():
        weighted = block * root
        extra = _basis(weighted - basis @ (basis.T @ weighted))
        left = data.group_count - basis.shape[1] - (added := extra.shape[1])
        explained = float(np.sum((extra.T @ y) ** 2))
        ratio = explained / max(float(y @ y) - explained, 1e-12) * left / max(added, 1)
        if added and left >= _FEWEST_LEFT and fdtrc(added, left, ratio) < _BEARING_P:
            found.append(name)
    return found


def _basis(columns: Floats) -> Floats:
    sizes, directions = np.linalg.eigh(columns.T @ columns)
    kept = sizes > 1e-9 * sizes.max(initial=1)
    return np.asarray(columns @ (directions[:, kept] / np.sqrt(sizes[kept])))


def _blocks(data: Dataset, rows: Bools) -> dict[str, Floats]:
    """Of the items that vary."""
    groups, others = data.groups[rows], {"device": data.devices, **data.context}
    varied = {name: values for name, values in others.items() if varies(values)}
    blocks = {
        listed(_demographic_items(data, rows)): demographic_columns(
            data.demographics[rows], groups
        ),
        **{name: columns_of(values[rows], groups) for name, values in varied.items()},
    }
    return {name: block for name, block in blocks.items() if np.ptp(block, axis=0).any()}


def count_of(groups: np.ndarray) -> int:
    return int(np.count_nonzero(np.bincount(groups)))


def varies(values: np.ndarray) -> bool:
    return bool(is_known(values).any() and (values != values[0]).any())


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
    """Encode a number as a linear spline, and categories that participants share as one-hot."""
    if values.dtype.kind != "f":
        words, index = np.unique(values, return_inverse=True)
        someone = np.zeros(len(words), int)
        someone[index] = groups
        shared = np.bincount(index, groups != someone[index]) > 0
        return (index[:, None] == np.flatnonzero(shared)).astype(float)
    x, count = _standard(values), min(count_of(groups) // PEOPLE_A_KNOT, MOST_KNOTS)
    knots = np.quantile(x, np.linspace(0, 1, count + 2)[1:-1])
    return np.column_stack([x, np.isnan(values), np.maximum(x[:, None] - knots, 0)])


def link(data: Dataset, estimate: Floats, columns: list[Floats]) -> Link:
    """Its z is the smaller of two: by participants' count, and by their own scatter."""
    root = np.sqrt(data.shares)[:, None]
    x = np.column_stack([np.ones(len(data)), *columns]) * root
    both = np.column_stack([data.y, estimate]) * root
    weights, _, rank, _ = np.linalg.lstsq(x, both, rcond=1e-9)
    y, e = (both - x @ weights).T
    people = data.group_count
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


def context_mae(data: Dataset, context: Context) -> float:
    """On all rows, so that it can stand beside the model's: "unknown" counts as a value."""
    return data.mean(np.abs(context_estimates(data, context) - data.y))


def context_estimates(data: Dataset, context: Context) -> Floats:
    """Estimate every row from the context alone."""
    blocks = context.plain if context.rows.all() else _blocks(data, np.ones(len(data), bool))
    return from_context(data, list(blocks.values()))


def from_context(data: Dataset, blocks: list[Floats]) -> Floats:
    """Estimates by a ridge regression on the context alone, in five folds by participant."""
    x = np.column_stack([np.ones(len(data)), *blocks])
    folds = [data.groups % FOLDS == fold for fold in range(FOLDS)]
    parts = [(x[own], data.shares[own], data.y[own]) for own in folds]
    grams = np.array([(rows.T * shares) @ rows for rows, shares, _ in parts])
    moments = np.array([(shares * y) @ rows for rows, shares, y in parts])
    ridge = np.diag(np.arange(x.shape[1]) > 0)  # the intercept is not held back
    found = np.zeros(len(data))
    for own, (rows, _, _), gram, moment in zip(folds, parts, grams, moments, strict=True):
        found[own] = rows @ np.linalg.solve(grams.sum(0) - gram + ridge, moments.sum(0) - moment)
    return found
