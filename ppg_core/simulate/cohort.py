"""Simulated people, whose blood values show in their pulse by construction.

Glucose rises with the reflected wave and the heart rate; hemoglobin with the size of the pulse.
"""

from dataclasses import dataclass, replace

import numpy as np

from ppg_core.person import Person
from ppg_core.simulate.waves import BeatShape, Finger

_FAULTS = (
    {"motion": 0.03},
    {"colour": (9.0, 3.0, 2.0), "pulse": (0.1, 0.05, 0.02)},
    {"colour": (270.0, 262.0, 258.0)},
    {"pulse": (0.02, 0.02, 0.01), "noise": 0.1},
)


@dataclass(frozen=True)
class Volunteer:
    person: Person
    finger: Finger
    glucose_mg_dl: float
    hemoglobin_g_dl: float


def volunteer(seed: int) -> Volunteer:
    rng = np.random.default_rng([seed, 5])
    male, age = rng.random() < 0.5, int(rng.integers(19, 80))
    height = round(rng.normal(176 if male else 164, 7))
    weight = round(float(np.clip(rng.normal(26, 4), 17, 42)) * (height / 100) ** 2)
    reflection, beat, size, delay, tint = rng.uniform(-1, 1, 5).tolist()
    red = 4 + 1.5 * size
    finger = Finger(
        rate_bpm=60 / (0.83 + 0.17 * beat),
        shape=BeatShape(0.5 + 0.2 * reflection, 0.3 + 0.03 * delay),
        colour=(200 + 15 * tint, 52.0, 30.0),
        pulse=(red, 0.65 * red, 0.15 * red),
        noise=0.03,
        seed=seed,
    )
    glucose = 122 * np.exp(
        0.4 * reflection - 0.27 * beat + 0.002 * (age - 50) + rng.normal(0, 0.09)
    )
    hemoglobin = 12.6 + 1.3 * male + 2.2 * size + rng.normal(0, 0.55)
    person = Person(age, "male" if male else "female", height, weight)
    return Volunteer(person, finger, float(glucose), float(hemoglobin))


def changed(someone: Volunteer, rise: float, seed: int) -> Volunteer:
    """At another time, with glucose about `rise` times as high and the pulse to match."""
    rng, finger = np.random.default_rng([seed, 7]), someone.finger
    reflection = float(np.clip(finger.shape.reflection + 0.25 * np.log(rise), 0.28, 0.74))
    period_s = float(np.clip(60 / finger.rate_bpm - 0.315 * np.log(rise), 0.62, 1.04))
    effect = 2 * (reflection - finger.shape.reflection) - 1.59 * (period_s - 60 / finger.rate_bpm)
    shape = replace(finger.shape, reflection=reflection)
    return replace(
        someone,
        finger=replace(finger, rate_bpm=60 / period_s, shape=shape, seed=seed),
        glucose_mg_dl=someone.glucose_mg_dl * float(np.exp(effect + rng.normal(0, 0.04))),
    )


def spoiled(finger: Finger, seed: int) -> Finger:
    """The same finger moving, in the dark, overexposed or pressed too hard."""
    return replace(finger, seed=seed, **_FAULTS[seed % len(_FAULTS)])
