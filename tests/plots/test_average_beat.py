"""The average beat and the small waves of the Recordings page."""

import base64
import re

import numpy as np
import pytest

from ppg_core.analysis import analyze
from ppg_core.plots.average_beat import average_beat, average_beat_figure
from ppg_core.plots.small_waves import HEIGHT, WIDTH, small_waves
from ppg_core.pulse.channels import CHANNELS
from ppg_core.simulate.cohort import volunteer
from ppg_core.video.trace import Trace


def lines_of(trace):
    picture = base64.b64decode(small_waves(trace).partition(",")[2]).decode()
    return [
        np.array([point.split(",") for point in points.split()], dtype=float)
        for points in re.findall(r'points="([^"]*)"', picture)
    ]


@pytest.mark.parametrize("channel", CHANNELS)
def test_the_average_beat_has_the_points_of_a_typical_beat(channel):
    analysis = analyze(volunteer(1).finger.trace(20))
    average, singles = average_beat(analysis, channel), analysis.pulse(channel).valid_beats
    assert average.duration_s == pytest.approx(60 / analysis.heart_rate_bpm, rel=0.05)
    for name in ("systolic", "notch", "diastolic"):
        typical_s = np.nanmedian([beat.points[name].time_s for beat in singles])
        assert average.points[name].time_s == pytest.approx(typical_s, abs=0.03)
    figure = average_beat_figure(analysis, channel)
    assert figure.data[-1].text[0] == "Systolic peak"
    assert "simulated" in figure.layout.title.text


def test_a_recording_without_beats_has_no_average_beat_and_a_flat_small_wave():
    flat = Trace.from_colours(np.arange(450) / 30, np.tile([200.0, 40, 20], (450, 1)))
    assert average_beat_figure(analyze(flat), "red") is None
    assert [np.ptp(line[:, 1]) for line in lines_of(flat)] == [0, 0]


def test_the_small_waves_of_a_long_recording_fit_their_picture():
    red, hue = lines_of(volunteer(1).finger.trace(120))
    assert 0 < red[:, 1].min() < red[:, 1].max() < hue[:, 1].min() < hue[:, 1].max() < HEIGHT
    assert 0.95 * WIDTH < red[:, 0].max() <= WIDTH


def test_a_sensor_has_one_small_wave_and_a_single_frame_has_none():
    time_s = np.arange(1000) / 100
    assert len(lines_of(Trace.from_colours(time_s, np.sin(7 * time_s)))) == 1
    assert small_waves(Trace.from_colours(time_s[:1], time_s[:1])) is None
