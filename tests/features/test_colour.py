import numpy as np
import pytest

from ppg_core import Trace, analyze
from ppg_core.experiments.datasets import compute_features, load_dataset
from ppg_core.features.colour import LABELS, lacks_brightness, linear_light
from ppg_core.learn.spec import Spec
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.study.recordings import load_analysis
from ppg_core.video.trace_file import trace_csv
from tests.support import enrol, enter, follow, record, write_trace

TIME_S = np.arange(450) / 30
WAVE = Finger(variability=0).wave(TIME_S)
WAVE = (WAVE - WAVE.mean()) / np.ptp(WAVE)
LEVELS, PULSES = np.array([0.4, 0.05, 0.02]), np.array([0.02, 0.06, 0.03])


def locked(**more):
    return {"settings": {"exposureMode": "manual", "exposureTime": 100, "iso": 50} | more}


def filmed(gain=1.0):
    light = gain * LEVELS * (1 - np.outer(WAVE, PULSES))
    return Trace.from_colours(TIME_S, 255 * (1.055 * light ** (1 / 2.4) - 0.055))


def colours(source):
    found = analyze(source, "colour").features("red")
    return {name: found[name] for name in LABELS if np.isfinite(found[name])}


def test_known_light_comes_back_through_the_cameras_curve():
    found = colours(filmed())
    assert np.exp([found[f"level_{c}"] for c in "RGB"]) == pytest.approx(LEVELS, rel=0.005)
    assert np.exp([found[f"pulse_{c}"] for c in "RGB"]) == pytest.approx(PULSES, rel=0.04)
    assert np.exp([found["level_RG"], found["pulse_RG"]]) == pytest.approx([8, 1 / 3], rel=0.005)
    assert linear_light(np.array([0, 10, 128, 255])) == pytest.approx(
        [0, 0.003, 0.216, 1], abs=5e-4
    )


def test_a_known_exposure_cancels_and_never_shares_a_column_with_an_unknown_one():
    dim = colours(filmed().taken_with(locked()))
    for more in ({"iso": 100}, {"exposureTime": 200.0}):
        assert colours(filmed(2).taken_with(locked(**more))) == pytest.approx(dim, abs=1e-3)
    assert dim["light_R"] == pytest.approx(np.log(0.4 / (0.01 * 50)), abs=0.005)
    assert dim.keys() ^ colours(filmed()).keys() == {
        f"{kind}_{c}" for kind in ("level", "light") for c in "RGB"
    }
    unknown = analyze(filmed(), "colour").features("red")
    assert lacks_brightness(unknown, ["light_R", "F3"])
    assert not any(lacks_brightness(unknown, used) for used in (["F3"], ["light_R", "level_R"]))


@pytest.mark.parametrize(
    "camera",
    [None, {"settings": 3}, locked(exposureMode="continuous"), locked(iso=0), locked(iso="50")],
)
def test_an_exposure_that_may_have_moved_or_is_no_number_is_unknown(camera):
    assert filmed().taken_with(camera).exposure_iso_s is None


@pytest.mark.parametrize("blue", [0.5 - 0.5 * WAVE, 254 - WAVE, np.minimum(232 - 4 * WAVE, 232)])
def test_a_colour_that_is_cut_off_is_missing(blue):
    whole = colours(trace := filmed())
    found = colours(Trace.from_colours(TIME_S, np.column_stack([trace.colours[:, :2], blue])))
    assert found == pytest.approx({n: v for n, v in whole.items() if "B" not in n}, abs=0.01)


def test_a_sensor_gives_what_it_can():
    found = colours(Trace.from_colours(TIME_S, 9000 * (1 - 0.02 * WAVE)))
    assert found == pytest.approx({"level_R": np.log(9000), "pulse_R": np.log(0.02)}, abs=0.04)
    assert colours(Trace.from_colours(TIME_S, WAVE)) == {}


@pytest.mark.slow
def test_a_video_and_its_trace_give_the_same(tmp_path):
    video = analyze(write_video(tmp_path / "v.mp4", Finger(), 12, Camera(48, 64))).trace
    (path := tmp_path / "t.csv").write_text(trace_csv(video))
    assert len(found := colours(video)) == 12 and found == pytest.approx(colours(path), abs=1e-4)


def test_the_default_features_are_as_they_were():
    default = analyze(filmed())
    found = default.with_recipe("colour").features("red")
    np.testing.assert_equal(
        {n: found[n] for n in found if n not in LABELS}, default.features("red")
    )


@pytest.mark.parametrize("recipe", ["colour", "default"])
def test_a_study_corrects_alike_at_intake_later_and_for_estimates(recipe, study, tmp_path):
    follow(study, recipe=recipe)
    saved = record(study, enrol(study), write_trace(tmp_path / "t.csv"), camera=locked())
    enter(study, saved, "100")
    compute_features(study, "colour")
    data = load_dataset(study, Spec(recipe="colour", features="colour"))
    now = load_analysis(study, saved, "colour").features("red")
    np.testing.assert_equal(data.x, [[now[name] for name in LABELS]])
    assert np.isfinite(now["light_R"])
