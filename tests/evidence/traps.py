"""Simulated studies where the pulse says nothing new of the reference, and some where it does."""

from dataclasses import replace

import numpy as np

from ppg_core.evidence.folds import assign_folds
from ppg_core.evidence.training import train_model
from ppg_core.evidence.validation import cross_validate
from tests.learn.data import dataset


def _noise(people, seed, repeats=1):
    """With a generator of its own, and each row's person."""
    data = dataset(people, repeats, effect=lambda x: 0 * x[:, 0], seed=seed)
    return data, np.random.default_rng([seed, 1]), data.samples


def _shown(data, cause, effect):
    """`cause` colours the pulse's features, and `effect` is added to the reference."""
    x = data.x.copy()
    x[:, 4:10] += 2 * ((cause - cause.mean()) / cause.std())[:, None]
    return replace(data, x=x, y=data.y + effect)


def _by_word(name, words=2, repeats=1, known=1.0, people=120):
    def make(seed):
        data, rng, who = _noise(people, seed, repeats)
        level = rng.integers(words, size=people)[who]
        label = np.where(
            rng.random(people)[who] < known, np.char.add("kind ", level.astype(str)), ""
        )
        data = _shown(data, level, 25 * level / (words - 1))
        return (
            replace(data, devices=label)
            if name == "device"
            else replace(data, context={name: label})
        )

    return make


def _by_age(known, curve=lambda age: 0.7 * age):
    def make(seed):
        data, rng, _ = _noise(120, seed)
        age = data.demographics[:, 0]
        data = _shown(data, age, curve(age))
        x = data.x.copy()
        x[np.ix_(rng.random(120) >= known, [0, 1, 48])] = np.nan
        return replace(data, x=x, demographics=x[:, [0, 1, 48]])

    return make


def _by_hour(seed):
    data, rng, _ = _noise(120, seed)
    hour = rng.uniform(8, 17, 120)
    lunch = np.exp(-(((hour - 13.5) / 1.5) ** 2))
    return replace(_shown(data, lunch, 30 * lunch), context={"time of day": hour})


def _by_session(seed):
    data, rng, _ = _noise(60, seed)
    session = rng.integers(4, size=60)
    hour = np.array([7.5, 9, 12, 14])[session] + rng.uniform(0, 0.3, 60)
    return replace(_shown(data, session % 2, 30 * (session % 2)), context={"time of day": hour})


def _by_both(seed):
    data, rng, _ = _noise(120, seed)
    ill, fed = rng.integers(2, size=(2, 120))
    context = {"diabetes status": ill.astype(str), "fasting state": fed.astype(str)}
    return replace(_shown(data, ill * fed, 50 * ill * fed), context=context)


def _skewed(seed):
    data, rng, _ = _noise(120, seed)
    return replace(data, y=80 + rng.lognormal(3, 1, 120))


TRAPS = {
    "two phones": _by_word("device"),
    "two phones, 40 people filmed 4 times": _by_word("device", repeats=4, people=40),
    "six operators": _by_word("operator", 6),
    "diabetes, known for 60%": _by_word("diabetes status", known=0.6),
    "diabetes, known for 25%": _by_word("diabetes status", known=0.25),
    "diabetes and a meal together": _by_both,
    "four sessions, two after meals": _by_session,
    "age, never given": _by_age(0),
    "age, given for half": _by_age(0.5),
    "a step at 55 years": _by_age(1, lambda age: 25 * (age > 55)),
    "lunch": _by_hour,
    "skewed noise": _skewed,
}


def real(people, r2, seed, site_gap=0):
    """The pulse explains `r2` of what the sites leave."""
    data = dataset(people, effect=lambda x: 8 * np.sqrt(r2 / (1 - r2)) * x[:, 6], seed=seed)
    site = np.arange(people) % 2
    return replace(data, y=data.y + site_gap * site, context={"site": site.astype(str)})


def followed(seed, between=0.0, within=0.0, people=40, clock=0.0):
    """Four samples a person. The pulse shows so much of their level, changes and hour."""
    data, rng, who = _noise(people, seed, 4)
    level, change = rng.normal(size=people)[who], rng.normal(size=len(who))
    hour = np.tile([8.0, 9, 10, 11], people) + rng.normal(0, 0.1, len(who))
    meal = np.exp(-((hour - 9.5) ** 2)) * 3
    x = data.x.copy()
    x[:, 3:48] = rng.normal(size=(len(who), 45))
    x[:, 4:10] += (between * level + within * change + clock * meal)[:, None]
    y = 150 + 30 * level + 15 * change + 15 * meal * bool(clock)
    return replace(data, x=x, y=y, samples=np.arange(len(who)), context={"time of day": hour})


def two_channels(seed, people=120, lead=0.0):
    """Two noisy views of one pulse, alike unless the second has a `lead`."""
    data, rng = (
        dataset(people, effect=lambda x: 12 * x[:, 6], seed=seed),
        np.random.default_rng(seed + 1000),
    )
    views = []
    for noise in (1, 1 - lead):
        x = data.x.copy()
        x[:, 3:48] += noise * rng.normal(size=(people, 45))
        views.append(replace(data, x=x))
    return views


def held_out(data, spec):
    return cross_validate(data, spec, assign_folds(data.groups, spec.split, spec.seed)).held_out


def elsewhere(spec, seed):
    """A model of two phones, on another study's people with lower values."""
    model, (other, _, _) = train_model(TRAPS["two phones"](seed), spec), _noise(120, seed + 10_000)
    names = np.char.add(other.participants, "b")
    links = dict.fromkeys(names.tolist(), frozenset())
    return model.held_out(replace(other, y=other.y - 30, participants=names, links=links))
