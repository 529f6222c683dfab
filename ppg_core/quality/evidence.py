"""The measurements that the checks judge. Each is None where it does not apply."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppg_core.arrays import Bools, Floats
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.pulse.filters import RATE_HZ, band_pass
from ppg_core.pulse.signals import Signals
from ppg_core.quality.channels import is_usable
from ppg_core.quality.frames import clipped_share, gap_samples
from ppg_core.quality.grading import Beats, touches
from ppg_core.quality.limits import Limits
from ppg_core.quality.shape import Shape, typical_shape
from ppg_core.video.regions import mean_colours
from ppg_core.video.trace import Trace

# Upstrokes this close to a smooth schedule, as a share of the period, could come from a machine.
_CLOCKWORK = 0.035
_SMOOTH_FRAMES = 11  # in a beat of fewer frames, even a real upstroke is one large step
# A frame's mean nears 255 without lying flat, since its corners are darker than its middle.
_OVEREXPOSED_LEVEL, _FLATTENED_PERCENT = 245, 1.0
# Repetition, count, skew and largest step of beats that are plainly a pulse, however noisy.
_STEADY, _MANY_BEATS, _STEEP, _SMOOTH_STEP = 0.62, 7, 0.25, 0.4
_LIKE_A_BEAT, _A_SMALL_BEAT = 0.5, 0.12  # a second rise, as a share of the first
_LATE_S = 0.45  # a dicrotic wave follows the upstroke by the heart's ejection, at most 0.4 s


@dataclass(frozen=True, eq=False)
class Evidence:
    trace: Trace
    limits: Limits
    signals: Signals
    beats: Beats
    irregular: bool = False

    @cached_property
    def _frames(self) -> slice:
        """The frames of the cleanest stretch."""
        window = self.beats.window
        bounds = np.searchsorted(self.trace.time_s, [window.start / RATE_HZ, window.stop / RATE_HZ])
        return slice(max(int(bounds[0]) - 1, 0), int(bounds[1]) + 1)

    @cached_property
    def _levels(self) -> Floats:
        return self.signals.levels[:, self.beats.window]

    @cached_property
    def _gaps(self) -> Bools:
        return gap_samples(self.trace, self.signals.levels.shape[1])

    @cached_property
    def _counted(self) -> np.ndarray:
        """Positions of the good beats in the cleanest stretch."""
        return np.flatnonzero(self.beats.good & self.beats.inside)

    def duration_s(self) -> float:
        return round(self.trace.duration_s, 2)

    def frame_rate_hz(self) -> float | None:
        steps = np.diff(self.trace.time_s[self._frames])
        return float(1 / np.median(steps)) if len(steps) else None

    def dropped_share(self) -> float:
        return float(self._gaps[self.beats.window].mean())

    def roughness(self) -> float | None:
        per_frame = self.trace.roughness
        return None if per_frame is None else float(np.percentile(per_frame[self._frames], 75))

    def brightness(self) -> float | None:
        return float(self._levels.mean(axis=1).max()) if self.trace.in_camera_levels else None

    def clipped_share(self) -> float:
        """Of the colour that carries the pulse or, if none does, of the brightest."""
        if self.likeness() >= self.needed_likeness():
            return clipped_share(self._levels[self.beats.colour])
        level = self._levels[self._levels.mean(axis=1).argmax()]
        flattened = (self.pulse_percent() or np.inf) < _FLATTENED_PERCENT
        return max(clipped_share(level), flattened * float(np.mean(level >= _OVEREXPOSED_LEVEL)))

    def disturbed_share(self) -> float:
        return self.beats.share(self.beats.disturbed)

    def pulse_percent(self) -> float | None:
        brightness = self.brightness()
        return 100 * self.beats.likeness.height / brightness if brightness else None

    def periodicity(self) -> float | None:
        return None if self.irregular else self.signals.periodicity

    def likeness(self) -> float:
        return self.beats.typical(self.beats.likeness)

    def needed_likeness(self) -> float:
        """Noise is forgiven where nothing else is in doubt."""
        limits = self.limits
        eased = self.likeness() < limits.min_likeness and self._is_plainly_a_pulse
        return limits.lowest_likeness if eased else limits.min_likeness

    @cached_property
    def _is_plainly_a_pulse(self) -> bool:
        return bool(
            (self.periodicity() or 0) >= _STEADY
            and len(self._counted) >= _MANY_BEATS
            and self.beats.period_s >= _SMOOTH_FRAMES * self.trace.frame_step_s
            and self.shape
            and self.shape.skew >= _STEEP
            and not self.is_doubled()
            and (self.frame_step() or 0) <= _SMOOTH_STEP
            and any(self.is_usable(channel) for channel in CHANNELS)
        )

    @cached_property
    def shape(self) -> Shape | None:
        beats, colour = self.beats, self.beats.colour
        if len(self._counted) < 3:
            return None
        level = self.signals.signs[colour] * self.signals.levels[colour]
        return typical_shape(
            level, beats.upstrokes_s[self._counted], beats.intervals_s[self._counted]
        )

    def is_doubled(self, share: float = _LIKE_A_BEAT) -> bool:
        return bool(self.shape and self.shape.second_rise >= share)

    def has_late_second_beat(self) -> bool:
        """Too late for a dicrotic wave, as in bigeminy."""
        if not (shape := self.shape) or not self.is_doubled(_A_SMALL_BEAT):
            return False
        return _LATE_S <= shape.second_delay_s <= shape.period_s - _LATE_S

    def backwards_difference(self) -> float | None:
        """A wave with a second hump is a dicrotic pulse, which can be nearly symmetric."""
        if not self.shape or self.is_doubled():
            return None
        return self.shape.asymmetry

    def is_usable(self, channel: Channel) -> bool:
        return is_usable(self.trace, self.limits, self.signals, self.beats, channel)

    def good_share(self) -> float:
        return self.beats.share(self.beats.good)

    def gaps_explain_bad_beats(self) -> bool:
        """Whether there would be enough good beats, but for those with frames missing."""
        broken = touches(self.beats.upstrokes_s, self._gaps)
        return self.beats.share(self.beats.good | broken) >= self.limits.min_good_share

    def rate_bpm(self) -> float | None:
        return self.beats.rate_bpm

    def clockwork_asymmetry(self) -> float | None:
        """How unlike the rise and the fall are, for beats that keep time like a clock."""
        if len(self._counted) < 4:
            return None
        times_s = self.beats.upstrokes_s[self._counted]
        period_s = float(self.beats.intervals_s[self._counted].mean())
        numbers = np.append(0, np.cumsum(np.maximum(np.round(np.diff(times_s) / period_s), 1)))
        schedule = np.polyval(np.polyfit(numbers, times_s, 2), numbers)
        if np.std(times_s - schedule) > max(_CLOCKWORK * period_s, self.trace.frame_step_s / 2):
            return None
        wave = band_pass(self.signals.levels[self.beats.colour], 0.3, max(6, 3.5 / period_s), 2)
        phases = np.arange(64) / 64 * period_s
        samples = (schedule[:, None] + phases) * RATE_HZ
        slope = np.interp(samples, np.arange(len(wave)), np.gradient(wave)).mean(axis=0)
        slope -= slope.mean()
        harmonics = np.abs(np.fft.rfft(slope))
        if harmonics[2] > harmonics[1]:  # two humps a period: a dicrotic pulse, never a lamp
            return None
        return float(abs((slope**3).mean()) / ((slope**2).mean() ** 1.5 + 1e-30))

    def key_frame_step(self) -> float | None:
        """The step at key frames, as a share of the beat, where there is one to each beat."""
        keys = self.trace.key_frames
        if keys is None:
            return None
        steps = [step[keys[frames]] for frames, step in self._steps if keys[frames].sum() == 1]
        return float(np.median(steps)) if len(steps) > len(self._steps) / 2 else None

    def frame_step(self) -> float | None:
        """The largest step between two frames of a beat, as a share of that beat."""
        steps = [step.max() * min(1, len(step) / _SMOOTH_FRAMES) for _, step in self._steps]
        return float(np.median(steps)) if steps else None

    @cached_property
    def _steps(self) -> list[tuple[slice, Floats]]:
        """Per good beat, its frames and how much each one's change stands out from the next."""
        level = mean_colours(self.trace, self.signals.region)[:, self.beats.colour]
        sudden = np.convolve(np.abs(np.diff(level, prepend=level[0])), [-0.5, 1, -0.5], "same")
        edges = np.searchsorted(self.trace.time_s, self.beats.upstrokes_s - 0.1)
        spans = [slice(edges[beat], edges[beat + 1]) for beat in self._counted]
        return [(s, sudden[s] / (np.ptp(level[s]) + 1e-12)) for s in spans if s.stop > s.start]
