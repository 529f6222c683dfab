"""What a model leans on, and whether chance or more data explain its figure."""

from functools import partial

import numpy as np

from ppg_core.agreement.bootstrap import Bootstrap
from ppg_core.arrays import Floats, Ints
from ppg_core.evidence.card import CurvePoint
from ppg_core.evidence.model import answer
from ppg_core.evidence.validation import Validation, fit_member
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.fitting import fit_model
from ppg_core.learn.spec import Spec
from ppg_core.work import spread, steps

_CURVE_SHARES = (0.25, 0.5, 0.75)
_FEWEST_TO_FIT = 6
_IMPORTANCE_ROWS = 150  # a fold


def importance(data: Dataset, validation: Validation, seed: int) -> dict[str, float]:
    """The rise in held-out MAE when one feature is shuffled. Related features share the credit."""
    rng, rises = np.random.default_rng(seed), dict.fromkeys(data.names, 0.0)
    for fold, member in enumerate(validation.members):
        rows = rng.permutation(np.flatnonzero(validation.folds == fold))[:_IMPORTANCE_ROWS]
        x, y, predictor = data.x[rows], data.y[rows], member.predictor
        before = np.abs(predictor.predict(x, data.names) - y).mean()
        for name in predictor.features:
            mixed, column = x.copy(), data.names.index(name)
            mixed[:, column] = rng.permutation(x[:, column])
            rise = np.abs(predictor.predict(mixed, data.names) - y).mean() - before
            rises[name] += float(rise) / len(validation.members)
    return dict(sorted(((n, r) for n, r in rises.items() if r), key=lambda item: -item[1]))


def permutation_p(data: Dataset, spec: Spec, validation: Validation) -> float:
    """How often the whole pipeline reaches its R² with references shuffled between like people."""
    held_out = validation.held_out
    found = _unexplained(held_out.data, held_out.answers["model"])
    trial = partial(_shuffled_trial, data=data, spec=spec, folds=validation.folds)
    trials = list(spread(trial, range(spec.permutations), "Permutation"))
    return (1 + sum(value <= found for value in trials)) / (1 + len(trials))


def _shuffled_trial(number: int, data: Dataset, spec: Spec, folds: Ints) -> float:
    data = data.shuffled_alike(np.random.default_rng([spec.seed, number]))
    predicted = np.zeros(len(data))
    for fold in steps(range(int(folds.max()) + 1)):
        predictor = fit_model(data.take(folds != fold), spec).predictor
        predicted[folds == fold] = predictor.predict(data.x[folds == fold], data.names)
    return _unexplained(data.take(folds >= 0), predicted[folds >= 0])


def _unexplained(data: Dataset, predicted: Floats) -> float:
    return data.mean((predicted - data.y) ** 2) / (float(data.by_sample.y.var()) + 1e-12)


def learning_curve(data: Dataset, spec: Spec, validation: Validation) -> list[CurvePoint]:
    """The same test folds, with fewer participants to train on."""
    order = np.random.default_rng([spec.seed, 1]).permutation(int(data.groups.max()) + 1)
    folds = validation.folds
    pools = [order[np.isin(order, data.groups[folds != f])] for f in range(len(validation.members))]
    whole = min(map(len, pools))
    sizes = sorted({n for share in _CURVE_SHARES if (n := int(share * whole)) >= _FEWEST_TO_FIT})
    results = {}
    for size in steps(sizes, "Learning curve point"):
        subsets = [data.take(np.isin(data.groups, pool[:size])) for pool in pools]
        members = [member for _, member in spread(partial(fit_member, spec=spec), subsets)]
        results[size] = answer(data, folds, members).answers
    results[whole] = validation.held_out.answers
    scored = validation.held_out.data
    y, resample = scored.y, Bootstrap(scored.groups, scored.samples)
    maes = {n: resample.mean(np.abs(answers["model"] - y)) for n, answers in results.items()}
    return [
        CurvePoint(n, resample.interval(maes[n]), scored.mean(np.abs(answers["demographics"] - y)))
        for n, answers in results.items()
    ]
