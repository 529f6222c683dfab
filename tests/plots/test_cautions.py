from dataclasses import replace

import numpy as np

from ppg_core.plots.cautions import single_beat, unlike_samples
from tests.learn.data import dataset

DATA = dataset(20)


def test_two_models_scored_on_other_recordings_are_not_to_be_compared():
    assert "different recordings" in unlike_samples(
        DATA.take(np.arange(5)), DATA.take(np.arange(1, 6))
    )
    assert not unlike_samples(DATA, replace(DATA)) and not unlike_samples(
        DATA, DATA.take(DATA.y < 0)
    )


def test_only_recipes_of_a_single_beat_are_named_for_it():
    assert not single_beat("default", "colour", "islam", "zhang")
    assert "The golap recipe measures only the highest beat" in single_beat(
        "golap", "default", "golap"
    )
    assert "chinchanikar and golap recipes measure only" in single_beat("chinchanikar", "golap")
