"""From a Trace to its Verdict."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.pulse.beats import compare_beats
from ppg_core.pulse.channels import CHANNELS, Channel, channel_signal
from ppg_core.pulse.filters import RATE_HZ, remove_jumps
from ppg_core.pulse.signals import Signals, beat_band, best_signals
from ppg_core.quality.checks import CHECKS, run_checks
from ppg_core.quality.evidence import Evidence
from ppg_core.quality.frames import clipped_share, in_camera_levels
from ppg_core.quality.grading import Beats, irregular_beats, regular_beats
from ppg_core.quality.limits import DEFAULT_LIMITS, Limits
from ppg_core.quality.verdict import Reason, Verdict
from ppg_core.video.trace import Trace

_SAME_BEAT_S = 0.1
_MIN_HUE_LEVEL = 8.0  # with green and blue both below this, hue is rounding error
_MIN_HUE_PULSE_DEG = 0.002
_IRREGULAR = Reason(
    "irregular_rhythm",
    "The beats are clear but unevenly spaced. The recording is fine; it is flagged for review.",
)
_UNUSABLE = {
    "red": Reason(
        "red_unusable",
        "Red is too bright or too noisy to measure, so this recording gives no red estimate.",
    ),
    "hue": Reason(
        "hue_unusable", "Hue shows no clear pulse here, so this recording gives no hue estimate."
    ),
}


@dataclass(frozen=True, eq=False)
class Assessment:
    verdict: Verdict
    signals: Signals
    beats: Beats
    accepted: bool = False  # by a reviewer, whatever the verdict

    def reviewed(self, accepted: bool, marks: Sequence[tuple[float, bool]]) -> "Assessment":
        """With a reviewer's word on the whole, and on the beats that start at the given times."""
        good, starts_s = self.beats.good.copy(), self.beats.upstrokes_s[:-1]
        for time_s, valid in marks:
            good[np.abs(starts_s - time_s) < _SAME_BEAT_S] = valid
        return replace(self, beats=replace(self.beats, good=good), accepted=accepted)

    @property
    def bad_stretches_s(self) -> list[tuple[float, float]]:
        """Where there is no good beat, leaving out the part beats at either end."""
        beats, end_s = self.beats, self.signals.levels.shape[1] / RATE_HZ
        good = np.flatnonzero(beats.good)
        starts = np.append(0, beats.upstrokes_s[good + 1])
        stops = np.append(beats.upstrokes_s[good], end_s)
        at_end = (starts == 0) | (stops == end_s)
        bad = stops - starts > np.where(at_end & (len(good) > 0), 1.5 * beats.period_s, 0)
        return list(zip(starts[bad].tolist(), stops[bad].tolist(), strict=True))


def assess(trace: Trace, limits: Limits = DEFAULT_LIMITS) -> Assessment:
    signals = best_signals(trace)
    evidence = Evidence(trace, limits, signals, regular_beats(trace, signals, limits))
    results = run_checks(evidence)
    uneven = evidence.beats.irregularity > limits.max_irregularity
    failed = not all(result.passed for result in results)
    if (uneven or failed) and (beats := irregular_beats(trace, signals, limits)):
        evidence = Evidence(trace, limits, signals, beats, irregular=True)
        results = run_checks(evidence)
    reasons = tuple(
        CHECKS[result.code].reason(result, evidence) for result in results if not result.passed
    )
    usable = {channel: not reasons and is_usable(evidence, channel) for channel in CHANNELS}
    warnings = [Reason(*warning) for warning in trace.source.warnings.items()]
    rate_bpm = evidence.rate_bpm()
    if not reasons:
        if uneven or evidence.irregular:
            warnings.append(_IRREGULAR)
        warnings += [_UNUSABLE[channel] for channel in CHANNELS if not usable[channel]]
    verdict = Verdict(
        status="fail" if reasons else "pass",
        reasons=reasons,
        warnings=tuple(warnings),
        heart_rate_bpm=round(rate_bpm, 1) if rate_bpm and not reasons else None,
        usable=usable,
        checks=results,
        limits=asdict(limits),
    )
    return Assessment(verdict, signals, evidence.beats)


def is_usable(evidence: Evidence, channel: Channel) -> bool:
    trace, signals, beats = evidence.trace, evidence.signals, evidence.beats
    levels = signals.levels[:, beats.window]
    wave: Floats = signals.waves[0]
    min_height = 1e-9
    if channel == "red" and clipped_share(levels[0]) > evidence.limits.max_clipped_share:
        return False
    if channel == "hue":
        signal = channel_signal(trace, signals, signals.region, channel)
        dark = in_camera_levels(trace) and levels[1:].mean(axis=1).max() < _MIN_HUE_LEVEL
        if signal is None or dark:
            return False
        wave, min_height = beat_band(remove_jumps(signal)[0]), _MIN_HUE_PULSE_DEG
    likeness = compare_beats(wave, beats.upstrokes_s, beats.period_s, beats.window)
    alike = beats.typical(likeness) >= evidence.limits.min_channel_likeness
    return bool(alike and likeness.height >= min_height)
