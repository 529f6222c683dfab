"""Simulated beats, of which one person's are alike; the glucose range shows in them or does not."""

from dataclasses import replace

import numpy as np

from tests.learn.data import dataset

FEATURES, BEATS = 8, 8


def beats(seed, people=60, cause=None, effect=0.0):
    """A `cause` shapes the beats and mostly decides the range. `effect` is the range's own."""
    rng, data = np.random.default_rng([seed, 2]), dataset(people, seed=seed)
    side = data.demographics[:, 0] > 50 if cause == "age" else rng.random(people) < 0.5
    higher = rng.random(people) < (np.where(side, 0.85, 0.15) if cause else 0.5)
    own = rng.normal(size=(people, FEATURES))
    own[:, 1:3] += 4 * side[:, None] * bool(cause)
    own[:, 3:6] += effect * higher[:, None]
    if cause == "device":
        data = replace(data, devices=np.where(side, "one phone", "another"))
    elif cause == "site":
        data = replace(data, context={"site": np.where(side, "clinic", "campus")})
    who = np.repeat(np.arange(people), BEATS)
    x, valid = own[who] + rng.normal(0, 0.5, (len(who), FEATURES)), rng.random(len(who)) > 0.1
    x[:, 0] += 8 * ~valid
    return replace(data.take(who), x=x, y=(1.0 + higher[who]) * valid)
