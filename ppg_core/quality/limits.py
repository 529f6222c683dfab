"""Every threshold of the verdict, with its reason. A study may set its own."""

from dataclasses import dataclass, field, fields
from typing import Any

from ppg_core.errors import within


def _limit(default: float, low: float, high: float, why: str) -> Any:
    return field(default=default, metadata={"range": (low, high), "why": why})


@dataclass(frozen=True)
class Limits:
    min_duration_s: float = _limit(8, 8, 60, "Fewer beats give no steady median.")
    min_frame_rate_hz: float = _limit(14, 5, 240, "An upstroke lasts about a tenth of a second.")
    max_dropped_share: float = _limit(0.2, 0, 1, "Beats inside gaps would be invented.")
    max_roughness: float = _limit(0.03, 0, 1, "Fingers measure under 0.01, scenes 0.05 and more.")
    min_brightness: float = _limit(15, 0, 255, "Good pulses occur at 40; near black there is none.")
    max_clipped_share: float = _limit(0.4, 0, 1, "A whole pulse stays near its top for far less.")
    max_disturbed_share: float = _limit(0.25, 0, 1, "One or two spoiled beats in ten do no harm.")
    max_pulse_percent: float = _limit(25, 1, 200, "Blood cannot change the light this much.")
    min_pulse_percent: float = _limit(0.06, 0, 10, "Smaller changes are made by the codec.")
    min_periodicity: float = _limit(0.45, 0, 1, "Noise seldom repeats this well over ten seconds.")
    min_likeness: float = _limit(0.975, 0, 1, "Below this the shape of a beat is mostly noise.")
    min_good_share: float = _limit(0.75, 0, 1, "The median needs a clear majority of good beats.")
    min_rate_bpm: float = _limit(37, 28, 100, "A little under 40, the slowest rate supported.")
    max_rate_bpm: float = _limit(210, 100, 280, "A little over 200, the fastest rate supported.")
    min_asymmetry: float = _limit(
        0.15, 0, 2, "A pulse rises faster than it falls; a lamp does not."
    )
    max_key_frame_step: float = _limit(0.5, 0, 2, "A real beat does not jump at key frames.")
    max_frame_step: float = _limit(0.65, 0, 2, "A real upstroke spans several frames.")
    min_channel_likeness: float = _limit(0.85, 0, 1, "A noisier channel gives no usable features.")
    max_irregularity: float = _limit(0.28, 0, 1, "Breathing varies successive beats by less.")
    max_scatter: float = _limit(
        0.13, 0, 1, "Few healthy hearts vary more; most in fibrillation do."
    )
    min_backwards_difference: float = _limit(
        0.04, 0, 1, "A sway or a tap looks the same played backwards; a pulse does not."
    )
    noise_allowance: float = _limit(
        2, 1, 4, "Many steady, steep beats may be this many times as unlike; the median evens them."
    )

    def __post_init__(self) -> None:
        for limit in fields(self):
            within(limit.name, getattr(self, limit.name), *limit.metadata["range"])

    @property
    def lowest_likeness(self) -> float:
        return 1 - self.noise_allowance * (1 - self.min_likeness)


DEFAULT_LIMITS = Limits()
