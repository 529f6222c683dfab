"""The four beat classifiers of Zhang et al. 2019."""

from collections.abc import Callable
from typing import Any

from ppg_core.errors import look_up

_LEARNERS = 30


def _subspace_knn(seed: int | None) -> Any:
    from sklearn.ensemble import BaggingClassifier
    from sklearn.neighbors import KNeighborsClassifier

    nearest = KNeighborsClassifier(1, algorithm="brute")
    return BaggingClassifier(
        nearest, _LEARNERS, max_features=0.5, bootstrap=False, random_state=seed
    )


def _decision_tree(seed: int | None) -> Any:
    from sklearn.tree import DecisionTreeClassifier

    return DecisionTreeClassifier(max_leaf_nodes=100, random_state=seed)


def _bagged_trees(seed: int | None) -> Any:
    from sklearn.ensemble import BaggingClassifier

    return BaggingClassifier(_decision_tree(seed), _LEARNERS, random_state=seed)


def _rusboost(seed: int | None) -> Any:
    from imblearn.ensemble import RUSBoostClassifier

    tree = _decision_tree(seed).set_params(max_leaf_nodes=20)
    return RUSBoostClassifier(tree, n_estimators=_LEARNERS, learning_rate=0.1, random_state=seed)


CLASSIFIERS: dict[str, tuple[str, Callable[[int | None], Any]]] = {
    "subspace-knn": ("Subspace KNN", _subspace_knn),
    "bagged-trees": ("Bagged trees", _bagged_trees),
    "rusboost": ("RUSBoost", _rusboost),
    "decision-tree": ("Decision tree", _decision_tree),
}


def make_classifier(name: str, random_state: int | None = None) -> Any:
    """One of Zhang's four classifiers as a scikit-learn pipeline, with imputing and scaling."""
    from sklearn.pipeline import make_pipeline

    from ppg_core.learn.scaler import Scaler

    return make_pipeline(Scaler(), look_up("classifier", name, CLASSIFIERS)[1](random_state))
