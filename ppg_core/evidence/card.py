"""The model card: what a model was trained on, and how it did. It holds no one's values."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ppg_core.agreement.bootstrap import Interval
from ppg_core.agreement.metrics import Scores
from ppg_core.analytes import AGE
from ppg_core.evidence import conclusion_text as text
from ppg_core.evidence.old_conclusions import reworded
from ppg_core.learn.families import ErrorCurve
from ppg_core.learn.mggp.equation import FrontPoint
from ppg_core.learn.spec import Spec
from ppg_core.wording import sentences

COVERAGE = 0.9  # what a prediction interval aims for
BASELINES = {
    "mean": "Always guessing the mean",
    "demographics": "Age, sex and BMI only",
    "median": "Always guessing the median",
}
RESEARCH_ONLY = (
    "For research use only. This is not a medical device. "
    "Never use an estimate to decide on treatment."
)


def demographics_of(target: str) -> str:
    """List the details that the demographic baseline uses. Age is left out if it is the target."""
    return "sex and BMI" if target == AGE.name else "age, sex and BMI"


def baselines_of(target: str) -> dict[str, str]:
    """Return the label of each baseline for a target."""
    return BASELINES | ({"demographics": "Sex and BMI only"} if target == AGE.name else {})


class Subgroup(NamedTuple):
    by: str
    group: str
    participants: int
    mae: Interval
    bias: Interval
    demographics_mae: float
    coverage: Interval | None = None  # in percent; a file of format 1 has none


class CurvePoint(NamedTuple):
    participants: int  # trained on
    mae: Interval
    demographics_mae: float


@dataclass(frozen=True)
class Tracking:
    """Of the people whose reference changed between samples. Errors are in the base unit."""

    participants: int
    samples: int
    r: Interval  # with each person's own mean taken out of estimate and reference
    tracks: bool
    explained_by: str  # the context that accounts for the correlation, if one does
    confounded_with: str  # the context that it cannot be told from, if there is one
    calibrated_mae: Interval  # of later samples, with estimates shifted to match a person's first
    repeated_mae: Interval  # of giving that first value again
    gain: Interval  # how much lower the calibrated MAE is


@dataclass(frozen=True)
class Outcome:
    """Held-out figures, in the base unit."""

    participants: int
    recordings: int
    scores: dict[str, Scores]  # of "model" and each baseline
    gains: dict[str, Interval]  # how much lower the MAE is than the mean's and the demographics'
    beats_baseline: bool
    conclusion: str = ""  # a file of format 1 has none, and was held against two baselines alone
    context_mae: float | None = None
    tracking: Tracking | None = None  # without repeats there is none

    @property
    def headline(self) -> dict[str, float | bool | str | None]:
        """Return the figures that the command line prints for every model."""
        return {
            "r2": self.scores["model"]["r2"].value,
            "mae": self.scores["model"]["mae"].value,
            "baseline_mean_mae": self.scores["mean"]["mae"].value,
            "baseline_demographics_mae": self.scores["demographics"]["mae"].value,
            "baseline_context_mae": self.context_mae,
            "beats_baseline": self.beats_baseline,
            "conclusion": self.in_words,
            "tracks": self.tracking.tracks if self.tracking else None,
        }

    @property
    def in_words(self) -> str:
        """Return the conclusion in today's words, whichever release stored it."""
        if self.conclusion:
            return reworded(self.conclusion, self.participants)
        tested = text.tested_on(self.participants)
        if self.beats_baseline:
            found = (
                "It did better than always guessing the mean, and better than age, sex and BMI "
                "alone. Other explanations, such as the site or the device, were not checked."
            )
            return sentences(text.USEFUL_UNCHECKED, tested, found)
        if all(gain.low > 0 for gain in self.gains.values()):
            found = "It was not clearly better than the baselines."
        elif self.gains["mean"].low > 0:
            found = "It was not clearly better than age, sex and BMI alone."
        else:
            found = "It was not clearly better than always guessing the mean."
        return sentences(text.NOT_SHOWN, tested, found, text.NOT_A_MEASUREMENT)

    @property
    def summary(self) -> str:
        """Return the first sentence of the conclusion."""
        return text.summary_of(self.in_words)

    @property
    def explanation(self) -> str:
        """Return the rest of the conclusion, for a help tip."""
        return text.explanation_of(self.in_words)

    @property
    def short_answer(self) -> str:
        """Answer "Is the pulse useful?" in a few words."""
        return text.short_answer_of(self.in_words)


@dataclass(frozen=True, kw_only=True)
class Card:
    uid: str
    name: str
    created_at: str
    spec: Spec
    source: str  # where the data came from, with its credit
    simulated: bool
    libraries: dict[str, str]
    analysis_version: int
    participants: int
    recordings: int
    samples: int | None = None  # of blood; a file of format 1 does not say
    linked_participants: int  # who share a signal with another, and were kept in one fold
    flow: dict[str, int]
    devices: list[str]
    outcome: Outcome
    limits_of_agreement: tuple[float, float, float]  # bias, low, high
    coverage: Interval  # of the prediction intervals, measured, in percent
    subgroups: list[Subgroup]
    importance: dict[str, float]  # the rise in held-out MAE when a feature is shuffled
    chosen_share: dict[str, float]  # of the folds; empty without selection
    selection_curves: list[dict[str, list[float]]]  # a fold each
    search_curves: dict[str, list[float]]
    front: list[FrontPoint]
    permutation_p: float | None = None
    learning_curve: list[CurvePoint] = field(default_factory=list)
    tried: int | None = None  # models for this target in its study, up to and with this one
    error_curve: ErrorCurve | None = None
    learning_advice: str = ""  # only in files of format 1, and not shown
