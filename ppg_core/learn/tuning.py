"""Choose among candidate estimators by participant, inside the training fold."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.model_selection import GroupKFold

from ppg_core.arrays import Floats

_FOLDS = 3


class Tuned(RegressorMixin, BaseEstimator):
    """What GridSearchCV does, without the bookkeeping that is most of its time on small data."""

    def __init__(self, candidates: list[Any]) -> None:
        self.candidates = candidates

    def fit(self, X: Floats, y: Floats, groups: np.ndarray) -> Self:
        folds = list(GroupKFold(min(_FOLDS, len(np.unique(groups)))).split(X, y, groups))

        def error(candidate: Any) -> float:
            model = clone(candidate)
            try:
                errors = [
                    model.fit(X[fit], y[fit]).predict(X[test]) - y[test] for fit, test in folds
                ]
            except ValueError:  # more components than these rows or features allow
                return np.inf
            return float(np.nan_to_num((np.concatenate(errors) ** 2).sum(), nan=np.inf))

        squares = np.array([error(candidate) for candidate in self.candidates])
        self.rmse_ = np.sqrt(squares / len(y)).tolist()  # a candidate each
        self.best_ = clone(self.candidates[int(squares.argmin())]).fit(X, y)
        return self

    def predict(self, X: Floats) -> Floats:
        return np.asarray(self.best_.predict(X))
