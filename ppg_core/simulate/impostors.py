"""Simulated recordings with no pulse in them, none of which may pass."""

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.video.trace import Source, Trace

KINDS = ("noise", "flat", "drift", "flicker", "key-frames", "swaying", "tapping")


def impostor(kind: str, seed: int) -> Trace:
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    fps = rng.choice([24, 25, 29.97, 30, 60])
    time_s = np.arange(int(rng.uniform(10, 30) * fps)) / fps
    colour = rng.uniform([60, 5, 5], [235, 90, 70])
    change = _change(kind, time_s, fps, rng) * 10 ** rng.uniform(-2.7, -1.3)
    tint = rng.uniform(0.5, 1.5, 3) if rng.random() < 0.5 else np.ones(3)
    noise = rng.normal(0, rng.choice([0, 0.01, 0.05, 0.2]), (len(time_s), 3))
    colours = np.clip(colour * (1 + change[:, None] * tint) + noise, 0, 255)
    if rng.random() < 0.15:
        colours = colours.round()  # a picture so even that its mean moves in whole levels
    return Trace.from_colours(time_s, colours, Source(simulated=True))


def _change(kind: str, time_s: Floats, fps: float, rng: np.random.Generator) -> Floats:
    white = rng.normal(size=len(time_s))
    cycles = time_s * rng.uniform(0.6, 3.4) + rng.random()
    if kind == "noise":
        return np.convolve(white, np.hanning(rng.integers(3, 15)), "same")
    if kind == "drift":
        walk = np.cumsum(white) / np.sqrt(fps) * rng.integers(2)
        return walk + time_s * rng.normal(0, 0.5) + np.sin(time_s * rng.uniform(0.3, 2.5))
    if kind == "flicker":
        sine = np.sin(2 * np.pi * cycles)
        return (sine, np.abs(np.sin(np.pi * cycles)), np.sign(sine))[rng.integers(3)]
    if kind == "key-frames":
        group = rng.integers(int(fps / 2.5), int(fps * 1.5))
        return rng.choice([-1, 1]) * np.exp(-(np.arange(len(time_s)) % group) / group * 2)
    if kind in ("swaying", "tapping"):
        return _by_hand(kind, time_s, fps, rng)
    return np.zeros(len(time_s))


def _by_hand(kind: str, time_s: Floats, fps: float, rng: np.random.Generator) -> Floats:
    """A person's rhythm, which wanders in pace and in size as a pulse does."""

    def wander(most: float) -> Floats:
        taps = np.hanning(int(fps * rng.uniform(1, 4)))
        smooth = np.convolve(rng.normal(size=len(time_s) + len(taps) - 1), taps, "valid")
        return np.asarray(1 + rng.uniform(0.2, 1) * most * smooth / smooth.std())

    cycles = np.cumsum(rng.uniform(0.7, 2.5) * wander(0.12)) / fps
    if kind == "swaying":
        sine = np.sin(2 * np.pi * cycles)
        return np.asarray(wander(0.15) * (sine + rng.uniform(-0.3, 0.3) * sine**2))
    press = np.exp(-(((cycles % 1 - 0.5) / rng.uniform(0.08, 0.25)) ** 2))
    return np.asarray(rng.choice([-1, 1]) * wander(0.15) * press)
