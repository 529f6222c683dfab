"""Whether held-out estimates tell more than the context does, and the sentence that says so."""

from typing import NamedTuple

import numpy as np

from ppg_core.analytes import ANALYTES
from ppg_core.arrays import Floats
from ppg_core.evidence.card import BASELINES, NO_MEASUREMENT, Outcome, Tracking
from ppg_core.evidence.context import (
    CLEAR_Z,
    TOGETHER,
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
from ppg_core.wording import listed

_POWER_Z = 0.84  # 80%
_USEFUL_SHARE = 0.05  # of the variance that the context leaves
_HOPED_R = 0.3  # planned for, unless the estimate shows more
TOO_FEW = "Too few people to tell"


class Conclusion(NamedTuple):
    """An outcome without its many scores, which take as long again."""

    beats_baseline: bool
    in_words: str
    tracking: Tracking | None
    context_mae: float | None


def conclusion_of(held_out: HeldOut) -> Conclusion:
    data, answers = held_out.data, held_out.answers
    context = context_of(data)
    known = data.take(context.rows)
    if known.group_count >= MIN_PARTICIPANTS:
        own = {name: values[context.rows] for name, values in answers.items()}
        beats, conclusion = conclude(known, own, context, _beats_the_mean(data, answers["model"]))
    else:
        beats, conclusion = False, _why_not_judged(data, known, context)
    alone = context_mae(data, context) if data.group_count >= FOLDS else None
    if beats and alone is not None and alone < data.mean(np.abs(answers["model"] - data.y)):
        conclusion += ", though alone they err less than it does"
    tracking = track(held_out)
    if tracking and tracking.tracks != beats and not tracking.confounded_with:
        conclusion += (
            "; it does follow a person's own changes"
            if tracking.tracks
            else ", but it is not shown to follow a person's own changes"
        )
    elif beats and not tracking and data.analyte.name in ANALYTES:
        conclusion += "; too few have repeats to tell if it follows a person's own changes"
    return Conclusion(beats, f"{conclusion}.", tracking, alone)


def judge(held_out: HeldOut, found: Conclusion | None = None) -> Outcome:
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


def _why_not_judged(data: Dataset, known: Dataset, context: Context) -> str:
    if len(known) < len(data):
        return (
            f"{TOO_FEW}: what could explain a result ({listed(context.needs)}) is known for "
            f"{known.participant_count} of {data.participant_count}, and it takes at least "
            f"{MIN_PARTICIPANTS}, {NO_MEASUREMENT}"
        )
    return (
        f"{TOO_FEW}: it takes at least {MIN_PARTICIPANTS}, and usually over 100, {NO_MEASUREMENT}"
    )


def conclude(
    data: Dataset, answers: dict[str, Floats], context: Context, close_overall: bool = True
) -> tuple[bool, str]:
    estimate, people = answers["model"], data.participant_count
    # A fold's own mean is in its estimates, and leans away from the people that it left out.
    plain = [answers["mean"]]
    added = link(
        data,
        estimate,
        [*plain, answers.get(OWN_DEMOGRAPHICS, answers["demographics"]), *context.blocks.values()],
    )
    rivals, whom = listed(context.items), f"on {people} people that it had not seen"
    whom += f" (those with a known {listed(context.needs)})" * bool(context.needs)
    if added.z >= CLEAR_Z:
        if close_overall and _beats_the_mean(data, estimate):
            return True, f"Better: {whom}, this model adds to what {rivals} tell"
        return False, (
            f"No useful effect as it stands: {whom}, this model follows the reference, but errs "
            f"more than guessing those people's own mean, {NO_MEASUREMENT}"
        )
    alone = link(data, estimate, plain)
    if context.blocks and alone.z >= CLEAR_Z and added.r < alone.r / 2:
        left = {name: link(data, estimate, [*plain, b]).r for name, b in context.blocks.items()}
        least = min(left.values())
        causes = [name for name, r in left.items() if r <= least + (alone.r - least) / 10]
        causes = [name for name in causes if TOGETHER not in name] or causes
        return False, (
            f"Explained by something else: {whom}, this model adds nothing clear to "
            f"{' or '.join(causes)} alone, {NO_MEASUREMENT}"
        )
    if (bound := _most_explained(added)) < _USEFUL_SHARE:
        return False, (
            f"No useful effect: {whom}, this model explains at most {np.ceil(100 * bound):.0f}% of "
            f"the variance that {rivals} leave, {NO_MEASUREMENT}"
        )
    needed = ((CLEAR_Z + _POWER_Z) / np.arctanh(max(added.r, _HOPED_R))) ** 2
    needed = max(needed + people - added.freedom, 1.25 * people)
    return False, (
        f"{TOO_FEW}: {whom}, this model adds nothing clear to {rivals}, and it would take about "
        f"{10 * np.ceil(needed / 10):.0f} people, {NO_MEASUREMENT}"
    )


def _beats_the_mean(data: Dataset, estimate: Floats) -> bool:
    """Of the people scored, who may be nothing like those that it was trained on."""
    own, constant = np.abs(estimate - data.y), np.abs(data.mean(data.y) - data.y)
    return all(data.mean(own**power) < data.mean(constant**power) for power in (1, 2))


def _most_explained(found: Link) -> float:
    """The top of the 95% interval of r²."""
    margin = 1.96 / np.sqrt(max(found.freedom - 1, 1e-9))
    return float(np.tanh(np.arctanh(max(found.r, 0)) + margin) ** 2)
