import numpy as np
import pytest

from ppg_core.analysis import analyze
from ppg_core.plots.stages import colours_figure, stages_figure
from ppg_core.pulse.channels import CHANNELS
from ppg_core.recipes import RECIPES
from ppg_core.simulate.waves import Finger
from ppg_core.video.trace import Trace

TRACE = Finger().trace(30)


def lines(figure):
    return {one.name: (np.array(one.x), np.array(one.y, float)) for one in figure.data}


def test_the_three_colours_are_those_recorded():
    figure = colours_figure(analyze(TRACE))
    assert list(lines(figure)) == ["Red", "Green", "Blue"]
    assert np.array_equal([one.y for one in figure.data], TRACE.colours.T)
    assert "simulated" in figure.layout.title.text


@pytest.mark.slow
@pytest.mark.parametrize("recipe", RECIPES)
def test_the_stages_end_in_the_wave_that_features_are_measured_on(recipe):
    analysis = analyze(TRACE, recipe)
    for channel in CHANNELS:
        drawn, steps = lines(stages_figure(analysis, channel)), analysis.recipe.steps
        assert list(drawn)[2:4] == [step.label for step in steps]
        assert np.array_equal(drawn[steps[-1].label][1], analysis.pulse(channel).wave)
        assert ("beats used for features" in drawn) == bool(analysis.features(channel))


def test_only_the_beat_that_is_measured_is_picked_out():
    analysis = analyze(TRACE, "chinchanikar")
    drawn, (beat,) = lines(stages_figure(analysis, "red")), analysis.chosen_beats("red")
    time_s, values = drawn["beats used for features"]
    ends_s = time_s[np.isfinite(values)][[0, -1]]
    assert ends_s == pytest.approx([beat.start_s, beat.start_s + beat.duration_s], abs=0.011)
    assert drawn["As recorded"][1] == pytest.approx(TRACE.colours[:, 0])


def test_a_sensor_has_stages_but_no_colours_or_hue():
    analysis = analyze(Trace.from_colours(TRACE.time_s, TRACE.colours[:, 0]))
    assert colours_figure(analysis) is None and stages_figure(analysis, "hue") is None
    assert "beats used for features" in lines(stages_figure(analysis, "red"))


@pytest.mark.parametrize("frames", [10, 300])
def test_a_grey_and_still_recording_is_drawn_with_no_beat(frames):
    analysis = analyze(Trace.from_colours(np.arange(frames) / 30, np.full((frames, 3), 128)))
    assert len(colours_figure(analysis).data) == 3
    assert [len(stages_figure(analysis, channel).data) for channel in CHANNELS] == [4, 4]


def test_a_fast_trace_is_thinned_but_keeps_its_jumps():
    trace = Finger().trace(30, fps=240)
    trace.tiles[5001, ..., 1] = 250
    time_s, green = lines(colours_figure(analyze(trace)))["Green"]
    assert len(green) <= 3000 and green.max() == 250 and time_s[-1] > 29.9


@pytest.mark.slow
def test_a_long_recording_is_shown_where_it_is_measured():
    analysis = analyze(Finger().trace(600), "golap")
    assert np.ptp(colours_figure(analysis).data[0].x) == pytest.approx(20, abs=0.07)
    figure = stages_figure(analysis, "red")
    time_s, measured = lines(figure)["beats used for features"]
    assert np.ptp(time_s) == pytest.approx(20, abs=0.03) and np.isfinite(measured).any()
    assert "20 s of 600" in figure.layout.xaxis.title.text
