"""One model scored properly and with the known mistakes, to show what each mistake is worth.

The result is a type of its own, which no model card can hold.
"""

from dataclasses import replace

import numpy as np

from ppg_core.evidence.comparisons.results import Attempt, Mistakes
from ppg_core.evidence.validation import assign_folds, cross_validate
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.fitting import select_features
from ppg_core.learn.spec import Selection, Spec
from ppg_core.work import steps


def score_with_mistakes(data: Dataset, spec: Spec) -> Mistakes:
    data.require_enough(spec.channel)
    early = "Features selected before the split"
    if spec.select == "none":
        early += " (wrapper GA)"
    methods = [
        ("By participant, everything fitted inside the fold", False, False),
        ("Split by recording", True, False),
        (early, False, True),
        ("Both mistakes", True, True),
    ]
    shuffled = data.shuffled(np.random.default_rng(spec.seed))
    attempts = []
    for method, by_recording, early_choice in steps(methods, "Method"):
        real, chance = (
            _score(d, spec, by_recording, early_choice) for d in steps([data, shuffled])
        )
        attempts.append(Attempt(method, not (by_recording or early_choice), *real, chance[0]))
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
    scores = held_out.data.pairs(held_out.answers["model"]).scores
    return scores["r2"].value, scores["mae"].value
