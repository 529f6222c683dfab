"""What every feature set provides."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ppg_core.person import Person
from ppg_core.pulse.fiducials import Beat
from ppg_core.pulse.pulse import Pulse
from ppg_core.video.trace import Trace

Features = dict[str, float]
AGE_FEATURE = "F1"
DEMOGRAPHICS = (AGE_FEATURE, "F2", "F49")
SHARES = {
    "notch_inferred_share": (
        "share of the measured beats that have no visible dip, so that the position of the notch "
        "was inferred (0–1); not a model input"
    ),
    "diastolic_inferred_share": (
        "share of the measured beats that have no visible dip, so that the position of the "
        "diastolic peak was inferred (0–1); not a model input"
    ),
}


@dataclass(frozen=True, eq=False)
class FeatureSet:
    labels: dict[str, str]  # name: meaning and unit, in order
    compute: Callable[[Pulse, Sequence[Beat]], Features]  # all but the demographics
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)  # subsets to train on
    # Those that need every colour. It is also told which colours are clipped.
    of_trace: Callable[[Trace, Sequence[Beat], Sequence[bool]], Features] | None = None

    def complete(self, measured: Features, person: Person | None) -> Features:
        """Every feature of the set, in order, with the person's own filled in."""
        known = {**measured, **demographics(person or Person())}
        return {name: float(known.get(name, math.nan)) for name in self.labels}


def demographics(person: Person) -> Features:
    sex = None if person.sex is None else float(person.sex == "male")
    values = (person.age_years, sex, person.bmi)
    return {n: math.nan if v is None else v for n, v in zip(DEMOGRAPHICS, values, strict=True)}


def inferred_shares(beats: Sequence[Beat]) -> Features:
    """`SHARES`. A point that is missing was not inferred."""
    return {
        f"{point}_inferred_share": statistics.fmean(
            beat.notch_inferred and math.isfinite(beat.points[point].time_s) for beat in beats
        )
        for point in ("notch", "diastolic")
    }


def ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan


def median_features(rows: Sequence[Features]) -> Features:
    """Each feature's median, if at least a third of the beats have it."""
    medians = {}
    for name in rows[0]:
        found = [row[name] for row in rows if math.isfinite(row[name])]
        medians[name] = float(statistics.median(found)) if 3 * len(found) >= len(rows) else math.nan
    return medians
