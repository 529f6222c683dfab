"""From a dataset to a validated model."""

import hashlib
import platform
from collections import Counter
from dataclasses import replace
from importlib import import_module

import numpy as np

from ppg_core import __version__
from ppg_core.arrays import Floats
from ppg_core.clock import now
from ppg_core.evidence import diagnostics
from ppg_core.evidence.card import Card
from ppg_core.evidence.conclusion import conclusion_of, judge
from ppg_core.evidence.error_curve import error_curve
from ppg_core.evidence.folds import folds_for
from ppg_core.evidence.model import Model
from ppg_core.evidence.subgroups import coverage, subgroups
from ppg_core.evidence.validation import (
    Validation,
    cross_validate,
    fit_member,
    half_width,
)
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import Spec
from ppg_core.work import part


def train_model(
    data: Dataset, spec: Spec, name: str = "", source: str = "", tried: int | None = None
) -> Model:
    """Cross-validate a model, train it on all participants, and write its card."""
    data, folds = folds_for(data, spec)
    count = int(folds.max()) + 1
    costs = [count, 1, 2 * count * spec.learning_curve, count * spec.permutations, 0.3]
    marks = (np.cumsum(costs) / sum(costs)).tolist()
    with part(0, marks[0]):
        validation = cross_validate(data, spec, folds)
    with part(marks[0], marks[1], "Training the final model on all participants"):
        fit, final = fit_member(data, spec)
    with part(marks[1], marks[2]):
        curve = diagnostics.learning_curve(data, spec, validation) if spec.learning_curve else []
    with part(marks[2], marks[3]):
        p = diagnostics.permutation_p(data, spec, validation) if spec.permutations else None
    widths, own_widths = _intervals(validation)
    held_out = validation.held_out
    held_out = replace(held_out, answers=held_out.answers | {"half_width": own_widths})
    limits = held_out.data.pairs(held_out.answers["model"]).bland_altman
    chosen = Counter(name for member in validation.members for name in member.predictor.features)
    libraries = _versions(spec)
    card = Card(
        uid=_identity(data, spec, name, libraries),
        name=name or spec.name,
        created_at=now(),
        spec=spec,
        source=source,
        simulated=data.simulated,
        libraries=libraries,
        analysis_version=spec.measured_by.version,
        participants=data.participant_count,
        recordings=len(data),
        samples=data.sample_count,
        linked_participants=data.linked_count,
        flow=data.flow,
        devices=sorted(set(data.devices.tolist())),
        outcome=judge(held_out, conclusion_of(held_out, spec.is_single_split)),
        limits_of_agreement=(limits.bias.value, limits.low.value, limits.high.value),
        coverage=coverage(held_out),
        subgroups=subgroups(held_out, with_context=False),
        importance=diagnostics.importance(data, validation, spec.seed),
        chosen_share={n: k / count for n, k in chosen.most_common() if spec.select != "none"},
        selection_curves=[f.selection_curves for f in validation.fits if f.selection_curves],
        search_curves=fit.search_curves,
        front=fit.front,
        permutation_p=p,
        learning_curve=curve,
        tried=tried,
        error_curve=error_curve(data, spec, validation, fit),
    )
    members = [*validation.members, final]
    *members, final = (replace(m, half_width=w) for m, w in zip(members, widths, strict=True))
    people, signals = data.participants.tolist(), data.fingerprints.tolist()
    return Model(card, final, members, dict(zip(people + signals, 2 * folds.tolist(), strict=True)))


def _intervals(validation: Validation) -> tuple[list[float], Floats]:
    """Each member's half-width, then the final one's; and the one that each row is tested against.

    No error sets the interval that it is tested against: a fold's comes from the other folds, and
    the halves of a single test set serve each other.
    """
    data, count = validation.held_out.data, len(validation.members)
    errors = np.abs(validation.held_out.answers["model"] - data.y)
    parts = validation.folds if count > 1 else data.groups % 2
    widths = [half_width(errors[parts != k], data.groups[parts != k]) for k in range(max(count, 2))]
    overall = half_width(errors, data.groups)
    return [*(widths if count > 1 else [overall]), overall], np.array(widths)[parts]


def _identity(data: Dataset, spec: Spec, name: str, libraries: dict[str, str]) -> str:
    """The same run on the same data is the same model."""
    digest = hashlib.sha256(repr((spec, name, libraries)).encode())
    for array in (data.x, data.y, data.demographics, data.groups, data.by_sample.y):
        digest.update(array.tobytes())
    digest.update(repr([values.tolist() for values in data.context.values()]).encode())
    return digest.hexdigest()[:12]


def _versions(spec: Spec) -> dict[str, str]:
    names = ["numpy", "scikit-learn", FAMILIES[spec.model].library]
    modules = {name: import_module(name.replace("scikit-learn", "sklearn")) for name in names}
    found = {name: module.__version__ for name, module in modules.items()}
    return {"ppg-desk": __version__, "python": platform.python_version(), **found}
