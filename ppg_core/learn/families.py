"""The kinds of model. A new one is a function here: it builds an estimator and names its converter.

Libraries are imported inside each, since a page that only lists the names must not wait for them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal, NamedTuple

from ppg_core.errors import InputError
from ppg_core.learn import converting
from ppg_core.learn.predictor import Core

_RIDGE_ALPHAS = (0.1, 1, 10, 100, 1000, 10_000, 100_000)


class Setting(NamedTuple):
    """What a family may adapt to."""

    features: int
    groups: int  # in the training fold
    seed: int = 0
    published: bool = False
    recipe: str = "default"
    max_complexity: int | None = None


class Dial(NamedTuple):
    """What a family tunes, if its card shows the error against that."""

    label: str
    read: Callable[[Any], float]  # from a candidate


class ErrorCurve(NamedTuple):
    """Against trees, on held-out rows; or against components or ε, on the rows that chose it."""

    rmse: list[tuple[float, float]]  # at each value of the setting
    used: float


Ensemble = Literal["averaged", "boosted"]


@dataclass(frozen=True)
class Family:
    label: str
    build: Callable[[Setting], Any]
    convert: Callable[[Any], Core]
    library: str
    can_wrap: bool  # quick enough to score feature subsets with
    dial: Dial | None = None
    trees: Ensemble | None = None


FAMILIES: dict[str, Family] = {}
Build = Callable[[Setting], Any]


def _family(
    name: str,
    label: str,
    convert: Callable[[Any], Core],
    library: str = "scikit-learn",
    can_wrap: bool = True,
    dial: Dial | None = None,
    trees: Ensemble | None = None,
) -> Callable[[Build], Build]:
    def register(build: Build) -> Build:
        FAMILIES[name] = Family(label, build, convert, library, can_wrap, dial, trees)
        return build

    return register


def _tuned(candidates: Iterable[Any]) -> Any:
    from ppg_core.learn.tuning import Tuned

    return Tuned(list(candidates))


def _components(setting: Setting) -> list[int]:
    most = max(1, min(11, setting.features, setting.groups // 2 - 1))
    return list(range(min(2, most), most + 1))


def has_xgboost() -> bool:
    """Its wheels for macOS need a library that they do not bring."""
    try:
        import_module("xgboost")
    except (ImportError, OSError, ValueError):  # its own error is a ValueError
        return False
    return True


@_family("xgboost", "XGBoost", converting.from_xgboost, "xgboost", trees="boosted")
def _xgboost(setting: Setting) -> Any:
    if not has_xgboost():
        raise InputError(
            "XGBoost cannot be loaded on this computer. On a Mac, run `brew install libomp` and "
            "start PPG Desk again. You can also choose another model, such as "
            "gradient-boosting.",
            "missing_library",
        )
    from xgboost import XGBRegressor

    return XGBRegressor(
        n_estimators=200,
        max_depth=3,
        learning_rate=0.04,
        subsample=0.8,
        colsample_bytree=0.8,
        min_child_weight=3,
        max_bin=64,
        n_jobs=1,
        random_state=setting.seed,
    )


@_family("catboost", "CatBoost", converting.from_catboost, "catboost", trees="boosted")
def _catboost(setting: Setting) -> Any:
    from catboost import CatBoostRegressor

    return CatBoostRegressor(
        iterations=250,
        depth=4,
        learning_rate=0.05,
        border_count=32,
        thread_count=1,
        random_seed=setting.seed,
        logging_level="Silent",
        allow_writing_files=False,
    )


@_family("random-forest", "Random forest", converting.from_forest, trees="averaged")
def _random_forest(setting: Setting) -> Any:
    from sklearn.ensemble import RandomForestRegressor

    trees, leaf = (70, 6) if setting.recipe == "islam" else (120, 3)
    return RandomForestRegressor(
        trees,
        min_samples_leaf=leaf,
        max_features=0.5,
        max_leaf_nodes=128,  # bounds the model file in a large study
        random_state=setting.seed,
    )


@_family(
    "gradient-boosting", "Gradient boosting", converting.from_gradient_boosting, trees="boosted"
)
def _gradient_boosting(setting: Setting) -> Any:
    from sklearn.ensemble import GradientBoostingRegressor

    return GradientBoostingRegressor(
        n_estimators=160,
        learning_rate=0.05,
        subsample=0.8,
        max_features=0.5,
        min_samples_leaf=3,
        random_state=setting.seed,
    )


@_family("linear", "Linear (ridge)", converting.from_linear)
def _linear(setting: Setting) -> Any:
    """Plain least squares has no single answer: F7, F8 and F10 are exactly collinear."""
    from sklearn.linear_model import Ridge

    return _tuned(Ridge(alpha) for alpha in _RIDGE_ALPHAS)


@_family(
    "pcr", "PCR", converting.from_linear, dial=Dial("Components", lambda pcr: pcr[0].n_components)
)
def _pcr(setting: Setting) -> Any:
    from sklearn.decomposition import PCA
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline

    options = (PCA(count, svd_solver="full") for count in _components(setting))
    return _tuned(make_pipeline(pca, LinearRegression()) for pca in options)


@_family(
    "pls", "PLS", converting.from_linear, dial=Dial("Components", lambda pls: pls.n_components)
)
def _pls(setting: Setting) -> Any:
    from sklearn.cross_decomposition import PLSRegression

    return _tuned(PLSRegression(count, scale=False) for count in _components(setting))


@_family(
    "svr",
    "SVR",
    converting.from_svr,
    dial=Dial("ε (SD of the reference)", lambda svr: svr.regressor.epsilon),
)
def _svr(setting: Setting) -> Any:
    """C and ε apply to the standardised target: on mg/dL, a C of 1 could only give a constant."""
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVR

    options = (SVR(gamma=1 / setting.features, epsilon=tenths / 10) for tenths in range(7))
    return _tuned(TransformedTargetRegressor(svr, transformer=StandardScaler()) for svr in options)


@_family("mggp", "MGGP", lambda fitted: fitted.equation_, "numba", can_wrap=False)
def _mggp(setting: Setting) -> Any:
    from ppg_core.learn.mggp.estimator import MGGPRegressor

    size, generations = (2000, 1000) if setting.published else (1000, 50)
    return MGGPRegressor(size, generations, setting.max_complexity, setting.seed)


def _demographics(setting: Setting) -> Any:
    from sklearn.ensemble import GradientBoostingRegressor
    from sklearn.linear_model import Ridge

    trees = GradientBoostingRegressor(
        n_estimators=25,
        learning_rate=0.15,
        max_depth=2,
        min_samples_leaf=5,
        random_state=setting.seed,
    )
    return _tuned([*(Ridge(alpha) for alpha in _RIDGE_ALPHAS[1:]), trees])


def _convert_demographics(fitted: Any) -> Core:
    is_trees = hasattr(fitted, "estimators_")
    return (converting.from_gradient_boosting if is_trees else converting.from_linear)(fitted)


# Ridge or small boosted trees, whichever does better inside the training fold, so that a model
# cannot beat this baseline merely by bending where it is straight.
DEMOGRAPHICS_ONLY = Family(
    "Age, sex and BMI", _demographics, _convert_demographics, "scikit-learn", False
)
