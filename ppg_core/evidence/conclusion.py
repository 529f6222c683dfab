"""Whether held-out estimates tell more than the context does, and which conclusion follows."""

from typing import NamedTuple

import numpy as np

from ppg_core.analytes import ANALYTES
from ppg_core.arrays import Floats
from ppg_core.evidence import conclusion_text as text
from ppg_core.evidence.card import BASELINES, Outcome, Tracking
from ppg_core.evidence.context import (
    CLEAR_Z,
    Context,
    Link,
    context_mae,
    context_of,
    link,
)
from ppg_core.evidence.folds import FOLDS
from ppg_core.evidence.model import OWN_DEMOGRAPHICS, HeldOut
from ppg_core.evidence.tracking import track
from ppg_core.learn.dataset import MIN_PARTICIPANTS, Dataset
from ppg_core.wording import listed, sentences

_POWER_Z = 0.84  # 80%
_USEFUL_SHARE = 0.05  # of the variance that the context leaves
_HOPED_R = 0.3  # planned for, unless the estimate shows more


class Conclusion(NamedTuple):
    """An outcome without its many scores, which take as long again."""

    beats_baseline: bool
    in_words: str
    tracking: Tracking | None
    context_mae: float | None

    @property
    def summary(self) -> str:
        """Return the first sentence of the conclusion."""
        return text.summary_of(self.in_words)

    @property
    def short_answer(self) -> str:
        """Answer "Is the pulse useful?" in a few words."""
        return text.short_answer_of(self.in_words)


def conclusion_of(held_out: HeldOut, single_split: bool = False) -> Conclusion:
    """Decide whether the pulse improves the estimate, and say why.

    Parameters
    ----------
    held_out : HeldOut
        The estimates of the model and its baselines for participants outside their training data.
    single_split : bool
        Whether only one part of the participants was tested, as in a 70/30 split. If the test set
        is too small, the conclusion then suggests 5-fold validation.

    Returns
    -------
    Conclusion
        The decision, its wording, and the figures that it mentions.
    """
    data, answers = held_out.data, held_out.answers
    context = context_of(data)
    known = data.take(context.rows)
    if known.group_count >= MIN_PARTICIPANTS:
        own = {name: values[context.rows] for name, values in answers.items()}
        close = _beats_the_mean(data, answers["model"])
        beats, finding = conclude(known, own, context, close, single_split)
    else:
        beats, finding = False, why_not_judged(data, known, context, single_split)
    parts = [finding]
    alone = context_mae(data, context) if data.group_count >= FOLDS else None
    if beats and alone is not None and alone < data.mean(np.abs(answers["model"] - data.y)):
        parts.append(text.CONTEXT_IS_BETTER)
    tracking = track(held_out)
    if tracking and tracking.tracks != beats and not tracking.confounded_with:
        parts.append(text.TRACKS if tracking.tracks else text.DOES_NOT_TRACK)
    elif beats and not tracking and data.analyte.name in ANALYTES:
        parts.append(text.TRACKING_UNKNOWN)
    return Conclusion(beats, sentences(*parts), tracking, alone)


def judge(held_out: HeldOut, found: Conclusion | None = None) -> Outcome:
    """Score a model and its baselines, and add the conclusion (`found`, if it is known already)."""
    data, answers, found = held_out.data, held_out.answers, found or conclusion_of(held_out)
    pairs = data.pairs(answers["model"])
    errors = {name: np.abs(values - data.y) for name, values in answers.items()}
    return Outcome(
        participants=data.participant_count,
        recordings=len(data),
        scores={name: pairs.score(answers[name]) for name in ("model", *BASELINES)},
        gains={
            name: pairs.resample.interval(pairs.resample.mean(errors[name] - errors["model"]))
            for name in ("mean", "demographics")
        },
        beats_baseline=found.beats_baseline,
        conclusion=found.in_words,
        tracking=found.tracking,
        context_mae=found.context_mae,
    )


def why_not_judged(data: Dataset, known: Dataset, context: Context, single_split: bool) -> str:
    """Say why `known`, the part of the test set whose context is known, is too small to judge."""
    if data.group_count >= MIN_PARTICIPANTS:
        required = listed(context.needs)
        return text.missing_details(required, known.group_count, data.group_count)
    return text.small_test_set(data.group_count, single_split, data.linked_count > 0)


def conclude(
    data: Dataset,
    answers: dict[str, Floats],
    context: Context,
    close_overall: bool = True,
    single_split: bool = False,
) -> tuple[bool, str]:
    """Test whether the estimates add to the context. Return the answer and its wording."""
    estimate, people = answers["model"], data.participant_count
    # A fold's own mean is in its estimates, and leans away from the people that it left out.
    plain = [answers["mean"]]
    added = link(
        data,
        estimate,
        [*plain, answers.get(OWN_DEMOGRAPHICS, answers["demographics"]), *context.blocks.values()],
    )
    items, tested = listed(context.items), text.tested_on(people, listed(context.needs))
    if added.z >= CLEAR_Z:
        if close_overall and _beats_the_mean(data, estimate):
            return True, text.useful(tested, items)
        return False, text.inaccurate(tested)
    alone = link(data, estimate, plain)
    if context.blocks and alone.z >= CLEAR_Z and added.r < alone.r / 2:
        left = {name: link(data, estimate, [*plain, b]).r for name, b in context.blocks.items()}
        least = min(left.values())
        causes = [name for name, r in left.items() if r <= least + (alone.r - least) / 10]
        # Two items together are named only if neither explains the result alone.
        causes = [name for name in causes if name in context.plain] or causes
        return False, text.explained(tested, causes)
    if (bound := _most_explained(added)) < _USEFUL_SHARE:
        return False, text.not_useful(tested, items, int(np.ceil(100 * bound)))
    needed = ((CLEAR_Z + _POWER_Z) / np.arctanh(max(added.r, _HOPED_R))) ** 2
    needed = max(needed + people - added.freedom, 1.25 * people)
    return False, text.undecided(tested, items, 10 * int(np.ceil(needed / 10)), single_split)


def _beats_the_mean(data: Dataset, estimate: Floats) -> bool:
    """Compare the estimates with the mean of the test set, not that of the training set."""
    own, constant = np.abs(estimate - data.y), np.abs(data.mean(data.y) - data.y)
    return all(data.mean(own**power) < data.mean(constant**power) for power in (1, 2))


def _most_explained(found: Link) -> float:
    """Return the top of the 95% interval of r²."""
    margin = 1.96 / np.sqrt(max(found.freedom - 1, 1e-9))
    return float(np.tanh(np.arctanh(max(found.r, 0)) + margin) ** 2)
