"""Error metrics, each with its confidence interval."""

from typing import NamedTuple

import numpy as np

from ppg_core.agreement.bootstrap import Bootstrap, Interval, ratio
from ppg_core.agreement.grids import CLARKE, PARKES_1, TOLERANCE
from ppg_core.analytes import Analyte
from ppg_core.arrays import Bools, Floats

Scores = dict[str, Interval]
ISO_PARTICIPANTS = 100  # the fewest that ISO 15197 accepts


class Metric(NamedTuple):
    label: str
    power: int = 0  # of the analyte's unit
    decimals: int = 1


METRICS = {
    "r2": Metric("R²", decimals=2),
    "mae": Metric("MAE", 1),
    "rmse": Metric("RMSE", 1),
    "mse": Metric("MSE", 2),
    "sep": Metric("SEP", 1),
    "bias": Metric("Bias", 1),
    "mard": Metric("MARD (%)"),
    "clarke_a": Metric("Clarke A (%)"),
    "clarke_ab": Metric("Clarke A+B (%)"),
    "iso_within": Metric("Within ISO 15197 limits (%)"),
    "parkes_ab": Metric("Parkes type 1 A+B (%)"),
    "anemia_sensitivity": Metric("Sensitivity for anemia (%)"),
    "anemia_specificity": Metric("Specificity for anemia (%)"),
}


def score(
    analyte: Analyte,
    reference: Floats,
    predicted: Floats,
    resample: Bootstrap,
    low_limits: Floats | None = None,
) -> Scores:
    """Metrics in the base unit. `low_limits` is each person's limit for anemia, NaN if unknown."""
    error, centred = predicted - reference, reference - reference.mean()
    mse, bias, rows = resample.mean(error**2), resample.mean(error), resample.rows
    statistics = {
        "r2": 1 - ratio(mse, resample.mean(centred**2) - resample.mean(centred) ** 2),
        "mae": resample.mean(np.abs(error)),
        "rmse": np.sqrt(mse),
        "mse": mse,
        "sep": np.sqrt(np.maximum(mse - bias**2, 0) * ratio(rows, rows - 1)),
        "bias": bias,
    }
    if (reference > 0).all():  # a protocol's field may not be
        statistics["mard"] = 100 * resample.mean(np.abs(error) / reference)
    scores = {name: resample.interval(values) for name, values in statistics.items()}
    if analyte.has_grids:
        clarke = CLARKE.zones(reference, predicted)
        scores["clarke_a"] = resample.share(clarke == "A")
        scores["clarke_ab"] = resample.share(clarke <= "B")
        scores["iso_within"] = resample.share(within_iso_band(reference, predicted))
        scores["parkes_ab"] = resample.share(PARKES_1.zones(reference, predicted) <= "B")
    if low_limits is not None:
        flagged = predicted < low_limits - TOLERANCE
        anemic, known = reference < low_limits - TOLERANCE, np.isfinite(low_limits)
        scores["anemia_sensitivity"] = resample.share(flagged, anemic)
        scores["anemia_specificity"] = resample.share(~flagged, known & ~anemic)
    return scores


def within_iso_band(reference: Floats, predicted: Floats) -> Bools:
    """±15 mg/dL below 100 mg/dL, and ±15% from there up."""
    return np.abs(predicted - reference) <= np.maximum(15, 0.15 * reference) + TOLERANCE


def meets_iso(scores: Scores, participants: int) -> bool:
    """The two accuracy criteria of ISO 15197:2013, on as many people as it asks for."""
    return (
        participants >= ISO_PARTICIPANTS
        and scores["iso_within"].value >= 95 - 1e-9
        and scores["parkes_ab"].value >= 99 - 1e-9
    )
