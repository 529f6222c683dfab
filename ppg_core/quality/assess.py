"""From a Trace to its Verdict."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np

from ppg_core.pulse.channels import CHANNELS
from ppg_core.pulse.filters import RATE_HZ
from ppg_core.pulse.signals import Signals, best_signals
from ppg_core.quality.checks import CHECKS, FINAL_CODES, IMPOSTOR_CODES, RHYTHM_CODES, run_checks
from ppg_core.quality.evidence import Evidence
from ppg_core.quality.grading import Beats, free_beats, regular_beats, stand_without_a_rhythm
from ppg_core.quality.limits import DEFAULT_LIMITS, Limits
from ppg_core.quality.verdict import IRREGULAR_RHYTHM, CheckResult, Reason, Verdict
from ppg_core.video.trace import Trace

_SAME_BEAT_S = 0.1
_IN_STEP_SHARE = 0.12
_SLOW_BPM = 50  # half of the fastest resting rate
_MOSTLY_FORMED, _PLAINLY_STEEP = 0.8, 0.7
_IRREGULAR = Reason(
    IRREGULAR_RHYTHM,
    "The beats are clear but unevenly spaced. You do not need to record again. The recording is "
    "flagged for a researcher to review.",
)
_PAIRED = Reason(
    IRREGULAR_RHYTHM,
    "The beats seem to come in pairs, so the true heart rate may be twice the rate shown. You do "
    "not need to record again. The recording is flagged for a researcher to review.",
)
_TOO_IRREGULAR = Reason(
    IRREGULAR_RHYTHM,
    "The beats are clear but too unevenly spaced to measure. Recording again will not help. The "
    "recording is flagged for a researcher to review. This is not a diagnosis.",
)
_SLOW = Reason(
    "slow_pulse",
    "The pulse is slow. If the video was filmed in slow motion, record again at normal speed.",
)
_UNUSABLE = {
    "red": Reason(
        "red_unusable",
        "The red channel is too bright, too faint or too noisy, so this recording has no RGB "
        "estimate.",
    ),
    "hue": Reason(
        "hue_unusable",
        "The hue channel shows no clear pulse, so this recording has no HSV estimate.",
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
    (evidence, results), free = _best_reading(trace, limits)
    reasons = tuple(
        CHECKS[result.code].reason(result, evidence) for result in results if not result.passed
    )
    if reasons and reasons[0].code in RHYTHM_CODES and free and _is_plainly_irregular(free):
        evidence, reasons = free, (_TOO_IRREGULAR,)
    usable = {channel: not reasons and evidence.is_usable(channel) for channel in CHANNELS}
    warnings = [Reason(*warning) for warning in trace.source.warnings.items()]
    rate_bpm = None if reasons else evidence.rate_bpm()
    if not reasons:
        if evidence.has_late_second_beat():
            warnings.append(_PAIRED)
        elif _is_uneven(evidence):
            warnings.append(_IRREGULAR)
        elif trace.source.kind == "video" and rate_bpm and rate_bpm < _SLOW_BPM:
            warnings.append(_SLOW)
        warnings += [_UNUSABLE[channel] for channel in CHANNELS if not usable[channel]]
    verdict = Verdict(
        status="fail" if reasons else "pass",
        reasons=reasons,
        warnings=tuple(warnings),
        heart_rate_bpm=round(rate_bpm, 1) if rate_bpm else None,
        usable=usable,
        checks=results,
        limits=asdict(limits),
    )
    return Assessment(verdict, evidence.signals, evidence.beats)


class _Reading(NamedTuple):
    evidence: Evidence
    results: tuple[CheckResult, ...]

    @classmethod
    def of(cls, evidence: Evidence) -> "_Reading":
        return cls(evidence, run_checks(evidence))

    @property
    def failed(self) -> set[str]:
        return {result.code for result in self.results if not result.passed}


def _best_reading(trace: Trace, limits: Limits) -> tuple[_Reading, Evidence | None]:
    """The likeliest colour and period; then no period at all; then each other colour and period.

    Also the beats found with no period, if it came to that.
    """

    def regular(signals: Signals) -> Evidence:
        return Evidence(trace, limits, signals, regular_beats(trace, signals, limits))

    signals = best_signals(trace)
    first = _Reading.of(regular(signals))
    noisy = first.evidence.likeness() < limits.min_likeness
    uneven = first.evidence.beats.irregularity > limits.max_irregularity
    if not (first.failed or uneven or noisy):
        return first, None
    beats = free_beats(trace, signals, limits)
    free = Evidence(trace, limits, signals, beats, irregular=True) if beats else None
    if free and stand_without_a_rhythm(free.beats, limits):
        return _Reading.of(free), free
    others = signals.others(trace, limits.min_periodicity)
    if first.failed & IMPOSTOR_CODES:  # a lamp or a sway gets no second chance under another name
        others = (other for other in others if not _in_step(other.period_s, signals.period_s))
    if first.failed and not first.failed & FINAL_CODES:
        for other in map(regular, others):
            if not (reading := _Reading.of(other)).failed and _is_a_find(other):
                return reading, None
    return first, free


def _in_step(one_s: float, other_s: float) -> bool:
    """Whether one period is about a whole number of the other."""
    times = max(one_s, other_s) / min(one_s, other_s)
    return abs(times / round(times) - 1) < _IN_STEP_SHARE


def _is_a_find(evidence: Evidence) -> bool:
    """Among many tries one may hold two beats in each of its own, or give nothing to measure."""
    return not evidence.is_doubled() and any(evidence.is_usable(channel) for channel in CHANNELS)


def _is_uneven(evidence: Evidence) -> bool:
    beats, limits = evidence.beats, evidence.limits
    return beats.irregularity > limits.max_irregularity or beats.scatter > limits.max_scatter


def _is_plainly_irregular(free: Evidence) -> bool:
    """Movement spoils the beats' shapes as well as their times. An uneven heart does not."""
    beats = free.beats
    return bool(
        beats.scatter > free.limits.max_scatter
        and free.likeness() >= free.limits.min_likeness
        and beats.share(beats.formed) >= _MOSTLY_FORMED
        and (free.frame_step() or 0) <= free.limits.max_frame_step
        and free.shape
        and free.shape.skew >= _PLAINLY_STEEP
    )
