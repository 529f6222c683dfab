"""The default recipe on simulated recordings that are longer than its cleanest stretch."""

from dataclasses import replace

import numpy as np
import pytest

from ppg_core import Trace, analyze
from ppg_core.exchange.export import export_study
from ppg_core.learn.spec import Spec
from ppg_core.simulate.waves import BeatShape, Finger
from ppg_core.video.trace_file import trace_csv
from tests.support import enrol, read_csv, record

NOTCHLESS = BeatShape(reflection=0.45, delay=0.17)


def with_red(change):
    """A minute whose red alone is spoiled from 35 s on. Its beats are graded in green."""
    trace = Finger(breathing=0, variability=0).trace(60)
    colours, late = trace.colours.copy(), trace.time_s > 35
    colours[:, 0] = change(colours[:, 0] + np.random.default_rng(1).normal(0, 0.3, len(late)), late)
    return analyze(Trace.from_colours(trace.time_s, colours))


def noisy(red, late):
    return red + late * np.random.default_rng(0).normal(0, 3, len(red))


def clipped(red, late):
    return np.minimum(red + 45 + np.cumsum(late).clip(0, 90) / 90 * 7.5, 255)


def test_every_good_beat_is_measured():
    analysis = analyze(Finger().trace(60))
    assert len(analysis.chosen_beats("red")) >= analysis.assessment.beats.good.sum() - 1 > 65


@pytest.mark.parametrize("change", [noisy, clipped])
def test_beats_that_are_poor_in_this_channel_are_left_out(change):
    analysis, clean = with_red(change), with_red(lambda red, _: red).features("red")
    starts_s = np.array([beat.start_s for beat in analysis.chosen_beats("red")])
    assert analysis.assessment.beats.good.sum() > 60
    assert (starts_s < 35).sum() > 35 and (starts_s > 39).sum() <= 2
    for name in ("F3", "F11", "F43", "F45"):
        assert analysis.features("red")[name] == pytest.approx(clean[name], rel=0.03)


def test_a_reviewer_can_keep_such_a_beat():
    analysis = with_red(noisy)
    time_s = float(analysis.assessment.beats.upstrokes_s[-8])
    kept = replace(analysis, marks=[(time_s, True)])
    assert len(kept.chosen_beats("red")) == len(analysis.chosen_beats("red")) + 1


def test_harmonics_do_not_fade_as_a_recording_grows_and_a_long_one_is_sampled_throughout():
    short, long = (analyze(Finger(variability=0.05).trace(length_s)) for length_s in (20, 900))
    for name in ("F42", "F43", "F45"):
        assert long.features("red")[name] == pytest.approx(short.features("red")[name], rel=0.08)
    beats = long.chosen_beats("red")
    assert len(beats) <= 600 and beats[0].start_s < 5 and beats[-1].start_s > 895


def test_an_export_says_how_many_points_were_inferred(study, tmp_path):
    for code, shape in (("dip", BeatShape()), ("none", NOTCHLESS)):
        (path := tmp_path / f"{code}.csv").write_text(trace_csv(Finger(shape=shape).trace()))
        record(study, enrol(study, code), path)
    export_study(study, "admin", out := tmp_path / "out")
    rows = [row for row in read_csv(out / "features.csv") if row["channel"] == "red"]
    for column in ("notch_inferred_share", "diastolic_inferred_share"):
        assert [float(row[column]) for row in rows] == [0, 1]
        assert column in [row["column"] for row in read_csv(out / "dictionary.csv")]
        assert column not in Spec().feature_names
