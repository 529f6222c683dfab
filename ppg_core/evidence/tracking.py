"""Whether estimates follow a person's own changes, and what one calibration sample buys."""

from typing import NamedTuple

import numpy as np

from ppg_core.agreement.bootstrap import Bootstrap, Interval, ratio
from ppg_core.arrays import Floats
from ppg_core.evidence.card import Tracking
from ppg_core.evidence.context import CLEAR_Z, columns_of, varies, z_of
from ppg_core.evidence.model import HeldOut
from ppg_core.learn.dataset import Dataset

FEWEST = 5  # people with repeats; the scatter of fewer says nothing
_CHANCE_Z = 1.96
# A model is told the first two, and the rest change the picture: a link through them never counts.
_NUISANCES = ("age", "BMI", "device", "site", "operator", "light", "finger")


class _Slope(NamedTuple):
    """Of estimate on reference."""

    value: float = 0.0
    error: float = np.inf
    z: float = 0.0


def track(held_out: HeldOut) -> Tracking | None:
    data = held_out.data
    if data.sample_count < data.participant_count + FEWEST:
        return None
    who = np.unique(data.participants, return_inverse=True)[1]
    changed = (np.bincount(who, np.abs(_own(data.y, who, np.ones(len(data))))) > 1e-6)[who]
    data, estimate = data.take(changed), held_out.answers["model"][changed]
    if data.group_count < FEWEST:
        return None
    who, shares = np.unique(data.participants, return_inverse=True)[1], data.shares
    y, e = _own(data.y, who, shares), _own(estimate, who, shares)
    resample = Bootstrap(data.groups, data.samples)
    spread = np.sqrt(resample.total(y * y) * resample.total(e * e))
    r = resample.interval(np.nan_to_num(ratio(resample.total(y * e), spread)))

    blocks, (age, _, bmi) = {}, data.demographics.T
    for name, values in {"age": age, "BMI": bmi, "device": data.devices, **data.context}.items():
        if not varies(values):
            continue
        columns = [_own(column, who, shares) for column in columns_of(values, data.groups).T]
        if moving := [column for column in columns if np.abs(column).max() > 1e-9]:
            blocks[name] = np.column_stack(moving)

    def slope(names: list[str]) -> _Slope:
        return _slope(data, y, e, [blocks[name] for name in names])

    nuisances = [name for name in blocks if name in _NUISANCES]
    plain, fair, beyond = slope([]), slope(nuisances), slope(list(blocks))

    def is_halved(rest: _Slope) -> bool:
        halved = rest.value < min(plain.value / 2, plain.value - _CHANCE_Z * rest.error)
        return halved and rest.z < CLEAR_Z

    cause, doubt, unfair = "", "", fair.z < _CHANCE_Z or is_halved(fair)
    if plain.z >= CLEAR_Z and (unfair or beyond.z < CLEAR_Z):
        left = {name: slope([name]).z for name in (nuisances if unfair else blocks)}
        named = min(left, key=left.__getitem__)
        cause, doubt = (named, "") if unfair or is_halved(beyond) else ("", named)
    tracks = plain.z >= CLEAR_Z and not cause
    return Tracking(
        data.participant_count, data.sample_count, r, tracks, cause, doubt,
        *_calibrated(data, estimate, who),
    )  # fmt: skip


def _own(values: Floats, who: np.ndarray, shares: Floats) -> Floats:
    """Less the person's own mean."""
    return np.asarray(values - (np.bincount(who, values * shares) / np.bincount(who, shares))[who])


def _slope(data: Dataset, y: Floats, e: Floats, blocks: list[Floats]) -> _Slope:
    """Its error is the larger of two: by the count of samples, and by participants' scatter."""
    root = np.sqrt(data.shares)[:, None]
    x, both = np.column_stack([np.zeros(len(y)), *blocks]) * root, np.column_stack([y, e]) * root
    weights, _, rank, _ = np.linalg.lstsq(x, both, rcond=1e-9)
    y, e = (both - x @ weights).T
    people, freedom = data.group_count, data.sample_count - data.participant_count
    if (left := freedom - int(rank) - 1) < 1 or y @ y <= 1e-12 * (both[:, 0] ** 2).sum():
        return _Slope()
    value = y @ e / (y @ y)
    rest = e - value * y
    scores = np.bincount(data.groups, y * rest)
    robust = np.sqrt(scores @ scores * people / (people - 1) * freedom / left) / (y @ y) + 1e-9
    counted = np.sqrt(rest @ rest / left / (y @ y)) + 1e-9
    z = min(z_of(value / robust, people - 1), z_of(value / counted, left))
    return _Slope(float(value), float(max(robust, counted)), z)


def _calibrated(
    data: Dataset, estimate: Floats, who: np.ndarray
) -> tuple[Interval, Interval, Interval]:
    order = np.lexsort((data.recordings if data.sequence is None else data.sequence, who))
    starts = order[np.unique(who[order], return_index=True)[1]]
    first = data.samples == data.samples[starts][who]
    reference = data.y[starts][who]
    shift = reference - (np.bincount(who, estimate * first) / np.bincount(who, first))[who]
    calibrated, repeated = (np.abs(v - data.y)[~first] for v in (estimate + shift, reference))
    resample = Bootstrap(data.groups[~first], data.samples[~first])
    own, rival = resample.mean(calibrated), resample.mean(repeated)
    return resample.interval(own), resample.interval(rival), resample.interval(rival - own)
