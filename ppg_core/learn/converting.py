"""Turn each library's fitted model into a `Core`. The tests hold the two to the same numbers."""

import json
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ppg_core.learn.predictor import Kernel, Linear, Trees

# A node, given by any handle, as (feature, threshold, left, right) or, for a leaf, its value.
Describe = Callable[[Any], tuple[int, float, Any, Any] | float]


def from_linear(fitted: Any) -> Linear:
    """Anything linear gives its weights away on the unit vectors."""
    columns = fitted.n_features_in_
    answers = np.ravel(fitted.predict(np.vstack([np.zeros(columns), np.eye(columns)])))
    return Linear((answers[1:] - answers[0]).tolist(), float(answers[0]))


def from_svr(fitted: Any) -> Kernel:
    svr, mean, scale = (
        fitted.regressor_,
        fitted.transformer_.mean_[0],
        fitted.transformer_.scale_[0],
    )
    weights, bias = svr.dual_coef_[0] * scale, svr.intercept_[0] * scale + mean
    return Kernel(svr.support_vectors_.tolist(), weights.tolist(), svr.gamma, float(bias))


def from_forest(fitted: Any) -> Trees:
    return _join((_sklearn(tree, 1 / len(fitted.estimators_)) for tree in fitted.estimators_), 0)


def from_gradient_boosting(fitted: Any) -> Trees:
    trees = (_sklearn(tree, fitted.learning_rate) for tree in fitted.estimators_[:, 0])
    return _join(trees, fitted.init_.constant_.item())


def _sklearn(estimator: Any, weight: float) -> Describe:
    tree = estimator.tree_
    parts = (tree.feature, tree.threshold, tree.children_left, tree.children_right)
    splits = list(zip(*(part.tolist() for part in parts), strict=True))
    values = (tree.value.ravel() * weight).tolist()
    return lambda node: splits[node] if splits[node][2] >= 0 else values[node]


def from_xgboost(fitted: Any) -> Trees:
    learner = json.loads(fitted.get_booster().save_raw("json"))["learner"]

    def describe(tree: dict[str, Any]) -> Describe:
        numbers = np.array(tree["split_conditions"], np.float32)
        below = np.nextafter(numbers, np.float32(-np.inf)).tolist()  # XGBoost's test is strict
        left, right, feature = tree["left_children"], tree["right_children"], tree["split_indices"]
        return lambda n: (
            (feature[n], below[n], left[n], right[n]) if left[n] >= 0 else float(numbers[n])
        )

    trees = learner["gradient_booster"]["model"]["trees"]
    return _join(map(describe, trees), float(np.ravel(fitted.intercept_)[0]))


def from_catboost(fitted: Any) -> Trees:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        fitted.save_model(str(path := Path(folder) / "model.json"), format="json")
        model = json.loads(path.read_text(encoding="utf-8"))
    scale, (bias,) = model["scale_and_bias"]

    def describe(tree: dict[str, Any]) -> Describe:
        """Each level asks one question and sets one bit of the leaf's number."""
        splits = tree["splits"] or []

        def node(handle: Any) -> tuple[int, float, Any, Any] | float:
            level, leaf = handle or (0, 0)
            if level == len(splits):
                return float(tree["leaf_values"][leaf] * scale)
            feature, border = splits[level]["float_feature_index"], splits[level]["border"]
            sides = (level + 1, leaf), (level + 1, leaf | 1 << level)
            return feature, float(np.float32(border)), *sides

        return node

    return _join(map(describe, model["oblivious_trees"]), bias)


def _join(trees: Iterable[Describe], bias: float) -> Trees:
    """Lay the trees out breadth first, from their roots with the handle 0."""
    joined = Trees([], [], [], [], float(bias))
    for describe in trees:
        start, handles = len(joined.feature), [0]
        joined.roots.append(start)
        for handle in handles:
            node = describe(handle)
            feature, number, *children = node if isinstance(node, tuple) else (-1, node)
            joined.feature.append(int(feature))
            joined.number.append(number)
            joined.left.append(start + len(handles) if children else 0)
            handles += children
    return joined
