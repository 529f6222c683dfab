"""One recording, from its file to its verdict and features."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ppg_core import version_1
from ppg_core.arrays import Bools, Floats
from ppg_core.errors import one_of
from ppg_core.features.base import Features, inferred_shares
from ppg_core.person import Person
from ppg_core.pulse.channels import CHANNELS, Channel, channel_signal
from ppg_core.pulse.fiducials import Beat
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.pulse.pulse import Pulse, cut_beats, in_stretch, samples_of, thinned
from ppg_core.quality.assess import Assessment, assess
from ppg_core.quality.channels import is_usable
from ppg_core.quality.frames import clipped_share
from ppg_core.quality.limits import DEFAULT_LIMITS, Limits
from ppg_core.quality.screening import clear_in_channel, unclipped
from ppg_core.quality.verdict import ANALYSIS_VERSION, Verdict
from ppg_core.recipes import Recipe, get_recipe
from ppg_core.video.read import read_trace
from ppg_core.video.regions import Region
from ppg_core.video.trace import Trace
from ppg_core.wording import phrase


class _Obstacle(NamedTuple):
    """A reason why a recording has no features."""

    label: str  # studies store it and count recordings by it, so it must not change
    message: str


_FAILED = _Obstacle("failed its check", "The recording failed its quality checks.")
_NO_PULSE = _Obstacle(
    "no usable {channel} pulse", "The recording has no usable pulse wave in the {channel} channel."
)
_TOO_SHORT = _Obstacle(
    "shorter than the {seconds:g} s that {recipe} needs",
    "The recording is too short for the {recipe} recipe, which needs {seconds:g} seconds.",
)
_NO_GOOD_BEAT = _Obstacle(
    "no good beat in the part the recipe uses",
    "There is no good beat in the part of the recording that the {recipe} recipe uses.",
)


@dataclass(frozen=True, eq=False)
class Analysis:
    """The verdict, pulse waves and features of one recording, as `analyze` returns them.

    The verdict is the same for every recipe. The waves and features follow `recipe`.
    """

    trace: Trace
    assessment: Assessment
    recipe: Recipe
    marks: Sequence[tuple[float, bool]] = ()  # a reviewer's, already in `assessment`
    _pulses: dict[str, Pulse | None] = field(default_factory=dict, init=False, repr=False)

    @property
    def verdict(self) -> Verdict:
        return self.assessment.verdict

    @property
    def heart_rate_bpm(self) -> float | None:
        """None unless the recording passed."""
        return self.verdict.heart_rate_bpm

    @cached_property
    def region(self) -> Region:
        return self.recipe.region(self.trace, self.assessment.signals)

    @cached_property
    def reading(self) -> Assessment:
        """The signals and beats that the recipe measures."""
        if self.recipe.version != version_1.VERSION:
            return self.assessment
        found = version_1.reading(self.trace, self.assessment)
        return found.reviewed(found.accepted, self.marks)

    def with_recipe(self, recipe: str, version: int = ANALYSIS_VERSION) -> "Analysis":
        """The same recording under another recipe, without decoding or checking it again."""
        chosen = version_1.recipe_of(recipe, version)
        return self if chosen is self.recipe else replace(self, recipe=chosen)

    def pulse(self, channel: Channel) -> Pulse | None:
        """The filtered wave and its beats, even of a failed recording. A sensor has no hue."""
        if channel not in self._pulses:
            self._pulses[channel] = self._make_pulse(channel)
        return self._pulses[channel]

    def features(self, channel: Channel, person: Person | None = None) -> Features:
        """Features by name, NaN where one cannot be measured. Empty if `why_no_features`."""
        pulse = self.pulse(channel)
        if pulse is None or self.why_no_features(channel):
            return {}
        feature_set, beats = self.recipe.feature_set, self.chosen_beats(channel)
        measured = feature_set.compute(pulse, beats)
        if feature_set.of_trace:
            most = self.verdict.limits["max_clipped_share"]
            clipped = [clipped_share(level) > most for level in self.trace.colours.T]
            measured |= feature_set.of_trace(self.trace, beats, clipped)
        return feature_set.complete(measured, person)

    def inferred_shares(self, channel: Channel) -> Features:
        """Of the measured beats, those in which each point is a stand-in. No model sees these."""
        return {} if self.why_no_features(channel) else inferred_shares(self.chosen_beats(channel))

    def why_no_features(self, channel: Channel) -> str | None:
        """Return a short label for why a channel has no features, or None if it has them.

        Studies store this label. To tell a person, use `explain_no_features`.
        """
        obstacle = self._obstacle(channel)
        return self._fill(obstacle.label, channel) if obstacle else None

    def explain_no_features(self, channel: Channel) -> str | None:
        """Say in whole sentences why a channel has no features, or return None if it has them."""
        obstacle = self._obstacle(channel)
        return self._fill(obstacle.message, channel) if obstacle else None

    def _obstacle(self, channel: Channel) -> _Obstacle | None:
        one_of("channel", channel, CHANNELS)
        if not (self.verdict.passed or self.assessment.accepted):
            return _FAILED
        if not self._is_usable(channel):
            return _NO_PULSE
        if self.trace.duration_s < self.recipe.min_duration_s:
            return _TOO_SHORT
        return None if self.chosen_beats(channel) else _NO_GOOD_BEAT

    def _fill(self, template: str, channel: Channel) -> str:
        recipe = self.recipe
        return phrase(template, channel=channel, recipe=recipe.name, seconds=recipe.min_duration_s)

    def chosen_beats(self, channel: Channel) -> list[Beat]:
        """The beats that the features come from."""
        pulse = self.pulse(channel)
        beats = pulse.valid_beats if pulse else []
        if pulse and beats and self.recipe.highest_beat_only:
            peaks = [round((b.start_s + b.points["systolic"].time_s) * RATE_HZ) for b in beats]
            return [beats[int(pulse.wave[peaks].argmax())]]
        return beats

    def _is_usable(self, channel: Channel) -> bool:
        if self.verdict.passed:
            return self.verdict.usable[channel]
        found, limits = self.assessment, Limits(**self.verdict.limits)
        return is_usable(self.trace, limits, found.signals, found.beats, channel)

    def _make_pulse(self, channel: Channel) -> Pulse | None:
        signal = channel_signal(self.trace, self.reading.signals, self.region, channel)
        if signal is None:
            return None
        wave, beats = self.recipe.filter(signal), self.reading.beats
        stretch, valid, sound = beats.window, beats.good, None
        if self.recipe.trim_s is not None:
            start, end = (round(seconds * RATE_HZ) for seconds in self.recipe.trim_s)
            stretch = slice(start, max(start, len(wave) - end))
        which = np.flatnonzero(in_stretch(beats.upstrokes_s, stretch))
        if self.recipe.screened:
            valid = self._good_in(signal, channel)
            which = which[thinned(valid[which])]
            sound = samples_of(beats.upstrokes_s, valid, len(wave))
        cut = cut_beats(wave, beats.upstrokes_s, valid, beats.period_s, which, self.recipe.locate)
        return Pulse(channel, wave, stretch, cut, sound)

    def _good_in(self, signal: Floats, channel: Channel) -> Bools:
        """The good beats, less those that are poor in this channel. A reviewer's marks stand."""
        found = self.reading
        good = found.beats.good & clear_in_channel(signal, found.beats)
        if channel == "red":
            good &= unclipped(found.signals.levels[0], found.beats, Limits(**self.verdict.limits))
        screened = replace(found, beats=replace(found.beats, good=good))
        return screened.reviewed(found.accepted, self.marks).beats.good


def analyze(
    source: str | PathLike[str] | Trace,
    recipe: str = "default",
    *,
    limits: Limits = DEFAULT_LIMITS,
    rate_hz: float | None = None,
) -> Analysis:
    """Check the quality of a recording, and find its pulse waves and features.

    Parameters
    ----------
    source : str, path or Trace
        A fingertip video, a trace file or a `Trace`.
    recipe : str
        The name of the recipe that turns the trace into features.
    limits : Limits
        The limits of the quality checks.
    rate_hz : float, optional
        The sampling rate, for a file that has no times of its own.

    Returns
    -------
    Analysis
        A poor recording raises no error: its verdict is FAIL.

    Raises
    ------
    InputError
        If the file cannot be read.

    Examples
    --------
    >>> analysis = analyze("finger.mp4")  # doctest: +SKIP
    >>> analysis.verdict.passed, analysis.heart_rate_bpm  # doctest: +SKIP
    >>> analysis.features("red")  # doctest: +SKIP
    """
    chosen = get_recipe(recipe)
    trace = source if isinstance(source, Trace) else read_trace(Path(source), rate_hz=rate_hz)
    return Analysis(trace, assess(trace, limits), chosen)
