from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor

from ppg_core.analytes import GLUCOSE
from ppg_core.evidence.error_curve import error_curve
from ppg_core.evidence.folds import assign_folds
from ppg_core.evidence.model_file import load_model, to_bytes
from ppg_core.evidence.training import train_model
from ppg_core.evidence.validation import cross_validate
from ppg_core.learn.families import FAMILIES, Setting
from ppg_core.learn.spec import Spec
from ppg_core.plots.learning import card_figures
from tests.learn.data import dataset

MMOL = GLUCOSE.unit("mmol/L")


@pytest.mark.slow
@pytest.mark.parametrize("model", ["xgboost", "catboost", "random-forest", "gradient-boosting"])
def test_the_curve_of_trees_ends_at_the_held_out_error(model):
    data = dataset(24, 3)
    data = data.take(np.arange(len(data)) % 5 > 0)  # unequal repeats, so that weights matter
    trained = train_model(data, Spec(model=model, split="70/30"))
    card = load_model(to_bytes(trained)).card
    trees, rmse = card.error_curve.rmse[-1]
    assert trees == card.error_curve.used == len(trained.final.predictor.core.roots)
    assert rmse == pytest.approx(card.outcome.scores["model"]["rmse"].value)
    assert card_figures(card, MMOL)["error-curve"].data[0].name.startswith("held-out error")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "kind"),
    [("random-forest", RandomForestRegressor), ("gradient-boosting", GradientBoostingRegressor)],
)
def test_a_point_is_the_held_out_error_of_a_model_with_that_many_trees(model, kind):
    data, spec = dataset(20), Spec(model=model)
    validation = cross_validate(data, spec, assign_folds(data.groups, spec.split, spec.seed))
    options = FAMILIES[model].build(Setting(49, 16)).get_params() | {"n_estimators": 7}
    errors = []
    for fold, member in enumerate(validation.members):
        x, test = member.predictor.scaling.apply(data.x), validation.folds == fold
        errors += list(kind(**options).fit(x[~test], data.y[~test]).predict(x[test]) - data.y[test])
    curve = error_curve(data, spec, validation, validation.fits[0])
    assert dict(curve.rmse)[7] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


@pytest.mark.parametrize("model", ["pcr", "pls", "svr"])
def test_the_tuned_value_is_marked_and_its_error_is_not_called_held_out(model):
    card = train_model(dataset(24), Spec(model=model, split="70/30")).card
    curve, ring, _, held_out = card_figures(card, MMOL)["error-curve"].data
    assert curve.x == (tuple(np.arange(7) / 10) if model == "svr" else tuple(range(2, 12)))
    assert (ring.x, ring.y) == ((curve.x[np.argmin(curve.y)],), (min(curve.y),))
    assert min(curve.y) == pytest.approx(min(dict(card.error_curve.rmse).values()) / MMOL.factor)
    assert curve.name.endswith("(not held-out)")
    assert held_out.y[0] == pytest.approx(card.outcome.scores["model"]["rmse"].value / MMOL.factor)


@pytest.mark.parametrize("model", ["pls", "random-forest"])
def test_a_model_with_nothing_to_learn_from_has_no_curve(model):
    data = dataset(20)
    card = train_model(replace(data, x=np.ones_like(data.x)), Spec(model=model, split="70/30")).card
    assert card.error_curve is None and "error-curve" not in card_figures(card, MMOL)
