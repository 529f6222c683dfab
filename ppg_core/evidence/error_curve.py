"""Error against a model's components, ε or trees, from what training has already fitted."""

import numpy as np

from ppg_core.agreement.bootstrap import shares_of
from ppg_core.evidence.validation import Validation
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.families import FAMILIES, ErrorCurve
from ppg_core.learn.fitting import Fit
from ppg_core.learn.predictor import Trees
from ppg_core.learn.spec import Spec

_BLOCK_ROWS = 256  # bounds the memory of a walk through every tree


def error_curve(data: Dataset, spec: Spec, validation: Validation, final: Fit) -> ErrorCurve | None:
    """Nothing is fitted or chosen here, so no held-out row can reach a model by this way."""
    family = FAMILIES[spec.model]
    if final.tuning:
        return final.tuning
    if not family.trees:
        return None
    squares, shares = [], []
    for fold, member in enumerate(validation.members):
        predictor, rows = member.predictor, np.flatnonzero(validation.folds == fold)
        if not isinstance(core := predictor.core, Trees):
            return None  # this fold had nothing to learn from, and grew no trees
        columns = [data.names.index(name) for name in predictor.features]
        x = predictor.scaling.apply(data.x[rows][:, columns])
        blocks = [core.leaves(x[at : at + _BLOCK_ROWS]) for at in range(0, len(x), _BLOCK_ROWS)]
        sums, counts = np.vstack(blocks).cumsum(axis=1), np.arange(1, len(core.roots) + 1)
        if family.trees == "averaged":  # a leaf holds its share of the whole forest's mean
            sums *= counts[-1] / counts
        squares.append((core.bias + sums - data.y[rows, None]) ** 2)
        shares.append(shares_of(data.samples[rows]))
    means = np.average(np.vstack(squares), axis=0, weights=np.concatenate(shares))
    rmse = np.sqrt(means).tolist()
    return ErrorCurve(list(enumerate(rmse, 1)), len(rmse))
