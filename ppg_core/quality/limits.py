"""Every threshold of the verdict, with its reason. A study may set its own."""

from dataclasses import dataclass, field, fields
from typing import Any

from ppg_core.errors import within


def _limit(default: float, low: float, high: float, why: str) -> Any:
    return field(default=default, metadata={"range": (low, high), "why": why})


@dataclass(frozen=True)
class Limits:
    """The thresholds that a recording must meet to pass.

    Each field has a default, a permitted range and a reason, which the Study page shows.
    """

    min_duration_s: float = _limit(
        8, 8, 60, "A shorter recording has too few beats to give a stable average beat."
    )
    min_frame_rate_hz: float = _limit(
        14, 5, 240, "The rise of a beat lasts about 0.1 seconds, and a slower camera would miss it."
    )
    max_dropped_share: float = _limit(
        0.2, 0, 1, "Beats cannot be measured where frames are missing."
    )
    max_roughness: float = _limit(
        0.03,
        0,
        1,
        "A covered lens shows almost no detail (under 0.01). A room measures 0.05 or more.",
    )
    min_brightness: float = _limit(
        15,
        0,
        255,
        "A brightness of 40 can show a good pulse, but an almost black picture shows none.",
    )
    max_clipped_share: float = _limit(
        0.4, 0, 1, "A wave that stays at its highest value for longer than this is overexposed."
    )
    max_disturbed_share: float = _limit(
        0.25, 0, 1, "One or two disturbed beats in ten do not change the average beat."
    )
    max_pulse_percent: float = _limit(
        25, 1, 200, "Blood flow cannot change the brightness by more than this."
    )
    min_pulse_percent: float = _limit(
        0.06, 0, 10, "Video compression alone causes changes that are smaller than this."
    )
    min_periodicity: float = _limit(
        0.45, 0, 1, "Noise rarely repeats itself this regularly for ten seconds."
    )
    min_likeness: float = _limit(
        0.975, 0, 1, "When the beats are less similar than this, their shape is mostly noise."
    )
    min_good_share: float = _limit(
        0.75, 0, 1, "A reliable average beat needs a clear majority of good beats."
    )
    min_rate_bpm: float = _limit(
        37, 28, 100, "This is a little under 40 bpm, the slowest heart rate that is supported."
    )
    max_rate_bpm: float = _limit(
        210, 100, 280, "This is a little over 200 bpm, the fastest heart rate that is supported."
    )
    min_asymmetry: float = _limit(
        0.15, 0, 2, "A pulse rises faster than it falls. The light of a flickering lamp does not."
    )
    max_key_frame_step: float = _limit(
        0.5, 0, 2, "A real pulse does not jump at the key frames of a compressed video."
    )
    max_frame_step: float = _limit(
        0.65,
        0,
        2,
        "The rise of a real beat takes several frames, so one large step is not a pulse.",
    )
    min_channel_likeness: float = _limit(
        0.85, 0, 1, "A channel whose beats are less similar than this gives no usable features."
    )
    max_irregularity: float = _limit(
        0.28, 0, 1, "Normal breathing changes the time between successive beats by less than this."
    )
    max_scatter: float = _limit(
        0.13,
        0,
        1,
        "Few healthy hearts vary more than this, but most hearts in atrial fibrillation do.",
    )
    min_backwards_difference: float = _limit(
        0.04, 0, 1, "Swaying or tapping looks the same when played backwards. A pulse does not."
    )
    noise_allowance: float = _limit(
        2,
        1,
        4,
        "When there are many regular, steep beats, they may be this many times noisier, because"
        " averaging them removes the noise.",
    )

    def __post_init__(self) -> None:
        for limit in fields(self):
            within(limit.name, getattr(self, limit.name), *limit.metadata["range"])

    @property
    def lowest_likeness(self) -> float:
        return 1 - self.noise_allowance * (1 - self.min_likeness)


DEFAULT_LIMITS = Limits()
