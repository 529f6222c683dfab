"""The rows that a model is trained or scored on."""

from collections import Counter
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from ppg_core.agreement.anemia import anemia_limits_g_dl
from ppg_core.agreement.bootstrap import ratio, shares_of
from ppg_core.agreement.pairs import Pairs
from ppg_core.analytes import HEMOGLOBIN, Analyte
from ppg_core.arrays import Floats, Ints
from ppg_core.errors import InputError
from ppg_core.learn.left_out import left_out_in_words
from ppg_core.pulse.channels import Channel
from ppg_core.wording import phrase, sentences

MIN_PARTICIPANTS = 10  # two a fold; fewer cannot be resampled to any purpose
_STRATA = ("site", "diabetes status")


@dataclass(frozen=True, eq=False)
class Dataset:
    """A row a recording, in the order of the participants' codes."""

    analyte: Analyte
    names: list[str]
    x: Floats
    y: Floats  # in the base unit
    demographics: Floats  # age, sex, BMI
    codes: np.ndarray
    participants: np.ndarray  # random identifiers, which say nothing about the person
    fingerprints: np.ndarray
    devices: np.ndarray
    recordings: Ints
    samples: Ints  # equal for recordings that share one blood value
    links: dict[str, frozenset[str]]  # participant: the signals of all their recordings
    flow: dict[str, int]  # how many recordings were left out, by reason
    simulated: bool
    # What else is known of each row, by its name: words ("" if unknown) or numbers (NaN).
    context: dict[str, np.ndarray] = field(default_factory=dict)
    sequence: Ints | None = None  # orders a participant's rows in time, if their ids do not
    # Everyone with a reference, whether or not this channel is usable. Folds are dealt to them.
    pool: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.y)

    @cached_property
    def groups(self) -> Ints:
        """A number a participant, shared by participants who have a signal in common."""
        return linked_groups(self.participants.tolist(), self.links)

    @property
    def group_count(self) -> int:
        return int(self.groups.max(initial=-1)) + 1

    @cached_property
    def shares(self) -> Floats:
        return shares_of(self.samples)

    @cached_property
    def participant_count(self) -> int:
        return len(set(self.participants.tolist()))

    @property
    def linked_count(self) -> int:
        """Of participants who share a signal with another."""
        sizes = Counter(dict(zip(self.participants, self.groups, strict=True)).values())
        return sum(size for size in sizes.values() if size > 1)

    @property
    def sample_count(self) -> int:
        return len(np.unique(self.samples))

    def without(self, rows: np.ndarray, why: str) -> "Dataset":
        """The flow says why."""
        if not (count := int(rows.sum())):
            return self
        return replace(self.take(~rows), flow=dict(Counter(self.flow) + Counter({why: count})))

    def mean(self, values: np.ndarray) -> float:
        """Of a figure for each row, with each blood sample counting once."""
        return float(np.average(values, weights=self.shares))

    @cached_property
    def by_sample(self) -> "Dataset":
        """A row a blood sample, with the mean of its recordings' features. Models fit on this."""
        first, index = self._sample_rows
        if len(first) == len(self):
            return self
        known = np.isfinite(self.x)
        sums, counts = np.zeros((2, len(first), self.x.shape[1]))
        np.add.at(sums, index, np.where(known, self.x, 0))
        np.add.at(counts, index, known)
        return replace(self.take(first), x=ratio(sums, counts))

    @cached_property
    def _sample_rows(self) -> tuple[Ints, Ints]:
        """Each sample's first row, in the rows' order; and each row's place among those."""
        _, first, index = np.unique(self.samples, return_index=True, return_inverse=True)
        return np.unique(first[index], return_inverse=True)

    def take(self, rows: np.ndarray) -> "Dataset":
        if rows.dtype == bool and len(rows) == len(self) and rows.all():
            return self  # with all that it has worked out
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        taken: dict[str, Any] = {k: v[rows] for k, v in values.items() if isinstance(v, np.ndarray)}
        part = replace(self, **taken, context={k: v[rows] for k, v in self.context.items()})
        if "groups" in vars(self):  # who is linked to whom need not be found again
            vars(part)["groups"] = numbered(self.groups[rows])
        return part

    def pairs(self, predicted: Floats) -> Pairs:
        """Its references beside `predicted`."""
        age, male, _ = self.demographics.T
        limits = anemia_limits_g_dl(age, male) if self.analyte is HEMOGLOBIN else None
        return Pairs(self.analyte, self.y, predicted, self.groups, limits, self.samples)

    def shuffled(self, rng: np.random.Generator) -> "Dataset":
        first, index = self._sample_rows
        return replace(self, y=shuffle_between(self.y[first], self.groups[first], rng)[index])

    def shuffled_alike(self, rng: np.random.Generator) -> "Dataset":
        """Only between people of one site, device and diabetes status, as first recorded."""
        first, index = self._sample_rows
        y, groups = self.y[first], self.groups[first]
        labels = [self.devices, *(self.context[n] for n in _STRATA if n in self.context)]
        strata = np.unique(np.column_stack(labels)[first], axis=0, return_inverse=True)[1].ravel()
        _, starts, person = np.unique(groups, return_index=True, return_inverse=True)
        strata = strata[starts][person]
        for own in (strata == stratum for stratum in np.unique(strata)):
            y[own] = shuffle_between(y[own], groups[own], rng)
        return replace(self, y=y[index])

    @property
    def left_out_in_words(self) -> str:
        """Say how many recordings were left out for each reason, or return "" if none was."""
        return left_out_in_words(self.flow)

    def require_enough(self, channel: Channel) -> None:
        """Raise `InputError` unless there are enough participants, and their values differ."""
        people = self.group_count
        if people < MIN_PARTICIPANTS:
            message = phrase(
                "There are too few participants to train a model. Training needs at least "
                "{minimum} who have a recording that passed, a usable {channel} pulse wave and a "
                "reference value for {target}. This study has {count}. Collect or import "
                "{missing} more.",
                minimum=MIN_PARTICIPANTS,
                channel=channel,
                target=self.analyte.noun,
                count=people,
                missing=MIN_PARTICIPANTS - people,
            )
            raise InputError(sentences(message, self.left_out_in_words), "too_little_data")
        if np.ptp(self.y) == 0:
            message = phrase(
                "Every {target} value is the same, so a model has nothing to learn. Check that "
                "the reference values were entered correctly.",
                target=self.analyte.noun,
            )
            raise InputError(message, "too_little_data")


def numbered(keys: np.ndarray) -> Ints:
    """From 0, in order of first appearance."""
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first))[index])


def linked_groups(participants: list[str], links: dict[str, frozenset[str]]) -> Ints:
    """Group numbers in order of first appearance."""
    leader: dict[str, str] = {}

    def find(name: str) -> str:
        while (above := leader.get(name, name)) != name:
            name = above
        return name

    counts = Counter(chain.from_iterable(links.values()))
    shared = {signal for signal, count in counts.items() if count > 1}
    owner: dict[str, str] = {}
    for participant, signals in links.items() if shared else ():
        for signal in signals & shared:
            leader[find(participant)] = find(owner.setdefault(signal, participant))
    numbers: dict[str, int] = {}
    groups = {p: numbers.setdefault(find(p), len(numbers)) for p in dict.fromkeys(participants)}
    return np.fromiter(map(groups.__getitem__, participants), int)


def shuffle_between(y: Floats, groups: np.ndarray, rng: np.random.Generator) -> Floats:
    """Give each group another's values, so that repeats of one person stay alike."""
    order = np.argsort(groups, kind="stable")
    rows = np.split(order, np.flatnonzero(groups[order][1:] != groups[order][:-1]) + 1)
    shuffled = np.empty_like(y)
    for own, other in zip(rows, rng.permutation(len(rows)), strict=True):
        shuffled[own] = np.resize(y[rows[other]], len(own))
    return shuffled
