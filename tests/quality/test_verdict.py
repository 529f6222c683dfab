import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from ppg_core import Limits, Trace, Verdict, analyze
from ppg_core.quality.checks import CHECKS
from ppg_core.simulate.impostors import KINDS, impostor
from ppg_core.simulate.waves import BeatShape, Finger
from tests.support import shared

GOOD = Finger().trace()
T = GOOD.time_s


def changed(colours=GOOD.colours, keep=slice(None)):
    return Trace.from_colours(T[keep], colours[keep])


def lit(change):
    return changed(np.outer(1 + change, [200, 50, 30]))


def true_rate(finger):
    beats_s = finger.beat_times_s(15)
    return 60 / np.diff(beats_s[(beats_s > 0) & (beats_s < 15)]).mean()


SAWTOOTH = lit(0.01 * np.exp(-(np.arange(450) % 30) / 15))
FAULTS = {
    "lens_not_covered": replace(GOOD, roughness=np.full(450, 0.08)),
    "too_short": Finger().trace(7),
    "too_dark": changed(GOOD.colours / 25),
    "clipped": changed(
        np.minimum(Finger(colour=(235, 0, 0), pulse=(4, 0, 0)).trace().colours, 232)
    ),
    "low_frame_rate": Finger().trace(fps=10),
    "dropped_frames": changed(keep=T % 2 < 1.3),
    "weak_pulse": Finger(pulse=(0.05, 0.02, 0.01), noise=0, breathing=0).trace(),
    "motion": changed(GOOD.colours + (25 * np.sin(17 * T) * (abs(T - 4.5) < 1.4))[:, None], T < 10),
    "large_swings": Finger(pulse=(90, 0, 0)).trace(),
    "no_steady_pulse": lit(np.random.default_rng(0).normal(0, 0.01, 450)),
    "inconsistent_beats": Finger(noise=1.2).trace(),
    "too_few_good_beats": changed(
        np.where(
            (T % 5 > 3.4)[:, None],
            0.1 * GOOD.colours + 0.9 * GOOD.colours.max(axis=0),
            GOOD.colours,
        )
    ),
    "key_frame_rhythm": replace(SAWTOOTH, key_frames=np.arange(450) % 30 == 0),
    "flicker": lit(0.01 * np.sin(2 * np.pi * 1.3 * T)),
    "swaying": lit(0.01 * np.sin(2 * np.pi * 1.3 * T + 1.5 * np.sin(1.1 * T))),
    "exposure_steps": SAWTOOTH,
    "implausible_rate": Finger(rate_bpm=240).trace(fps=60),
}


@pytest.mark.parametrize("code", CHECKS)
def test_every_check_can_fail_with_its_value_and_limit(code):
    verdict = analyze(FAULTS[code]).verdict
    assert code in [reason.code for reason in verdict.reasons], verdict.reasons
    (check,) = [check for check in verdict.checks if check.code == code]
    assert check.value is not None and not check.passed
    assert verdict.heart_rate_bpm is None and not any(verdict.usable.values())


def test_beats_lost_to_short_freezes_are_not_blamed_on_the_finger():
    (frozen,) = analyze(changed(keep=T % 2.5 < 2.3)).verdict.reasons
    (moved,) = analyze(FAULTS["too_few_good_beats"]).verdict.reasons
    assert frozen.code == moved.code == "too_few_good_beats"
    assert "camera froze" in frozen.message and "finger still" in moved.message


@pytest.mark.slow
def test_every_real_video_gets_its_verdict_and_rate():
    with shared("videos/manifest.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        verdict = analyze(shared("videos") / row["file"]).verdict
        assert row["expected"] in (verdict.status, "either"), row["file"]
        if verdict.passed:
            assert verdict.heart_rate_bpm == pytest.approx(
                float(row["spectral_heart_rate_bpm"]), abs=3
            )
        if row["file"].startswith("not-finger"):
            assert verdict.reasons[0].code == "lens_not_covered"
    assert len(rows) == 13


def test_real_phone_traces_that_are_not_red():
    with shared("oximetry/manifest.csv").open() as file:
        rows = list(csv.DictReader(file))[::4]
    rates = [
        (analyze(shared("oximetry") / r["file"]).heart_rate_bpm, float(r["heart_rate_bpm"]))
        for r in rows
    ]
    errors = [abs(found - true) for found, true in rates if found]
    assert len(errors) >= 0.92 * len(rows) and max(errors) <= 5


@pytest.mark.parametrize(
    "shape", [BeatShape(), BeatShape(0.9, 0.42)], ids=["usual", "strong second harmonic"]
)
@pytest.mark.parametrize("rate_bpm", [40, 55, 90, 140, 200])
def test_rates_from_40_to_200(rate_bpm, shape):
    finger = Finger(rate_bpm, shape=shape, seed=rate_bpm)
    assert analyze(finger.trace()).heart_rate_bpm == pytest.approx(true_rate(finger), abs=1)


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_without_a_pulse_passes(kind):
    assert not [seed for seed in range(60) if analyze(impostor(kind, seed)).verdict.passed]


def test_an_irregular_rhythm_passes_and_is_flagged():
    finger = Finger(80, variability=0.25, seed=75)
    verdict = analyze(finger.trace()).verdict
    assert verdict.heart_rate_bpm == pytest.approx(true_rate(finger), abs=2)
    assert [warning.code for warning in verdict.warnings] == ["irregular_rhythm"]


def test_one_spike_hides_no_other_beat_and_is_shaded():
    analysis = analyze(changed(GOOD.colours + 40 * (np.abs(T - 7) < 0.05)[:, None], T < 11))
    assert analysis.heart_rate_bpm == pytest.approx(72, abs=2)
    ((start_s, stop_s),) = analysis.assessment.bad_stretches_s
    assert 5.3 < start_s < 7 < stop_s < 8.7


@pytest.mark.parametrize(
    ("finger", "usable"),
    [
        (Finger(colour=(262, 52, 30)), {"red": False, "hue": True}),
        (Finger(colour=(200, 0, 0), pulse=(4, 0, 0)), {"red": True, "hue": False}),
        (Finger(colour=(40, 90, 20), pulse=(0.4, 2.6, 0.4)), {"red": True, "hue": True}),
    ],
)
def test_red_and_hue_are_usable_apart(finger, usable):
    analysis = analyze(finger.trace())
    assert analysis.verdict.passed and analysis.verdict.usable == usable
    assert {channel: bool(analysis.features(channel)) for channel in usable} == usable


def test_a_verdict_records_its_limits_and_survives_json():
    verdict = analyze(GOOD, limits=Limits(min_duration_s=20)).verdict
    assert verdict.reasons[0].code == "too_short" and verdict.limits["min_duration_s"] == 20
    assert Verdict.from_dict(json.loads(json.dumps(verdict.to_dict()))) == verdict
