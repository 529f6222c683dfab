"""A model on people who are new to it: later recruits, or another study's."""

from dataclasses import replace

import numpy as np

from ppg_core.evidence.card import Outcome
from ppg_core.evidence.context import demographic_columns, from_context
from ppg_core.evidence.folds import FOLDS, NO_FOLD
from ppg_core.evidence.model import OWN_DEMOGRAPHICS, HeldOut, Model, answer
from ppg_core.evidence.subgroups import coverage, subgroups
from ppg_core.learn.dataset import Dataset


def on_newcomers(model: Model, data: Dataset) -> HeldOut:
    """Each baseline is the model's own, or one from these people if that errs less.

    The mean of another study is easy to beat, and beating it shows nothing.
    """
    found = answer(data, np.where(model.is_new(data), 0, NO_FOLD), [model.final])
    data, answers = found.data, found.answers
    if data.group_count < FOLDS:
        return found
    folds, once = data.groups % FOLDS, np.zeros(len(data), bool)
    once[np.unique(data.samples, return_index=True)[1]] = True
    medians = np.array([np.median(data.y[once & (folds != fold)]) for fold in range(FOLDS)])
    local = {
        "mean": from_context(data, []),
        "median": medians[folds],
        "demographics": from_context(data, [demographic_columns(data.demographics, data.groups)]),
    }
    tougher = {
        name: min(answers[name], values, key=lambda guess: data.mean(np.abs(guess - data.y)))
        for name, values in local.items()
    }
    return HeldOut(data, answers | tougher | {OWN_DEMOGRAPHICS: answers["demographics"]})


def rescored(model: Model, held_out: HeldOut, outcome: Outcome) -> Model:
    """To be shown and never stored: its card has these figures in place of those at training."""
    data = held_out.data
    card = replace(
        model.card,
        participants=data.participant_count,
        recordings=len(data),
        samples=data.sample_count,
        linked_participants=data.linked_count,
        flow=data.flow,
        simulated=model.card.simulated or data.simulated,
        outcome=outcome,
        coverage=coverage(held_out),
        subgroups=subgroups(held_out),
        permutation_p=None,
    )
    return replace(model, card=card)
