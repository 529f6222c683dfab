from dataclasses import replace

import numpy as np

from ppg_core.analytes import GLUCOSE
from ppg_core.evidence.training import train_model
from ppg_core.learn.spec import Spec
from ppg_core.plots.cautions import unlike_samples
from ppg_core.plots.reports.models import model_report
from tests.learn.data import dataset

DATA = dataset(20)


def test_a_report_says_when_its_values_are_new_or_unlikely():
    model = train_model(DATA, Spec(model="linear"))
    mistyped = replace(DATA, y=np.append(DATA.y[:-1], 1243))
    before, after = (
        model_report(model, model.held_out(data), GLUCOSE.unit("mmol/L"))
        for data in (DATA, mistyped)
    )
    for caution in ("so the figures differ", "1 reference outside 2.2 to 25.0 mmol/L"):
        assert caution in after and caution not in before


def test_two_models_scored_on_other_recordings_are_not_to_be_compared():
    assert "different recordings" in unlike_samples(
        DATA.take(np.arange(5)), DATA.take(np.arange(1, 6))
    )
    assert not unlike_samples(DATA, replace(DATA)) and not unlike_samples(
        DATA, DATA.take(DATA.y < 0)
    )
