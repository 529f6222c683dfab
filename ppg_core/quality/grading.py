"""Sort a recording's beats into good and bad, and find its cleanest stretch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppg_core.arrays import Bools, Floats
from ppg_core.pulse.beats import (
    Likeness,
    compare_beats,
    slope_skew,
    upstrokes_by_period,
    upstrokes_by_slope,
    without_second_waves,
)
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.pulse.signals import WINDOW_S, Signals
from ppg_core.quality.frames import clipped_share, spoiled_samples
from ppg_core.quality.limits import Limits
from ppg_core.video.trace import Trace

_GOOD_CORRELATION = 0.85
_GOOD_SIZE = (0.4, 2.2)  # breathing alone can nearly halve or double a beat
_ON_TIME = 0.28  # a regular beat is within this share of the usual interval
_MISSED_BEAT = 1.8  # an interval this many times the usual one may hide a beat
# Without a rhythm to vouch for them, beats must be plainly pulse-shaped.
_IRREGULAR_MIN_SKEW = 0.35
_IRREGULAR_MIN_SHARE = 0.9
_LONGEST_PAUSE = 2.3  # usual intervals; an early beat that leaves no pulse makes one of 2
_FEWEST_CHANGES = 3


@dataclass(frozen=True, eq=False)
class Beats:
    """A beat runs from one upstroke to the next, so per-beat arrays are one shorter."""

    upstrokes_s: Floats
    period_s: float  # over which beats are compared
    colour: int  # the one they were graded in
    likeness: Likeness  # per upstroke
    formed: Bools  # shaped like the others and undisturbed
    good: Bools  # and on time
    disturbed: Bools  # by a jump or a swing
    window: slice  # the cleanest stretch, in samples

    @cached_property
    def intervals_s(self) -> Floats:
        return np.diff(self.upstrokes_s)

    @cached_property
    def inside(self) -> Bools:
        """Beats that lie wholly in the cleanest stretch."""
        samples = self.upstrokes_s * RATE_HZ
        return (samples[:-1] >= self.window.start) & (samples[1:] < self.window.stop)

    def share(self, which: Bools) -> float:
        """How much of the stretch these beats fill. Part beats at its ends count for nothing."""
        if not self.inside.any():
            return 0.0
        intervals = self.intervals_s[self.inside]
        span_s = (self.window.stop - self.window.start) / RATE_HZ - 2 * np.median(intervals)
        return float(self.intervals_s[which & self.inside].sum() / max(intervals.sum(), span_s))

    def typical(self, likeness: Likeness) -> float:
        """The median correlation over the stretch."""
        values = likeness.correlation[:-1][self.inside]
        return float(np.median(values)) if len(values) >= 3 else 0.0

    @property
    def rate_bpm(self) -> float | None:
        """Over every good beat of the recording."""
        return 60 / float(self.intervals_s[self.good].mean()) if self.good.any() else None

    @property
    def irregularity(self) -> float:
        """The change in length between successive well-formed beats, over their length.

        It is the upper quartile, which a single missed beat cannot raise.
        """
        sound = self.formed[:-1] & self.formed[1:]
        if sound.sum() < 3:
            return 0.0
        changes_s = np.abs(np.diff(self.intervals_s))[sound]
        return float(np.percentile(changes_s, 75) / self.intervals_s[self.formed].mean())

    @cached_property
    def scatter(self) -> float:
        """The mean of those changes, as it would be at 60 bpm: a slow heart varies more."""
        whole = self.formed & (self.likeness.correlation[1:] >= _GOOD_CORRELATION)
        if whole.any():  # a stretch with no pulse to see is not a long beat
            whole &= self.intervals_s < _LONGEST_PAUSE * np.median(self.intervals_s[whole])
        if (sound := whole[:-1] & whole[1:]).sum() < _FEWEST_CHANGES:
            return 0.0
        changes_s = np.abs(np.diff(self.intervals_s))[sound]
        return float(changes_s.mean() / self.intervals_s[whole].mean() ** 2)


def regular_beats(trace: Trace, signals: Signals, limits: Limits) -> Beats:
    upstrokes_s = upstrokes_by_period(signals.waves[signals.lead], signals.period_s, signals.window)
    start_s, stop_s = signals.window.start / RATE_HZ, signals.window.stop / RATE_HZ
    intervals_s = np.diff(upstrokes_s[(upstrokes_s >= start_s) & (upstrokes_s < stop_s)])
    near = intervals_s[np.abs(intervals_s / signals.period_s - 1) < 0.4]
    period_s = float(near.mean()) if len(near) else signals.period_s
    return _grade(trace, signals, limits, upstrokes_s, period_s, regular=True)


def free_beats(trace: Trace, signals: Signals, limits: Limits) -> Beats | None:
    """Found with no assumption about the rhythm, where they are plainly pulse-shaped."""
    skews = np.where(signals.floored, -np.inf, slope_skew(signals.waves))
    if skews.max() < _IRREGULAR_MIN_SKEW:
        return None
    upstrokes_s = without_second_waves(upstrokes_by_slope(signals.waves[skews.argmax()]))
    if len(upstrokes_s) < 7:
        return None
    short_s = float(np.percentile(np.diff(upstrokes_s), 20))
    return _grade(trace, signals, limits, upstrokes_s, short_s, regular=False)


def stand_without_a_rhythm(beats: Beats, limits: Limits) -> bool:
    """Whether free beats are clear enough to be measured, and too uneven to have a period."""
    return bool(
        beats.share(beats.good) >= _IRREGULAR_MIN_SHARE
        and beats.typical(beats.likeness) >= (1 + limits.min_likeness) / 2
        and np.ptp(beats.intervals_s[beats.inside]) > _ON_TIME * beats.period_s
    )


def touches(upstrokes_s: Floats, mask: Bools) -> Bools:
    """Per beat, whether it holds one of the marked samples."""
    return np.diff(np.cumsum(mask)[_samples(upstrokes_s, len(mask))]) > 0


def _samples(times_s: Floats, count: int) -> np.ndarray:
    return np.clip(np.round(times_s * RATE_HZ).astype(int), 0, count - 1)


def _grade(
    trace: Trace,
    signals: Signals,
    limits: Limits,
    upstrokes_s: Floats,
    period_s: float,
    regular: bool,
) -> Beats:
    colour, likeness = _clearest_colour(signals, limits, upstrokes_s, period_s)
    count = signals.waves.shape[1]
    size, intervals_s = likeness.size[:-1], np.diff(upstrokes_s)
    disturbed = touches(upstrokes_s, signals.jumps[colour]) | (size > _GOOD_SIZE[1])
    formed = (likeness.correlation[:-1] >= _GOOD_CORRELATION) & (size >= _GOOD_SIZE[0])
    formed &= ~disturbed & ~touches(upstrokes_s, spoiled_samples(trace, limits, count))
    if regular:
        low_s, high_s = period_s * (1 - _ON_TIME), period_s * (1 + _ON_TIME)
    else:
        low_s, high_s = 0, _MISSED_BEAT * float(np.median(intervals_s))
    good = formed & (intervals_s >= low_s) & (intervals_s <= high_s)
    merit, samples = np.zeros(count), _samples(upstrokes_s, count)
    if len(samples) > 1:
        worth = good * likeness.correlation[:-1] ** 4 / (1 + 0.1 * np.abs(np.log(size)))
        merit[samples[0] : samples[-1]] = np.repeat(worth, np.diff(samples))
    window = _best_window(merit) if good.any() else signals.window
    return Beats(upstrokes_s, period_s, colour, likeness, formed, good, disturbed, window)


def _clearest_colour(
    signals: Signals, limits: Limits, upstrokes_s: Floats, period_s: float
) -> tuple[int, Likeness]:
    """The colour whose beats are most alike, among those that are not clipped if one has any."""
    window = signals.window
    inside = (upstrokes_s * RATE_HZ >= window.start) & (upstrokes_s * RATE_HZ < window.stop)
    options = [compare_beats(wave, upstrokes_s, period_s, window) for wave in signals.waves]

    def merit(colour: int) -> tuple[bool, bool, float]:
        alike = float(np.median(options[colour].correlation[inside])) if inside.any() else 0.0
        whole = clipped_share(signals.levels[colour, window]) <= limits.max_clipped_share
        return not signals.floored[colour], whole and alike >= limits.lowest_likeness, alike

    colour = max(range(len(options)), key=merit)
    return colour, options[colour]


def _best_window(merit: Floats) -> slice:
    length = min(int(WINDOW_S * RATE_HZ), len(merit))
    sums = np.concatenate([[0], np.cumsum(merit)])
    start = int(np.argmax(sums[length:] - sums[:-length]))
    return slice(start, start + length)
