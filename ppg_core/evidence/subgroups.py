"""Where a model fails: its errors and coverage, and the pass rate, group by group."""

from typing import NamedTuple

import numpy as np

from ppg_core.agreement.bootstrap import Bootstrap, Interval, shares_of, wilson
from ppg_core.analytes import AGE, range_labels
from ppg_core.arrays import Bools, Floats
from ppg_core.evidence.card import COVERAGE, Subgroup
from ppg_core.evidence.context import count_of, is_known
from ppg_core.evidence.model import HeldOut
from ppg_core.learn.dataset import Dataset
from ppg_core.wording import phrase

SKIN_TONE = "skin tone"
_OF_THE_CONTEXT = ("site", "diabetes status", SKIN_TONE)
_AGE_BANDS = (18, 40, 60)
_SMALLEST = 3  # participants; a smaller group would give a person's own error away
Groups = dict[tuple[str, str], Bools]


class PassRate(NamedTuple):
    attempts: int
    percent: Interval


PassRates = dict[tuple[str, str], PassRate]


class WeakRange(NamedTuple):
    """The end of the range that the prediction intervals most clearly miss."""

    edge: float
    above: bool  # from the edge up, or under it
    held: int
    recordings: int


def subgroups(held_out: HeldOut, with_context: bool = True) -> list[Subgroup]:
    """A card, which leaves the study, is made without the context."""
    data, found = held_out.data, []
    error, baseline = (held_out.answers[name] - data.y for name in ("model", "demographics"))
    for (by, name), rows in _groups(data, _edges(data), with_context).items():
        resample = Bootstrap(data.groups[rows], data.samples[rows])
        mae, bias = (resample.interval(resample.mean(e[rows])) for e in (abs(error), error))
        rival, held = resample.mean(abs(baseline[rows]))[0].item(), _held(held_out)[rows]
        found.append(
            Subgroup(by, name, resample.participants, mae, bias, rival, resample.share(held))
        )
    return found


def pass_rates(attempts: Dataset, passed: Bools, scored: Dataset) -> PassRates:
    """By the groups of `scored`, and those that it lacks because they seldom pass."""
    return {
        key: PassRate(int(rows.sum()), Bootstrap(attempts.groups[rows]).share(passed[rows]))
        for key, rows in _groups(attempts, _edges(scored), True).items()
    }


def knows_skin_tone(data: Dataset) -> bool:
    return SKIN_TONE in data.context and bool(is_known(data.context[SKIN_TONE]).any())


def coverage(held_out: HeldOut) -> Interval:
    return Bootstrap(held_out.data.groups, held_out.data.samples).share(_held(held_out))


def share_held(held_out: HeldOut) -> float:
    """`coverage` without its interval."""
    return 100 * held_out.data.mean(_held(held_out))


def weak_range(held_out: HeldOut) -> WeakRange | None:
    data, held, found = held_out.data, _held(held_out), {}
    for edge in _edges(data):
        for above, rows in ((True, data.y >= edge), (False, data.y < edge)):
            if (people := count_of(data.groups[rows])) >= _SMALLEST:
                share = np.average(held[rows], weights=shares_of(data.samples[rows]))
                most = wilson(float(share), people)[1]
                found[WeakRange(edge, above, int(held[rows].sum()), int(rows.sum()))] = most
    worst = min(found, key=found.__getitem__, default=None)
    return worst if worst and found[worst] < COVERAGE else None


def _held(held_out: HeldOut) -> Bools:
    return np.abs(held_out.answers["model"] - held_out.data.y) <= held_out.answers["half_width"]


def _edges(data: Dataset) -> tuple[float, ...]:
    """A target with no clinical ranges is cut at its quartiles."""
    if data.analyte.bands or not len(data):
        return data.analyte.bands or (0,)
    return tuple(np.unique(np.quantile(data.y, [0.25, 0.5, 0.75]).round(1)).tolist())


def _groups(data: Dataset, edges: tuple[float, ...], with_context: bool) -> Groups:
    def bands(values: Floats, edges: tuple[float, ...]) -> dict[str, Bools]:
        band = np.where(np.isnan(values), -1, np.digitize(values, edges))
        return {label: band == i for i, label in enumerate(range_labels(edges))}

    def words(values: np.ndarray) -> dict[str, Bools]:
        found = np.unique(values).tolist()
        return {word or "not known": values == word for word in found} if any(found) else {}

    age, male, _ = data.demographics.T
    splits = {
        phrase("Reference ({unit})", unit=data.analyte.base.name): bands(data.y, edges),
        "Sex": {"female": male == 0, "male": male == 1},
        "Age": {} if data.analyte is AGE else bands(age, _AGE_BANDS),
        "Device": words(data.devices),
    }
    for name in _OF_THE_CONTEXT if with_context else ():
        values = data.context.get(name, np.array([], str))
        if values.dtype.kind == "f":
            values = np.array([f"{value:g}" if np.isfinite(value) else "" for value in values])
        splits[name.capitalize()] = words(values)
    return {
        (by, name): rows
        for by, groups in splits.items()
        for name, rows in groups.items()
        if count_of(data.groups[rows]) >= _SMALLEST
    }
