"""Whether held-out estimates beat the baselines by more than chance explains."""

import numpy as np

from ppg_core.evidence.card import BASELINES, Outcome
from ppg_core.evidence.model import HeldOut
from ppg_core.learn.dataset import MIN_PARTICIPANTS


def judge(held_out: HeldOut) -> Outcome:
    """A model beats a baseline if the whole 95% interval of its lead is above 0.

    That must hold for absolute and for squared error: on skewed values such as glucose, a constant
    near the median has a lower MAE than the mean without knowing anything.
    """
    data, answers = held_out.data, held_out.answers
    pairs = data.pairs(answers["model"])
    errors = {name: np.abs(values - data.y) for name, values in answers.items()}
    leads = {
        (name, power): pairs.resample.interval(
            pairs.resample.mean(errors[name] ** power - errors["model"] ** power)
        )
        for name in ("mean", "demographics")
        for power in (1, 2)
    }
    enough = pairs.resample.participants >= MIN_PARTICIPANTS
    return Outcome(
        participants=data.participant_count,
        recordings=len(data),
        scores={name: pairs.score(answers[name]) for name in ("model", *BASELINES)},
        gains={name: lead for (name, power), lead in leads.items() if power == 1},
        beats_baseline=enough and all(lead.low > 1e-9 for lead in leads.values()),
    )
