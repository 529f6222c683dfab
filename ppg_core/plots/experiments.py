"""Zhang's classifiers and the known mistakes, as rows of text."""

from ppg_core.analytes import Unit
from ppg_core.evidence.comparisons.classification import Classification
from ppg_core.evidence.comparisons.results import Mistakes
from ppg_core.plots.tables import Rows, amount, interval, number, yes_no


def mistake_rows(mistakes: Mistakes, unit: Unit) -> Rows:
    return [
        {
            "Method": attempt.method,
            "Status": "valid" if attempt.valid else "INVALID",
            "R²": number(attempt.r2, 2),
            f"MAE ({unit.name})": amount(attempt.mae, unit),
            "R² on shuffled references": number(attempt.shuffled_r2, 2),
        }
        for attempt in mistakes.attempts
    ]


def classifier_rows(result: Classification) -> Rows:
    return [
        {
            "Classifier": scores.label,
            "Accuracy (%)": interval(scores.accuracy, 1),
            "On valid beats (%)": interval(scores.glucose_accuracy, 1),
            "Beats the majority class": ""
            if scores is result.baseline
            else yes_no(scores.beats_baseline),
        }
        for scores in (result.baseline, *result.classifiers)
    ]
