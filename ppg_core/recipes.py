"""Recipes: each paper's choices, as data over one pipeline."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ppg_core.arrays import Floats
from ppg_core.errors import look_up
from ppg_core.features.base import FeatureSet
from ppg_core.features.characteristic import F1_TO_F48, F1_TO_F49
from ppg_core.features.colour import with_colour
from ppg_core.features.islam import ISLAM
from ppg_core.features.zhang import ZHANG
from ppg_core.pulse import fiducials
from ppg_core.pulse.signals import Signals, red_periodicity
from ppg_core.pulse.steps import (
    NO_BASELINE,
    NO_JUMPS,
    Step,
    butterworth,
    gaussian,
    hamming,
    moving_average,
)
from ppg_core.quality.verdict import ANALYSIS_VERSION
from ppg_core.video.clusters import bright_tiles, cluster_regions
from ppg_core.video.regions import WHOLE_FRAME, Region
from ppg_core.video.trace import Trace


@dataclass(frozen=True)
class Recipe:
    name: str
    summary: str
    region: Callable[[Trace, Signals], Region]
    trim_s: tuple[float, float] | None  # dropped from each end; None takes the cleanest 10 s
    min_duration_s: float  # a little under the paper's length, as timers stop early
    steps: tuple[Step, ...]
    highest_beat_only: bool  # else the median over the good beats
    feature_set: FeatureSet
    screened: bool = False  # beats must be clear in the channel itself, and the spectrum is theirs
    locate: fiducials.Locate = fiducials.locate
    version: int = ANALYSIS_VERSION  # whose definitions it follows

    @property
    def key(self) -> str:
        """Under which a study keeps its features, so that two versions' are never mixed."""
        return self.name if self.version == 1 else f"{self.name}@{self.version}"

    def filter(self, signal: Floats) -> Floats:
        for step in self.steps:
            signal = step.apply(signal)
        return signal


def _best_cluster(trace: Trace, signals: Signals) -> Region:
    return max(cluster_regions(trace), key=lambda region: red_periodicity(trace, region))


DEFAULT = Recipe(
    name="default",
    summary=(
        "Uses the part of the frame with the best pulse, filters it to 0.5–8 Hz, and takes the "
        "median of features F1–F49 over all good beats."
    ),
    region=lambda trace, signals: signals.region,
    trim_s=(0, 0),
    min_duration_s=0,
    steps=(NO_JUMPS, butterworth(0.5, 8)),
    highest_beat_only=False,
    feature_set=F1_TO_F49,
    screened=True,
)
CHINCHANIKAR = Recipe(
    name="chinchanikar",
    summary=(
        "Needs 15 seconds. Uses a square at the left edge of the frame, filters it to 0.5–4 Hz, "
        "and takes features F1–F49 from the highest beat."
    ),
    region=lambda trace, signals: Region(750 / 1920, 1250 / 1920, 0, 500 / 1080),
    trim_s=(3, 2),
    min_duration_s=14,
    steps=(butterworth(0.5, 4), moving_average(0.1)),
    highest_beat_only=True,
    feature_set=F1_TO_F49,
)
RECIPES = {
    recipe.name: recipe
    for recipe in (
        DEFAULT,
        CHINCHANIKAR,
        replace(
            CHINCHANIKAR,
            name="chinchanikar-kmeans",
            summary=(
                "The same as the chinchanikar recipe, but divides the frame into clusters by "
                "k-means and uses the cluster with the best pulse."
            ),
            region=_best_cluster,
        ),
        replace(
            CHINCHANIKAR,
            name="golap",
            summary=(
                "Needs 15 seconds. Uses a square at the right edge of the frame, filters it to "
                "0.5–5 Hz, and takes features F1–F48 from the highest beat."
            ),
            region=lambda trace, signals: Region(710 / 1920, 1210 / 1920, 580 / 1080, 1),
            steps=(butterworth(0.5, 5), hamming(11)),
            feature_set=F1_TO_F48,
        ),
        Recipe(
            name="islam",
            summary=(
                "Needs 60 seconds. Uses the whole frame, removes slow drift, applies a Gaussian "
                "filter, and takes features from the derivatives of the wave."
            ),
            region=lambda trace, signals: WHOLE_FRAME,
            trim_s=(5, 5),
            min_duration_s=58,
            # The Gaussian is printed without a unit: per frame at 30 Hz.
            steps=(NO_BASELINE, gaussian(0.068 * 30, 0.0543 * 30)),
            highest_beat_only=False,
            feature_set=ISLAM,
        ),
        Recipe(
            name="zhang",
            summary=(
                "Needs 30 seconds. Uses the bright part of the frame, applies a 12 Hz low-pass "
                "filter, removes slow drift, and takes 48 features from each beat."
            ),
            region=lambda trace, signals: bright_tiles(trace),
            trim_s=(0, 0),
            min_duration_s=29,
            steps=(butterworth(0, 12), NO_BASELINE),
            highest_beat_only=False,
            feature_set=ZHANG,
        ),
        replace(
            DEFAULT,
            name="colour",
            summary=(
                "The same as the default recipe, but adds the level and the pulse size of each "
                "colour. These extra features differ from phone to phone."
            ),
            feature_set=with_colour(DEFAULT.feature_set),
        ),
    )
}


def get_recipe(name: str) -> Recipe:
    return look_up("recipe", name, RECIPES)
