"""The one table of Results: each model's metrics beside those of a baseline without the pulse."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppg_core.agreement.metrics import ISO_PARTICIPANTS, METRICS, meets_iso
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import Unit
from ppg_core.evidence.card import baselines_of
from ppg_core.evidence.context import context_estimates, context_of
from ppg_core.evidence.scored import Scored
from ppg_core.plots.tables import amount, interval
from ppg_core.wording import phrase

_EXPLANATIONS = {
    "mae": "Mean absolute error: the average distance between the estimate and the reference "
    "value. Lower is better.",
    "r2": "The share of the variation in the reference values that the estimates explain. 1 is "
    "perfect. 0 or less is no better than one constant guess.",
    "rmse": "Root mean square error. It is like MAE, but large errors count for more. Lower is "
    "better.",
    "mard": "Mean absolute relative difference: the average error as a percentage of the reference "
    "value. Lower is better.",
    "bias": "The average of the estimate minus the reference value. Closer to 0 is better.",
    "clarke_a": "Estimates in zone A of the Clarke error grid, which means that they are accurate. "
    "Higher is better.",
    "clarke_ab": "Estimates that are accurate (zone A), or whose error is harmless (zone B). A "
    "constant guess often scores highly here too.",
    "iso_within": "Estimates within 15 mg/dL of a reference value below 100 mg/dL, or within 15% "
    "of a higher one. The standard for glucose meters asks for 95%.",
    "anemia_sensitivity": "Of the recordings with anemia, the percentage estimated to have it.",
    "anemia_specificity": "Of the recordings without anemia, the percentage estimated not to have "
    "it.",
}


class Baseline(NamedTuple):
    """Estimates that were made without the pulse, and a name for how they were made."""

    label: str
    pairs: Pairs


class Row(NamedTuple):
    """One metric: its name, its explanation, and its value in each column."""

    label: str
    explanation: str
    cells: list[str]
    met: list[bool] | None = None  # only in a row whose cells say yes or no


@lru_cache(maxsize=8)
def strongest_baseline(side: Scored) -> Baseline:
    """Return the baseline with the lowest MAE on the recordings that the model was scored on."""
    data, answers = side.held_out.data, side.held_out.answers
    found = {label: answers[name] for name, label in baselines_of(data.analyte.name).items()}
    if side.conclusion and side.conclusion.context_mae is not None:
        found["Age, sex, BMI and other known details"] = context_estimates(data, context_of(data))
    label = min(found, key=lambda label: data.mean(np.abs(found[label] - data.y)))
    return Baseline(label, replace(side.pairs, predicted=found[label]))


def baselines(sides: list[Scored]) -> list[Baseline]:
    """Return one baseline for all the models, or one each if their recordings are not the same."""
    each = [strongest_baseline(side) for side in sides]
    if len({frozenset(side.held_out.data.recordings.tolist()) for side in sides}) > 1:
        return each
    return [min(each, key=lambda baseline: baseline.pairs.scores["mae"].value)]


def metric_rows(columns: list[Pairs], unit: Unit) -> list[Row]:
    """Tabulate the main metrics, with 95% confidence intervals, for each set of estimates."""
    rows = [_iso_row(columns)] if all("iso_within" in pairs.scores for pairs in columns) else []
    for name, explanation in _EXPLANATIONS.items():
        if not all(name in pairs.scores for pairs in columns):
            continue
        metric, figures = METRICS[name], [pairs.scores[name] for pairs in columns]
        if name == "bias":  # as on the Bland–Altman plot, whose interval comes from a formula
            figures = [pairs.bland_altman.bias for pairs in columns]
        if metric.power:
            label, cells = f"{metric.label} ({unit.name})", [amount(one, unit) for one in figures]
        else:
            label, cells = metric.label, [interval(one, metric.decimals) for one in figures]
        rows.append(Row(label, explanation, cells))
        if name == "bias":
            rows.append(_limits_row(columns, unit))
    sizes = [f"{pairs.resample.participants:,} / {len(pairs):,}" for pairs in columns]
    explanation = "Each estimate comes from a model that was not trained on that participant."
    return [*rows, Row("Participants / recordings", explanation, sizes)]


def _limits_row(columns: list[Pairs], unit: Unit) -> Row:
    limits = [(pairs.bland_altman.low.value, pairs.bland_altman.high.value) for pairs in columns]
    return Row(
        phrase("Limits of agreement ({unit})", unit=unit.name),
        "About 95% of the errors lie in this range. Narrower is better.",
        [phrase("{low} to {high}", low=amount(a, unit), high=amount(b, unit)) for a, b in limits],
    )


def _iso_row(columns: list[Pairs]) -> Row:
    explanation = phrase(
        "This needs 95% of the estimates within the standard's limits, 99% in zones A and B of "
        "the Parkes error grid, and at least {minimum} participants. It is not a certification.",
        minimum=ISO_PARTICIPANTS,
    )
    met = [meets_iso(pairs.scores, pairs.resample.participants) for pairs in columns]
    return Row(
        "As accurate as a glucose meter (ISO 15197)?",
        explanation,
        ["Yes" if one else "No" for one in met],
        met=met,
    )
