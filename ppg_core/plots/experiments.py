"""Zhang's classifiers and the known mistakes, as rows of text."""

from ppg_core.analytes import Unit
from ppg_core.evidence.comparisons.classification import NOT_JUDGED, Classification, ClassScores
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
            "Beats majority and context": "" if scores is result.baseline else _verdict(scores),
        }
        for scores in (result.baseline, *result.classifiers)
    ]


def _verdict(scores: ClassScores) -> str:
    return "not judged" if scores.conclusion == NOT_JUDGED else yes_no(scores.beats_baseline)


def classifier_conclusions(result: Classification) -> list[tuple[str, bool]]:
    """Each sentence once, after the classifiers that it is true of; and whether it is green."""
    labels: dict[tuple[str, bool], list[str]] = {}
    for scores in result.classifiers:
        labels.setdefault((scores.conclusion, scores.beats_baseline), []).append(scores.label)
    return [(f"{', '.join(names)}. {words}", green) for (words, green), names in labels.items()]
