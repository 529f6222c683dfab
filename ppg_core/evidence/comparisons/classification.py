"""Zhang et al. 2019: class each beat as invalid, or by its recording's glucose range."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppg_core.agreement.bootstrap import Bootstrap, Interval
from ppg_core.arrays import Floats, Ints
from ppg_core.errors import InputError, look_up
from ppg_core.evidence.comparisons.class_conclusion import LEAST_IN_RANGE, Judge
from ppg_core.evidence.folds import assign_folds
from ppg_core.evidence.old_conclusions import reworded
from ppg_core.learn.classifiers import CLASSIFIERS, make_classifier
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.spec import Split
from ppg_core.wording import phrase
from ppg_core.work import steps

CLASSES = ("invalid beat", "70–100 mg/dL", "101–130 mg/dL")
OUT_OF_RANGE = "reference outside this model's range of 70–130 mg/dL"
NOT_JUDGED = (
    "This result has no conclusion. It was saved under an older rule, which ignored the context "
    "and too often mistook chance for an effect. Run the classifiers again."
)


def glucose_class(glucose_mg_dl: float) -> int | None:
    """The class of a valid beat, by the whole number that a meter would show."""
    shown = round(glucose_mg_dl)
    return 1 if 70 <= shown <= 100 else 2 if 100 < shown <= 130 else None


@dataclass(frozen=True)
class ClassScores:
    label: str
    confusion: list[list[int]]  # a row a true class, a column an answer
    accuracy: Interval
    glucose_accuracy: Interval  # over valid beats only, since spotting bad beats is the easy part
    beats_baseline: bool
    conclusion: str = ""  # none for the majority class, or in a kept run of format 1


@dataclass(frozen=True)
class Classification:
    baseline: ClassScores
    classifiers: list[ClassScores]
    participants: int
    beats: int
    flow: dict[str, int]
    simulated: bool

    def __post_init__(self) -> None:
        """Reword the conclusions of a saved run. Without any, no classifier counts as useful."""
        judged = [
            replace(one, conclusion=reworded(one.conclusion, self.participants))
            if one.conclusion
            else replace(one, beats_baseline=False, conclusion=NOT_JUDGED)
            for one in self.classifiers
        ]
        object.__setattr__(self, "classifiers", judged)


def classify_beats(data: Dataset, names: list[str], split: Split, seed: int) -> Classification:
    """Train and test the named classifiers. `data` has one row per beat, with its class as `y`."""
    labels = [look_up("classifier", name, CLASSIFIERS)[0] for name in names]
    data.require_enough("red")
    y, folds = data.y.astype(int), assign_folds(data.groups, split, seed)
    if min(len(np.unique(data.groups[y == k])) for k in (1, 2)) < LEAST_IN_RANGE:
        raise InputError(
            phrase(
                "One glucose range has too few participants. The classifiers need at least "
                "{minimum} participants at 70–100 mg/dL and {minimum} at 101–130 mg/dL, each with "
                "a recording of 30 seconds. Record more participants in that range.",
                minimum=LEAST_IN_RANGE,
            ),
            "too_little_data",
        )
    tested = folds >= 0
    truth, resample = y[tested], Bootstrap(data.groups[tested])

    def answers(fit: Callable[[Floats, Ints], Callable[[Floats], Any]]) -> Ints:
        found = np.zeros(len(y), int)
        for fold in steps(range(int(folds.max()) + 1)):
            found[folds == fold] = fit(data.x[folds != fold], y[folds != fold])(
                data.x[folds == fold]
            )
        return found[tested]

    def scores(label: str, found: Ints, on_valid: Ints, beats: bool, words: str) -> ClassScores:
        confusion = np.bincount(truth * 3 + found, minlength=9).reshape(3, 3).tolist()
        shares = resample.share(found == truth), resample.share(on_valid == truth, truth > 0)
        return ClassScores(label, confusion, *shares, beats, words)

    results, judge = [], Judge(data, folds, seed)
    for name, label in steps(list(zip(names, labels, strict=True)), "Classifier"):
        found = answers(lambda x, y, name=name: _fitted(name, seed, x, y))  # type: ignore[misc]
        results.append(scores(label, found, found, *judge.conclude(found)))
    # Of the people scored: a training fold's majority leans away from those that it left out.
    # Among valid beats, the constant to beat is the commoner glucose range.
    counts = np.bincount(truth, minlength=3)
    majority, commoner = (
        np.full(len(truth), k) for k in (counts.argmax(), 1 + counts[1:].argmax())
    )
    baseline = scores("Majority class", majority, commoner, False, "")
    people = data.take(tested).participant_count
    return Classification(baseline, results, people, len(truth), data.flow, data.simulated)


def _fitted(name: str, seed: int, x: Floats, y: Ints) -> Callable[[Floats], Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # between the two libraries
        try:
            return make_classifier(name, seed).fit(x, y).predict
        except ValueError:  # boosting gives up on one class, or when its first tree is no good
            return lambda _: np.bincount(y).argmax()
