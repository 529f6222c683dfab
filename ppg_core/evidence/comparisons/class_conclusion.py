"""Whether a beat classifier tells more than the context does, by the standard of a regression.

The reference is 1 for the higher glucose range and 0 for the lower. A recording's estimate is the
share of its valid beats that were classed as the higher, so beats never count as people.
"""

from dataclasses import replace

import numpy as np

from ppg_core.agreement.bootstrap import shares_of
from ppg_core.arrays import Floats, Ints
from ppg_core.evidence import conclusion_text as text
from ppg_core.evidence.conclusion import conclude, why_not_judged
from ppg_core.evidence.context import context_of
from ppg_core.features.base import DEMOGRAPHICS
from ppg_core.learn.dataset import MIN_PARTICIPANTS, Dataset
from ppg_core.learn.spec import Spec

LEAST_IN_RANGE = 3  # participants; one or two can be guessed by luck
_HIGHER = np.array([0.5, 0, 1])  # by class; "invalid" takes neither side
# A share of beats is no probability, so the rule gets only its direction. Whether the classes err
# less than a constant is asked of the classes themselves.
_DAMPING = 0.01


class Judge:
    """What every classifier of one run is held against. `beats` has each beat's class as `y`."""

    def __init__(self, beats: Dataset, folds: Ints, seed: int) -> None:
        valid = np.flatnonzero(beats.y > 0)
        first = valid[np.unique(beats.recordings[valid], return_index=True)[1]]
        everyone = replace(beats.take(first), y=beats.y[first] - 1)
        tested = np.flatnonzero(folds[first] >= 0)
        self._context = context_of(everyone.take(tested))
        known = tested[self._context.rows]
        self._beats, self._known = beats.take(folds >= 0), everyone.take(known)
        self._single_split = bool((folds < 0).any())
        self._too_few = self._why_not_judged(everyone.take(tested))
        if not self._too_few:
            self._prior, self._demographics = _baselines(everyone, folds[first], seed)[:, known]

    def conclude(self, answers: Ints) -> tuple[bool, str]:
        """Judge a classifier by its class for each held-out beat. Return the answer and why."""
        if self._too_few:
            return False, self._too_few
        data, shares = self._known, self._higher_shares(answers)
        estimate = data.mean(data.y) + _DAMPING * (shares - data.mean(shares))
        rivals = {"mean": self._prior, "demographics": self._demographics}
        name, blocks = self._context.demographic, dict(self._context.blocks)
        if name in blocks:
            age, _, bmi = data.demographics.T
            blocks[name] = np.column_stack([blocks[name], _step(age, shares), _step(bmi, shares)])
        context = replace(self._context, blocks=blocks)
        adds, words = conclude(
            data, {"model": estimate, **rivals}, context, single_split=self._single_split
        )
        if adds and not self._beats_the_majority(answers):
            return False, text.inaccurate_classes(text.tested_on(data.participant_count))
        return adds, words

    def _why_not_judged(self, scored: Dataset) -> str:
        """Say why the test set is too small to judge, or return "" if it is large enough."""
        known = self._known
        if known.group_count < MIN_PARTICIPANTS:
            return why_not_judged(scored, known, self._context, self._single_split)
        rarer = min(len(np.unique(known.groups[known.y == k])) for k in (0, 1))
        if rarer < LEAST_IN_RANGE:
            return text.small_range(rarer, LEAST_IN_RANGE, self._single_split)
        return ""

    def _higher_shares(self, answers: Ints) -> Floats:
        valid = self._beats.y > 0
        ids, index = np.unique(self._beats.recordings[valid], return_inverse=True)
        shares = np.bincount(index, _HIGHER[answers[valid]]) / np.bincount(index)
        return shares[np.searchsorted(ids, self._known.recordings)]

    def _beats_the_majority(self, answers: Ints) -> bool:
        """The scored people's own: on all beats and on valid ones, by beat and by participant."""
        truth, groups = self._beats.y.astype(int), self._beats.groups
        return all(
            weights @ (answers == truth)[rows] > np.bincount(truth[rows], weights).max() + 1e-9
            for rows in (truth >= 0, truth > 0)
            for weights in (np.ones(rows.sum()), shares_of(groups[rows]))
        )


def _step(values: Floats, shares: Floats) -> Floats:
    """Classes can jump at some age or BMI, which a bent line cannot follow.

    This is the split that they follow best. It is chosen without the references.
    """
    above = values[:, None] > np.unique(values[np.isfinite(values)])[:-1]
    if not above.size:
        return np.zeros(len(values))
    fits = np.abs((shares - shares.mean()) @ above) / above.std(axis=0)
    return np.asarray(above[:, fits.argmax()], float)


def _baselines(data: Dataset, folds: Ints, seed: int) -> Floats:
    """Each row's training fold's share of the higher range; and what demographics make of it."""
    from ppg_core.learn.fitting import fit_demographics

    found = np.zeros((2, len(data)))
    for fold in np.unique(folds[folds >= 0]):
        own, training = folds == fold, data.take(folds != fold)
        if len(np.unique(training.groups)) > 1:
            predictor = fit_demographics(training, Spec(seed=seed))
            found[0, own] = training.mean(training.y)
            found[1, own] = predictor.predict(data.demographics[own], list(DEMOGRAPHICS))
    return found
