"""Good pulses that are hard to read pass, and a failure names its true cause."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from ppg_core import Limits, Trace, analyze
from ppg_core.simulate.waves import BeatShape, Finger
from ppg_core.video.read import read_trace
from ppg_core.video.trace import Source
from tests.support import case, shared


def codes(reasons):
    return [reason.code for reason in reasons]


def rows_of(name):
    with shared(f"{name}/manifest.csv").open() as file:
        return list(csv.DictReader(file))


def as_video(trace):
    return replace(trace, source=Source(kind="video"))


def test_a_wandering_sine_fails():
    assert codes(analyze(case("sway.csv")).verdict.reasons) == ["swaying"]


@pytest.mark.parametrize("seed", range(6))
def test_a_strong_second_wave_of_changing_size_is_never_counted(seed):
    time_s, rng = np.arange(1500) / 100, np.random.default_rng(seed)
    starts_s = Finger(70, seed=seed).beat_times_s(15)[:, None]
    first, second = (np.exp(-(((time_s - starts_s - at) / 0.09) ** 2)) for at in (0.2, 0.5))
    wave = (first + rng.uniform(0.3, 1, starts_s.shape) * second).sum(axis=0)
    rate_bpm = analyze(Trace.from_colours(time_s, wave)).heart_rate_bpm
    assert rate_bpm is None or rate_bpm == pytest.approx(70, abs=3)


def test_the_case_of_a_second_wave_fails_for_its_unclear_beats_and_gets_no_rate():
    verdict = analyze(case("second-wave.csv")).verdict
    assert (verdict.reasons[0].code, verdict.heart_rate_bpm) == ("inconsistent_beats", None)


def test_real_bigeminy_is_flagged():
    (warning, *_) = analyze(shared("rhythms/bigeminy.csv")).verdict.warnings
    assert warning.code == "irregular_rhythm" and "twice the rate" in warning.message


def test_a_video_that_may_be_slow_motion_is_warned_of():
    trace = Finger(84).trace()
    slowed = as_video(replace(trace, time_s=2 * trace.time_s))
    assert codes(analyze(slowed).verdict.warnings) == ["slow_pulse"]
    assert not analyze(as_video(trace)).verdict.warnings


def test_red_that_brightens_with_the_beat_is_not_usable_as_video_or_trace():
    trace = read_trace(shared("oximetry/traces/100001-left-1005.csv"))
    one, other = analyze(trace), analyze(as_video(trace))
    assert one.verdict.usable == other.verdict.usable == {"red": False, "hue": True}
    assert one.features("hue") == pytest.approx(other.features("hue"), nan_ok=True)


def test_colours_saved_the_right_way_up_give_the_same_red():
    trace = Finger().trace()
    turned = analyze(Trace.from_colours(trace.time_s, 255 - trace.colours)).features("red")
    assert turned == pytest.approx(analyze(trace).features("red"), nan_ok=True, rel=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sensor_that_evens_out_rise_and_fall_is_turned_by_its_peaks(sign):
    trace = read_trace(shared("mazandaran-glucose/traces/01_0003.csv"))
    wave = analyze(Trace.from_colours(trace.time_s, sign * trace.colours)).pulse("red").wave
    assert np.mean(wave[100:] > 0) < 0.45


def test_green_on_the_floor_neither_leads_nor_gives_hue():
    analysis = analyze(Finger(colour=(200, 1.5, 20), pulse=(2, 2.6, 0.2), noise=0.05).trace())
    assert analysis.verdict.usable == {"red": True, "hue": False}
    assert 1 not in (analysis.assessment.signals.lead, analysis.assessment.beats.colour)


def test_another_colour_is_tried_when_the_steadiest_shows_something_else():
    trace = Finger(pulse=(4, 2.6, 0), variability=0.05).trace()
    rng, colours = np.random.default_rng(0), trace.colours.copy()
    colours[:, 2] = 30 + 3 * np.sin(2 * np.pi * 1.8 * trace.time_s) + rng.normal(0, 0.02, 450)
    found = analyze(Trace.from_colours(trace.time_s, colours))
    assert found.heart_rate_bpm == pytest.approx(72, abs=2) and found.assessment.signals.lead != 2


def test_noise_is_forgiven_in_steady_steep_beats_unless_the_study_says_not():
    trace = Finger(shape=BeatShape(0.35), noise=0.4).trace()
    assert analyze(trace).heart_rate_bpm == pytest.approx(72, abs=2)
    strict = analyze(trace, limits=Limits(noise_allowance=1)).verdict
    assert codes(strict.reasons) == ["inconsistent_beats"]


def test_overexposed_red_is_not_told_to_warm_the_hand():
    finger = Finger(colour=(253, 40, 30), pulse=(0.05, 0.02, 0.01), noise=0.1, breathing=0)
    (reason,) = analyze(finger.trace()).verdict.reasons
    assert reason.code == "clipped" and "too bright" in reason.message
    dimmer = analyze(replace(finger, colour=(200, 40, 30)).trace()).verdict
    assert "clipped" not in codes(dimmer.reasons)


@pytest.mark.slow
def test_real_fibrillation_is_named_and_sinus_rhythm_is_not():
    named = {"atrial fibrillation": [], "sinus": []}
    for row in (row for row in rows_of("rhythms") if row["rhythm"] in named):
        verdict = analyze(shared("rhythms") / row["file"]).verdict
        named[row["rhythm"]].append("irregular_rhythm" in codes(verdict.reasons + verdict.warnings))
        if "irregular_rhythm" in codes(verdict.reasons):
            (reason,) = verdict.reasons
            assert "will not help" in reason.message and not verdict.retake_helps
    assert np.mean(named["atrial fibrillation"]) >= 0.8 and np.mean(named["sinus"]) <= 0.02


@pytest.mark.slow
def test_compressed_phone_videos_pass_at_their_ecgs_rate():
    errors = [
        abs(found - float(row["heart_rate_bpm"]))
        for row in rows_of("ecg-videos")[::4]
        if (found := analyze(shared("ecg-videos") / row["file"]).heart_rate_bpm)
    ]
    assert len(errors) >= 9 and max(errors) <= 5
