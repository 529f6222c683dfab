"""The papers' tables: models × channels × recipes × feature groups, on the same folds."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ppg_core.errors import InputError
from ppg_core.evidence.comparisons.results import Comparison, Entry
from ppg_core.evidence.conclusion import judge
from ppg_core.evidence.validation import assign_folds, cross_validate
from ppg_core.learn.dataset import Dataset, linked_groups
from ppg_core.learn.spec import Spec
from ppg_core.work import steps


def compare_models(cases: list[tuple[Spec, Dataset]]) -> Comparison:
    """A participant has one fold throughout, whichever of the datasets they are in."""
    first, links = cases[0][0], cases[0][1].links
    everyone = sorted(
        {pair for _, d in cases for pair in zip(d.codes, d.participants, strict=True)}
    )
    if not everyone:
        cases[0][1].require_enough(first.channel)
    people = [participant for _, participant in everyone]
    folds = assign_folds(linked_groups(people, links), first.split, first.seed)
    fold_of = dict(zip(people, folds.tolist(), strict=True))
    found = [_entry(spec, data, fold_of) for spec, data in steps(cases, "Model")]
    if not (sets := list(dict.fromkeys(scored for _, scored in found if scored))):
        raise InputError(found[0][0].problem, "too_little_data")
    entries = [replace(e, scored_set=sets.index(scored)) if scored else e for e, scored in found]
    return Comparison(entries, cases[0][1].simulated, len(frozenset.intersection(*sets)))


def _entry(spec: Spec, data: Dataset, fold_of: dict[str, int]) -> tuple[Entry, frozenset[int]]:
    """Also the recordings that it scored."""
    try:
        data.require_enough(spec.channel)
    except InputError as error:
        return Entry(spec, data.flow, problem=str(error)), frozenset()
    folds = np.array([fold_of[participant] for participant in data.participants])
    left = [len(np.unique(data.groups[folds != fold])) for fold in range(folds.max() + 1)]
    if not left or min(left) < 5:
        problem = "Its participants fall into too few of the folds."
        return Entry(spec, data.flow, problem=problem), frozenset()
    validation = cross_validate(data, spec, folds, label="")
    counts = Counter(name for member in validation.members for name in member.predictor.features)
    features = [name for name in data.names if 2 * counts[name] >= len(validation.members)]
    scored = frozenset(validation.held_out.data.recordings.tolist())
    return Entry(spec, data.flow, judge(validation.held_out), features), scored
