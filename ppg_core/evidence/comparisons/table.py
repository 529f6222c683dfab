"""The papers' tables: models × channels × recipes × feature groups, on the same folds."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ppg_core.errors import InputError
from ppg_core.evidence.comparisons.results import Comparison, Entry
from ppg_core.evidence.conclusion import conclusion_of, judge
from ppg_core.evidence.folds import FEWEST_TO_TRAIN, shared_folds
from ppg_core.evidence.validation import cross_validate
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.spec import Spec
from ppg_core.work import steps


def compare_models(cases: list[tuple[Spec, Dataset]]) -> Comparison:
    """A participant has one fold throughout, whichever of the datasets they are in."""
    if not any(len(data) for _, data in cases):
        cases[0][1].require_enough(cases[0][0].channel)
    fold_of = shared_folds([data for _, data in cases], cases[0][0])
    found = [_entry(spec, data, fold_of) for spec, data in steps(cases, "Model")]
    if not (sets := list(dict.fromkeys(scored for _, scored in found if scored))):
        raise InputError(found[0][0].problem, "too_little_data")
    entries = [replace(e, scored_set=sets.index(scored)) if scored else e for e, scored in found]
    return Comparison(entries, cases[0][1].simulated, len(frozenset.intersection(*sets)))


def _entry(spec: Spec, data: Dataset, fold_of: dict[str, int]) -> tuple[Entry, frozenset[int]]:
    """Cross-validate one model. Return its entry and the recordings that it scored."""
    try:
        data.require_enough(spec.channel)
    except InputError as error:
        return Entry(spec, data.flow, problem=str(error)), frozenset()
    folds = np.array([fold_of[participant] for participant in data.participants])
    left = [len(np.unique(data.groups[folds != fold])) for fold in range(folds.max() + 1)]
    if not left or min(left) < FEWEST_TO_TRAIN:
        problem = (
            "This model could not be scored, because its participants are in too few of the "
            "folds. Try another seed, or recruit more participants."
        )
        return Entry(spec, data.flow, problem=problem), frozenset()
    validation = cross_validate(data, spec, folds, label="")
    counts = Counter(name for member in validation.members for name in member.predictor.features)
    features = [name for name in data.names if 2 * counts[name] >= len(validation.members)]
    scored = frozenset(validation.held_out.data.recordings.tolist())
    found = conclusion_of(validation.held_out, spec.is_single_split)
    return Entry(spec, data.flow, judge(validation.held_out, found), features), scored
