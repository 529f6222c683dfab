"""MGGP as a scikit-learn regressor."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ppg_core.arrays import Floats, Ints
from ppg_core.learn.mggp.equation import Equation, FrontPoint, Tree, chosen_point, gene_values

MAX_SEARCH_ROWS = 1000  # every live node keeps a value a row
_CHOICE_SHARE = 0.25  # of the groups, kept out of the search to choose from its front
_MARGIN = 0.25  # of the target's range: how far past it an estimate may lie


class MGGPRegressor(RegressorMixin, BaseEstimator):
    """Symbolic regression by multigene genetic programming (Golap et al. 2021).

    The search runs on three quarters of the groups and the rest choose from its Pareto front,
    unless `max_complexity` chooses. The weights are then fitted on all rows. After `fit`:
    `equation_`, `front_` and `curves_`.

        MGGPRegressor(population=500, generations=50, random_state=0).fit(X, y).predict(X)
    """

    def __init__(
        self,
        population: int = 2000,
        generations: int = 1000,
        max_complexity: int | None = None,
        random_state: int | None = None,
    ) -> None:
        self.population = population
        self.generations = generations
        self.max_complexity = max_complexity
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        from ppg_core.learn.mggp.search import evolve  # brings in the compiler

        x, y = validate_data(self, X, y, dtype=float, y_numeric=True, ensure_min_samples=2)
        y = y.astype(float)
        search, choice = self._split(np.arange(len(y)) if groups is None else np.asarray(groups))
        found = evolve(x[search], y[search], self.population, self.generations, self.random_state)
        self.front_ = _score_front(found.front, x, y, search, choice)
        self.curves_ = {"best": found.best_rmse, "population mean": found.mean_rmse}
        genes = found.front[chosen_point(self.front_, self.max_complexity)]
        self.equation_ = _weighted(genes, gene_values(genes, x), y)
        return self

    def predict(self, X: Any) -> Floats:
        check_is_fitted(self)
        return self.equation_.predict(validate_data(self, X, dtype=float, reset=False))

    def _split(self, groups: np.ndarray) -> tuple[Ints, Ints]:
        rng = np.random.default_rng(self.random_state)
        names = rng.permutation(np.unique(groups))
        rows = rng.permutation(len(groups))
        held = np.isin(groups[rows], names[: int(len(names) * _CHOICE_SHARE)])
        search = rows[~held][:MAX_SEARCH_ROWS]
        return search, rows[held][: MAX_SEARCH_ROWS // 2] if held.any() else search


def _weighted(genes: list[Tree], values: Floats, y: Floats) -> Equation:
    means, spreads = values.mean(axis=0), values.std(axis=0)
    spreads[spreads <= 1e-9 * (1 + np.abs(means))] = np.inf  # a constant gene gets no weight
    weights = np.linalg.lstsq((values - means) / spreads, y - y.mean())[0] / spreads
    margin = _MARGIN * float(np.ptp(y))
    limits = (float(y.min()) - margin, float(y.max()) + margin)
    return Equation(genes, weights.tolist(), float(y.mean() - means @ weights), limits)


def _score_front(
    front: list[list[Tree]], x: Floats, y: Floats, search: Ints, choice: Ints
) -> list[FrontPoint]:
    """Neighbours on the front share most of their genes, so each is evaluated once."""
    rows, split = np.append(search, choice), len(search)
    distinct = {repr(gene): gene for genes in front for gene in genes}
    columns = dict(zip(distinct, gene_values(list(distinct.values()), x[rows]).T, strict=True))
    points = []
    for genes in front:
        values = np.column_stack([columns[repr(gene)] for gene in genes])
        equation = _weighted(genes, values[:split], y[search])
        squares = (equation.combine(values) - y[rows]) ** 2
        errors = (float(np.sqrt(part.mean())) for part in np.split(squares, [split]))
        points.append(FrontPoint(equation.complexity, *errors))
    return points
