"""One model scored properly and with the known mistakes, to show what each mistake is worth.

The result is a type of its own, which no model card can hold.
"""

from dataclasses import replace

import numpy as np
from sklearn.ensemble import GradientBoostingRegressor

from ppg_core.arrays import Floats
from ppg_core.evidence.comparisons.results import Attempt, Mistakes
from ppg_core.evidence.folds import FOLDS, assign_folds
from ppg_core.evidence.validation import cross_validate
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.fitting import select_features
from ppg_core.learn.scaler import Scaler
from ppg_core.learn.spec import Selection, Spec
from ppg_core.wording import phrase
from ppg_core.work import part, steps

KEEPS_TRAINING = phrase(
    "Keeps training across folds (boosted trees stand in, scored on folds 2–{last})", last=FOLDS
)
_TREES_A_FOLD, _DEPTH, _RATE = 40, 10, 0.2  # enough to remember a few thousand recordings


def score_with_mistakes(data: Dataset, spec: Spec) -> Mistakes:
    """Score one model correctly and with each known mistake, on real and shuffled references."""
    data.require_enough(spec.channel)
    # A method's name is stored, and is a value in JSON. `plots/experiments.py` has its label.
    early = "Features selected before the split"
    if spec.select == "none":
        early = "Features selected before the split (wrapper GA)"
    methods = [
        ("By participant, everything fitted inside the fold", False, False),
        ("Split by recording", True, False),
        (early, False, True),
        ("Both mistakes", True, True),
    ]
    shuffled = data.shuffled(np.random.default_rng(spec.seed))
    attempts = []
    with part(0, 0.9):
        for method, by_recording, early_choice in steps(methods, "Method"):
            real, chance = (
                _score(d, spec, by_recording, early_choice) for d in steps([data, shuffled])
            )
            attempts.append(Attempt(method, not (by_recording or early_choice), *real, chance[0]))
    with part(0.9, 1, "Training across folds"):
        real, chance = (_score_without_restarting(d, spec.seed) for d in steps([data, shuffled]))
    attempts.append(Attempt(KEEPS_TRAINING, False, *real, chance[0]))
    return Mistakes(spec, attempts, len(data) / data.participant_count, data.simulated)


def _score(
    data: Dataset, spec: Spec, by_recording: bool, early_choice: bool
) -> tuple[float, float]:
    if by_recording:
        rows = np.arange(len(data))
        data = replace(data, participants=rows.astype(str), samples=rows, links={})
    if early_choice:
        searched: Selection = "ga" if spec.select == "none" else spec.select
        kept, _ = select_features(data.by_sample, replace(spec, select=searched))
        data = replace(data, x=data.x[:, kept], names=np.array(data.names)[kept].tolist())
        spec = replace(spec, select="none")
    folds = assign_folds(data.groups, spec.split, spec.seed)
    held_out = cross_validate(data, spec, folds, label="").held_out
    return _r2_and_mae(held_out.data, held_out.answers["model"])


def _score_without_restarting(data: Dataset, seed: int) -> tuple[float, float]:
    """Folds keep people apart, but every test fold after the first has been trained on.

    The first is a fair test, and is left out to show the mistake alone. Most models forget
    everything when they are fitted again, so one that can go on stands in for all.
    """
    folds, estimates = assign_folds(data.groups, "5-fold", seed), np.zeros(len(data))
    x = Scaler().fit(data.x[folds != 0]).transform(data.x)
    model = GradientBoostingRegressor(
        learning_rate=_RATE,
        max_depth=_DEPTH,
        max_features="sqrt",
        warm_start=True,
        random_state=seed,
    )
    for fold in steps(range(FOLDS)):
        own = folds == fold
        model.set_params(n_estimators=_TREES_A_FOLD * (fold + 1)).fit(x[~own], data.y[~own])
        estimates[own] = model.predict(x[own])
    return _r2_and_mae(data.take(folds > 0), estimates[folds > 0])


def _r2_and_mae(data: Dataset, estimates: Floats) -> tuple[float, float]:
    scores = data.pairs(estimates).scores
    return scores["r2"].value, scores["mae"].value
