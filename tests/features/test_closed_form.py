"""Points and features against a wave whose truth follows from its formula.

With u the phase, w = 1 - cos u + B (1 - cos 2u) + C sin u (1 - cos u) is a sum of sines:
its foot is at u = 0, its derivatives and areas are exact, and its extremes are their roots.
"""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from ppg_core import Person, Trace, analyze
from ppg_core.features.characteristic import beat_features
from ppg_core.pulse.fiducials import measure_beat
from ppg_core.pulse.filters import RATE_HZ

PERIOD_S, B, C = 0.8, 0.7, 0.35
COSINES, SINES = {0: 1 + B, 1: -1, 2: -B}, {1: C, 2: -C / 2}


def wave(t, derivative=0):
    total = 0
    for terms, lead in ((COSINES, 0), (SINES, -1)):
        for k, size in terms.items():
            omega = 2 * np.pi * k / PERIOD_S
            total += size * omega**derivative * np.cos(omega * t + (derivative + lead) * np.pi / 2)
    return total


def extremes(derivative, start_s=1e-3):
    grid = np.linspace(start_s, PERIOD_S - 1e-3, 999)
    changes = np.flatnonzero(np.diff(np.sign(wave(grid, derivative + 1))))
    return [brentq(wave, grid[i], grid[i + 1], (derivative + 1,)) for i in changes]


def truth():
    t1, t2, t3 = extremes(0)
    ta1, tb1, te1, tf1 = extremes(1)
    ta2, tb2, te2 = extremes(2, -0.1)[:3]
    x, y, z, tpi = wave(t1), wave(t3), wave(t2), PERIOD_S
    a2, b2, e2 = (wave(t, 2) for t in (ta2, tb2, te2))

    def area(start, stop):
        return quad(wave, start, stop)[0]

    values = [x, y, z, tpi, y / x, (x - y) / x, z / x, (y - x) / x, t1, t2, t3, t3 - t1]
    values += [
        brentq(lambda t: wave(t) - x / 2, 0, t1),
        area(t2, tpi) / area(0, t2),
        t1 / x,
        y / (tpi - t3),
    ]
    values += [t1 / tpi, t2 / tpi, t3 / tpi, (t3 - t1) / tpi, ta1, tb1, te1, tf1]
    values += [
        b2 / a2,
        e2 / a2,
        (b2 + e2) / a2,
        ta2,
        tb2,
        *(t / tpi for t in (ta1, tb1, te1, tf1, ta2, tb2)),
    ]
    values += [(ta1 + ta2) / tpi, (tb1 + tb2) / tpi, (te1 + t2) / tpi, (tf1 + t3) / tpi]
    last = area(t1, tpi) / (tpi - t1) / (area(0, t1) / t1)
    return {f"F{number}": value for number, value in enumerate(values, 3)} | {"F48": last}


@pytest.mark.parametrize("offset", [0.0, 0.37])
def test_one_beat_to_a_fraction_of_a_sample(offset):
    samples = np.arange(300)
    tilted = wave((samples - offset) / RATE_HZ) + 0.002 * samples
    beat = measure_beat(tilted, 80 + offset, 160 + offset)
    assert not beat.notch_inferred
    assert beat_features(beat) == pytest.approx(truth(), abs=0.002, rel=0.002)


@pytest.mark.parametrize("jitter_s", [0, 0.008])
def test_the_whole_pipeline_at_thirty_uneven_frames_a_second(jitter_s):
    time_s = np.arange(450) / 30 + np.random.default_rng(0).uniform(0, jitter_s, 450)
    colours = np.array([200, 50, 30]) - np.outer(wave(time_s), [1, 0.6, 0.1])
    found = analyze(Trace.from_colours(time_s, colours)).features(
        "red", Person(40, "male", 200, 80)
    )
    harmonics = {"F42": 1.25, "F43": np.hypot(1, C), "F44": 2.5, "F45": np.hypot(B, C / 2)}
    expected = truth() | harmonics | {"F1": 40, "F2": 1, "F49": 20}
    assert list(found) == [f"F{number}" for number in range(1, 50)]
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.03, rel=0.04)


def test_a_shoulder_of_the_peak_is_not_taken_for_the_notch():
    t = np.arange(400) % 100 / 100
    bumps = ((1, 0.14, 0.075), (0.75, 0.27, 0.075), (0.45, 0.45, 0.12))
    beat = measure_beat(sum(h * np.exp(-(((t - at) / w) ** 2)) for h, at, w in bumps), 100, 200)
    assert 0.27 < beat.points["b1"].time_s < beat.points["notch"].time_s < 0.42
    assert beat.points["notch"].time_s < beat.points["e1"].time_s < 0.45


def test_without_a_notch_a_point_after_e2_stands_in_and_lost_points_are_missing():
    t = np.arange(300) % 80 / 80
    shoulder = np.exp(-(((t - 0.25) / 0.11) ** 2)) + 0.4 * np.exp(-(((t - 0.45) / 0.19) ** 2))
    beat = measure_beat(shoulder, 80, 160)
    e2, notch, e1 = (beat.points[name].time_s for name in ("e2", "notch", "e1"))
    assert beat.notch_inferred and e2 < notch < e1 == beat.points["diastolic"].time_s
    plain = beat_features(measure_beat(1 - np.cos(2 * np.pi * t), 80, 160))
    assert np.isnan([plain["F5"], plain["F12"], plain["F16"]]).all()
