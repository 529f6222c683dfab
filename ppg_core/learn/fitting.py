"""Fit one pipeline. Whatever learns from data does so here, and sees only the rows it is given."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.utils.validation import has_fit_parameter
from threadpoolctl import ThreadpoolController

from ppg_core.arrays import Bools, Floats
from ppg_core.features.base import DEMOGRAPHICS
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.families import DEMOGRAPHICS_ONLY, FAMILIES, Dial, ErrorCurve, Family, Setting
from ppg_core.learn.mggp.equation import FrontPoint
from ppg_core.learn.predictor import Linear, Predictor, Scaling
from ppg_core.learn.scaler import Scaler
from ppg_core.learn.selection import CorrelationGA, WrapperGA
from ppg_core.learn.spec import Spec
from ppg_core.learn.tuning import Tuned
from ppg_core.work import part

_THREADS = ThreadpoolController()


@dataclass(frozen=True)
class Fit:
    predictor: Predictor
    selection_curves: dict[str, list[float]] = field(default_factory=dict)
    search_curves: dict[str, list[float]] = field(default_factory=dict)
    front: list[FrontPoint] = field(default_factory=list)
    tuning: ErrorCurve | None = None


def fit_model(data: Dataset, spec: Spec) -> Fit:
    data, share = data.by_sample, 0.0 if spec.select == "none" else 0.7
    with part(0, share):
        kept, curves = select_features(data, spec)
    with part(share, 1):
        names = [name for name, keep in zip(data.names, kept, strict=True) if keep]
        predictor, fitted = _fit(FAMILIES[spec.model], data.x[:, kept], names, data, spec)
    search, front = getattr(fitted, "curves_", {}), getattr(fitted, "front_", [])
    return Fit(predictor, curves, search, front, _tuning(fitted, FAMILIES[spec.model].dial))


def _tuning(tuned: Tuned | None, dial: Dial | None) -> ErrorCurve | None:
    if dial is None or tuned is None:
        return None
    tried = zip(map(dial.read, tuned.candidates), tuned.rmse_, strict=True)
    scored = [(value, rmse) for value, rmse in tried if np.isfinite(rmse)]
    return ErrorCurve(scored, dial.read(tuned.best_)) if scored else None


def fit_demographics(data: Dataset, spec: Spec) -> Predictor:
    data = data.by_sample
    return _fit(DEMOGRAPHICS_ONLY, data.demographics, list(DEMOGRAPHICS), data, spec)[0]


def select_features(data: Dataset, spec: Spec) -> tuple[Bools, dict[str, list[float]]]:
    """Features that are missing or constant throughout are dropped, selection or not."""
    x = Scaler().fit_transform(data.x)
    kept = np.ptp(x, axis=0) > 1e-9
    if not kept.any():
        return ~kept, {}
    if spec.select == "none":
        return kept, {}
    with _quietly():
        selector = _selector(data, spec).fit(x[:, kept], data.y, data.groups)
    kept[kept] = selector.support_
    return kept, selector.curves_


def _selector(data: Dataset, spec: Spec) -> WrapperGA | CorrelationGA:
    published, family = spec.preset == "published", FAMILIES[spec.model]
    if spec.select == "cfs-ga":
        if published:
            return CorrelationGA(random_state=spec.seed)
        return CorrelationGA(50, 50, 0.8, 0.5, max_pairs=5000, random_state=spec.seed)
    if not published:
        return WrapperGA(
            population=80, generations=50, mutation=0.7, penalty=0.01, random_state=spec.seed
        )
    estimator = family.build(_setting(data, spec, len(data.names))) if family.can_wrap else None
    if isinstance(estimator, Tuned):  # tuning every subset would take many times as long
        estimator = estimator.candidates[len(estimator.candidates) // 3]
    return WrapperGA(estimator, random_state=spec.seed)


@contextmanager
def _quietly() -> Iterator[None]:
    """On one thread, so that a seed gives one result. A degenerate candidate simply loses."""
    with (
        _THREADS.limit(limits=1),
        config_context(assume_finite=True, skip_parameter_validation=True),
        warnings.catch_warnings(action="ignore", category=UserWarning),
        np.errstate(all="ignore"),
    ):
        yield


def _setting(data: Dataset, spec: Spec, features: int) -> Setting:
    groups, published = data.group_count, spec.preset == "published"
    return Setting(features, groups, spec.seed, published, spec.recipe, spec.max_complexity)


def _fit(
    family: Family, raw: Floats, names: list[str], data: Dataset, spec: Spec
) -> tuple[Predictor, Any]:
    scaling: Scaling = Scaler().fit(raw).scaling_
    x = scaling.apply(raw)
    if np.ptp(x, axis=0).max() <= 1e-9 or np.ptp(data.y) == 0:
        return Predictor(names, scaling, Linear([0.0] * len(names), float(data.y.mean()))), None
    estimator = family.build(_setting(data, spec, len(names)))
    by_group = has_fit_parameter(estimator, "groups")
    with _quietly():
        estimator.fit(x, data.y, **({"groups": data.groups} if by_group else {}))
    fitted = estimator.best_ if isinstance(estimator, Tuned) else estimator
    return Predictor(names, scaling, family.convert(fitted)), estimator
