import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import GroupKFold, cross_val_predict

from ppg_core.learn.fitting import fit_model
from ppg_core.learn.spec import Spec
from tests.learn.data import dataset


def test_a_fit_keeps_the_error_of_each_value_tried_and_the_one_that_it_used():
    data = dataset(30)
    fit = fit_model(data, Spec(model="pls"))
    x = fit.predictor.scaling.apply(data.x)
    for count, rmse in fit.tuning.rmse:
        pls = PLSRegression(count, scale=False)
        inner = cross_val_predict(pls, x, data.y, groups=data.groups, cv=GroupKFold(3))
        assert rmse == pytest.approx(np.sqrt(np.mean((inner - data.y) ** 2)))
    used = PLSRegression(fit.tuning.used, scale=False).fit(x, data.y)
    assert fit.predictor.predict(data.x, data.names) == pytest.approx(used.predict(x))
