"""Who is tested in which fold. A participant is never on both sides."""

from collections import Counter, defaultdict

import numpy as np

from ppg_core.arrays import Ints
from ppg_core.errors import InputError
from ppg_core.learn.dataset import Dataset, linked_groups
from ppg_core.learn.spec import SPLITS, Spec, Split
from ppg_core.wording import phrase

FOLDS = 5
NO_FOLD = -1  # trained on by every member, as the 70% of a 70/30 split are
FEWEST_TO_TRAIN = 5
_MOST_PLACES = 10  # more sites or devices than this share folds
_TOO_FEW_ELSEWHERE = {
    "site": (
        "To leave out one site at a time, at least {minimum} participants must come from outside "
        "the largest site. This study has {count}. Leave out participants instead, or recruit at "
        "another site."
    ),
    "device": (
        "To leave out one device at a time, at least {minimum} participants must be recorded with "
        "devices other than the commonest one. This study has {count}. Leave out participants "
        "instead, or record with another device."
    ),
}


def assign_folds(groups: Ints, split: Split, seed: int) -> Ints:
    """Each row's test fold. `groups` count from 0."""
    count = int(groups.max()) + 1
    rank, share = np.random.default_rng(seed).permutation(count), SPLITS[split]
    folds = rank % FOLDS if share is None else np.where(rank < round(share * count), 0, NO_FOLD)
    return folds[groups]


def folds_for(data: Dataset, spec: Spec) -> tuple[Dataset, Ints]:
    """The rows that can be used, and their folds. With one seed, red and hue share theirs."""
    data.require_enough(spec.channel)
    if spec.leave_out != "none":
        return _by_place(data, spec)
    fold_of = shared_folds([data], spec)
    return data, np.array([fold_of[participant] for participant in data.participants.tolist()])


def shared_folds(datasets: list[Dataset], spec: Spec) -> dict[str, int]:
    """By participant. They are dealt to the whole pool, unless these would get uneven shares."""
    links = datasets[0].links

    def deal(people: list[str]) -> dict[str, int]:
        folds = assign_folds(linked_groups(people, links), spec.split, spec.seed)
        return dict(zip(people, folds.tolist(), strict=True))

    coded = {pair for d in datasets for pair in zip(d.codes, d.participants.tolist(), strict=True)}
    people = [participant for _, participant in sorted(coded)]
    if datasets[0].pool:
        dealt = deal(list(datasets[0].pool))
        starts = np.unique(linked_groups(people, links), return_index=True)[1]
        if _is_even(np.array([dealt[people[i]] for i in starts]), np.array([*dealt.values()])):
            return dealt
    return deal(people)


def _is_even(own: Ints, dealt: Ints) -> bool:
    """Whether each fold has kept two people, and half of its share."""
    return (own != 0).sum() >= FEWEST_TO_TRAIN and all(
        (own == fold).sum() >= max(2, (dealt == fold).mean() * len(own) / 2)
        for fold in np.unique(dealt)
    )


def _by_place(data: Dataset, spec: Spec) -> tuple[Dataset, Ints]:
    """Make each site or device a fold. A participant seen at several is counted at only one."""
    kind = spec.leave_out

    def places_of(data: Dataset) -> list[str]:
        unknown = np.full(len(data), "")
        return list(
            (data.devices if kind == "device" else data.context.get(kind, unknown)).tolist()
        )

    data = data.without(np.array(places_of(data)) == "", f"no {kind}")  # not a message
    rows, visited = list(zip(data.groups.tolist(), places_of(data), strict=True)), defaultdict(set)
    for person, place in rows:
        visited[person].add(place)
    home, sizes = {}, Counter[str]()
    for person in sorted(visited, key=lambda person: len(visited[person])):
        home[person] = min(sorted(visited[person]), key=sizes.__getitem__)
        sizes[home[person]] += 1
    fold_of, filled = {}, [0] * min(len(sizes), _MOST_PLACES)
    for place, size in sizes.most_common():
        fold_of[place] = filled.index(min(filled))
        filled[fold_of[place]] += size
    if len(home) - max(filled, default=0) < FEWEST_TO_TRAIN:
        others = len(home) - max(filled, default=0)
        message = phrase(_TOO_FEW_ELSEWHERE[kind], minimum=FEWEST_TO_TRAIN, count=others)
        raise InputError(message, "too_little_data")
    away = np.array([home[person] != place for person, place in rows])
    data = data.without(away, f"a participant's second {kind}")  # not a message
    data.require_enough(spec.channel)
    return data, np.array([fold_of[place] for place in places_of(data)])
