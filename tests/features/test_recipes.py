import numpy as np
import pytest

from ppg_core import InputError, Person, Trace, analyze
from ppg_core.recipes import RECIPES
from ppg_core.simulate.waves import Finger

COUNTS = {
    "default": 49,
    "chinchanikar": 49,
    "chinchanikar-kmeans": 49,
    "golap": 48,
    "islam": 79,
    "zhang": 48,
    "colour": 64,
}


@pytest.mark.parametrize("recipe", RECIPES)
def test_each_recipe_gives_its_features_for_red_and_hue(recipe):
    analysis = analyze(Finger().trace(60), recipe)
    for channel in ("red", "hue"):
        values = list(analysis.features(channel, Person(50, "male", 180, 80)).values())
        assert len(values) == COUNTS[recipe] and np.isfinite(values).mean() > 0.9


def test_a_recording_too_short_for_a_recipe_says_so():
    analysis = analyze(Finger().trace(15), "islam")
    assert analysis.verdict.passed and analysis.features("red") == {}
    assert "shorter than" in analysis.why_no_features("red")
    assert analysis.explain_no_features("red") == (
        "The recording is too short for the islam recipe, which needs 58 seconds."
    )
    assert analysis.with_recipe("default").explain_no_features("red") is None


def test_chinchanikar_trims_and_takes_the_highest_beat():
    trace = Finger(breathing=0).trace(15)
    swell = 1 + sum(
        size * np.exp(-(((trace.time_s - at) / 0.8) ** 2)) for at, size in ((1.5, 0.9), (8, 0.5))
    )
    colours = trace.colours[0] + (trace.colours - trace.colours.max(axis=0)) * swell[:, None]
    (beat,) = analyze(Trace.from_colours(trace.time_s, colours), "chinchanikar").chosen_beats("red")
    assert 7 < beat.start_s < 8.5


def test_the_papers_regions_lie_at_their_edges_and_k_means_finds_the_pulse():
    trace = Finger().trace(15)
    pulse = trace.colours - trace.colours.mean(axis=0)
    tiles = np.tile(trace.colours[:, None, None], (1, 8, 8, 1))
    tiles[:, :, 4:] += pulse[:, None, None]  # twice the pulse on the right
    tiles[:, :2] = 90 + np.random.default_rng(0).normal(size=(450, 2, 8, 3))  # none at the top
    picture = tiles[0].repeat(6, axis=0).repeat(6, axis=1).astype(np.uint8)
    whole = analyze(Trace(trace.time_s, tiles, picture=picture))
    left, right = (
        whole.with_recipe(name).features("red")["F43"] for name in ("chinchanikar", "golap")
    )
    assert right / left == pytest.approx(2, abs=0.15)
    assert whole.with_recipe("chinchanikar-kmeans").region.weights(whole.trace)[:2].sum() == 0


def test_hue_on_the_seam_has_the_shape_of_red():
    analysis = analyze(Finger(colour=(205, 31.3, 30), pulse=(4, 2.6, 0.2)).trace())
    red, hue = analysis.features("red"), analysis.features("hue")
    assert hue["F3"] < 5 and [hue["F7"], hue["F11"]] == pytest.approx(
        [red["F7"], red["F11"]], abs=0.03
    )


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="red, hue"):
        analyze(Finger().trace()).features("green")
