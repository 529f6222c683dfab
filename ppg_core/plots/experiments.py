"""Zhang's classifiers and the known mistakes, as rows of text."""

from ppg_core.analytes import Unit
from ppg_core.evidence.comparisons.classification import Classification
from ppg_core.evidence.comparisons.results import Mistakes
from ppg_core.evidence.conclusion_text import short_answer_of
from ppg_core.plots.tables import Rows, amount, interval, number
from ppg_core.wording import listed, phrase

# By the name under which a method is stored.
_METHODS = {
    "By participant, everything fitted inside the fold": (
        "Correct method: split by participant, and fit everything on the training folds only"
    ),
    "Split by recording": "Mistake: split by recording, not by participant",
    "Features selected before the split": "Mistake: select features before the split",
    "Features selected before the split (wrapper GA)": (
        "Mistake: select features before the split (shown with the wrapper GA)"
    ),
    "Both mistakes": "Both mistakes together",
    "Keeps training across folds (boosted trees stand in, scored on folds 2–5)": (
        "Mistake: keep training one model from fold to fold (shown with boosted trees, scored on "
        "folds 2 to 5)"
    ),
}


def method_label(method: str) -> str:
    """Put the stored name of a way of scoring into words."""
    return _METHODS.get(method, method)


def mistake_rows(mistakes: Mistakes, unit: Unit) -> Rows:
    """Tabulate the score of one model under the correct method and under each mistake."""
    return [
        {
            "Method": method_label(attempt.method),
            "Status": "valid" if attempt.valid else "INVALID",
            "R²": number(attempt.r2, 2),
            phrase("MAE ({unit})", unit=unit.name): amount(attempt.mae, unit),
            "R² with shuffled reference values": number(attempt.shuffled_r2, 2),
        }
        for attempt in mistakes.attempts
    ]


def classifier_rows(result: Classification) -> Rows:
    """Tabulate the accuracy of each classifier, beside that of the majority class."""
    return [
        {
            "Classifier": scores.label,
            "Accuracy (%)": interval(scores.accuracy, 1),
            "Accuracy on valid beats (%)": interval(scores.glucose_accuracy, 1),
            "Is the pulse useful?": ""
            if scores is result.baseline
            else short_answer_of(scores.conclusion),
        }
        for scores in (result.baseline, *result.classifiers)
    ]


def classifier_conclusions(result: Classification) -> list[tuple[str, bool]]:
    """Return each distinct conclusion after its classifiers' names, and whether it is positive."""
    labels: dict[tuple[str, bool], list[str]] = {}
    for scores in result.classifiers:
        labels.setdefault((scores.conclusion, scores.beats_baseline), []).append(scores.label)
    return [(f"{listed(names)}: {words}", green) for (words, green), names in labels.items()]
