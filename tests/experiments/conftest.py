import shutil

import pytest

from ppg_core.experiments import runs
from ppg_core.learn.spec import Spec
from ppg_core.study.study import Study
from tests.experiments.recruiting import recruit


@pytest.fixture(scope="session")
def first_wave(tmp_path_factory):
    """40 people, 8 without a hue pulse, and a linear model of each channel."""
    folder = tmp_path_factory.mktemp("wave")
    with Study(folder / "study") as study:
        recruit(study, folder, range(40), grey=range(0, 40, 5))
        for channel in ("red", "hue"):
            runs.train(study, "R", Spec(model="linear", channel=channel))
    return folder / "study"


@pytest.fixture
def trained(first_wave, tmp_path):
    with Study(shutil.copytree(first_wave, tmp_path / "trained")) as study:
        yield study
