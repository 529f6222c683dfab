import numpy as np
import pytest

from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import GLUCOSE, HEMOGLOBIN
from ppg_core.experiments import runs, scoring
from ppg_core.experiments.estimates import shown_models
from ppg_core.learn.spec import Spec
from ppg_core.plots.metrics_table import baselines, metric_rows
from tests.experiments.recruiting import recruit


def table(analyte, reference, predicted, unit):
    pairs = Pairs(analyte, np.array(reference), np.array(predicted), np.arange(len(reference)))
    return {row.label: row.cells[0] for row in metric_rows([pairs], analyte.unit(unit))}


def test_the_figures_are_in_the_readers_unit():
    pairs = [90.0, 180.0], [108.0, 162.0]
    assert table(GLUCOSE, *pairs, "mg/dL")["MAE (mg/dL)"] == "18.0"
    found = table(GLUCOSE, *pairs, "mmol/L")
    assert (found["MAE (mmol/L)"], found["R²"], found["MARD (%)"]) == ("1.00", "0.84", "15.0")


def test_two_perfect_estimates_do_not_meet_iso_15197():
    found = table(GLUCOSE, [90.0, 180.0], [90.0, 180.0], "mg/dL")
    assert found["Within ISO 15197 limits (%)"].startswith("100")
    assert found["As accurate as a glucose meter (ISO 15197)?"] == "No"


def test_hemoglobin_has_no_glucose_metrics():
    labels = " ".join(table(HEMOGLOBIN, [11.0, 14.0], [12.0, 13.0], "g/dL"))
    assert "Limits of agreement (g/dL)" in labels and "Clarke" not in labels and "ISO" not in labels


def scored(study):
    models = [listed.load(study) for listed in shown_models(study, ["glucose"]) if listed.file]
    return scoring.side_by_side(study, models, new_only=False)


def test_the_baseline_is_the_strongest_one_so_that_no_model_is_flattered(demo):
    sides = scored(demo)
    (baseline,) = baselines(sides)
    errors = [side.outcome.context_mae for side in sides] + [
        side.outcome.scores[name]["mae"].value
        for side in sides
        for name in ("mean", "median", "demographics")
    ]
    assert baseline.pairs.scores["mae"].value == pytest.approx(min(errors))


def test_models_scored_on_different_recordings_each_get_their_own_baseline(study, tmp_path):
    recruit(study, tmp_path, range(12), grey=[0])
    for channel in ("red", "hue"):
        runs.train(study, "R", Spec(model="linear", channel=channel))
    assert [len(baseline.pairs) for baseline in baselines(scored(study))] == [12, 11]
