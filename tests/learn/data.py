"""Datasets with a known answer, made without any recording."""

import numpy as np

from ppg_core.analytes import GLUCOSE
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.spec import Spec


def dataset(people=60, repeats=1, effect=lambda x: 25 * x[:, 6], seed=0):
    """One person's recordings are nearly alike and share a reference, as real ones do."""
    rng, who = np.random.default_rng(seed), np.repeat(np.arange(people), repeats)
    own = rng.normal(size=(people, 49))
    own[:, 0], own[:, 1] = rng.uniform(20, 80, people), rng.integers(2, size=people)
    x = own[who] + rng.normal(0, 0.05, (len(who), 49)) * (np.arange(49) > 1)
    names = np.array([f"person{number:03}" for number in who])
    signals = np.array([f"signal{row}" for row in range(len(who))])
    return Dataset(
        analyte=GLUCOSE,
        names=Spec().feature_names,
        x=x,
        y=(150 + effect(own) + rng.normal(0, 8, people))[who],
        demographics=x[:, [0, 1, 48]],
        codes=names,
        participants=names,
        fingerprints=signals,
        devices=np.full(len(who), "phone"),
        recordings=np.arange(len(who)),
        samples=who,
        links={name: frozenset(signals[names == name].tolist()) for name in names.tolist()},
        flow={},
        simulated=False,
    )
