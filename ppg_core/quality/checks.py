"""The checks. A new one is an entry here: a measurement, its limits and the operator's remedy."""

from collections.abc import Callable
from dataclasses import dataclass

from ppg_core.quality.evidence import Evidence
from ppg_core.quality.verdict import CheckResult, Reason


@dataclass(frozen=True)
class Check:
    code: str
    label: str
    measure: Callable[[Evidence], float | None]
    message: str  # may use {value}, {low} and {high}
    low: str | None = None  # fields of Limits
    high: str | None = None
    eased: Callable[[Evidence], float] | None = None  # `low`, where that depends on the recording
    cause: Callable[[Evidence], str | None] | None = None  # a truer message, where it finds one

    def run(self, evidence: Evidence, applies: bool) -> CheckResult:
        low, high = (
            getattr(evidence.limits, name) if name else None for name in (self.low, self.high)
        )
        low = self.eased(evidence) if self.eased else low
        value = self.measure(evidence) if applies else None
        return CheckResult(self.code, self.label, value and float(value), low, high)

    def reason(self, result: CheckResult, evidence: Evidence) -> Reason:
        message = (self.cause and self.cause(evidence)) or self.message
        words = message.format(value=result.value, low=result.low, high=result.high)
        return Reason(self.code, words)


_FROZE = "The camera froze during the recording. Close other apps and record again."

_PICTURE = (
    Check(
        "lens_not_covered",
        "Detail in the picture",
        Evidence.roughness,
        "The lens was not covered. Lay the pad of the finger flat over the whole lens.",
        high="max_roughness",
    ),
    Check(
        "too_short",
        "Length (s)",
        Evidence.duration_s,
        "The recording is too short: it lasts {value:.1f} seconds. "
        "Record again for at least {low:g} seconds.",
        low="min_duration_s",
    ),
    Check(
        "too_dark",
        "Brightest colour (0–255)",
        Evidence.brightness,
        "The picture is too dark. Turn the torch on, or hold the finger close to a bright lamp.",
        low="min_brightness",
    ),
    Check(
        "clipped",
        "Share of time overexposed",
        Evidence.clipped_share,
        "The picture is too bright to show the pulse. Move the finger a little off the torch, "
        "or lower the exposure.",
        high="max_clipped_share",
    ),
    Check(
        "low_frame_rate",
        "Frames per second",
        Evidence.frame_rate_hz,
        "The camera took only {value:.0f} frames per second. Turn off battery saving, make sure "
        "that the torch is on, and record again.",
        low="min_frame_rate_hz",
    ),
    Check(
        "dropped_frames",
        "Share of time without frames",
        Evidence.dropped_share,
        _FROZE,
        high="max_dropped_share",
    ),
)
_SIGNAL = (
    Check(
        "weak_pulse",
        "Pulse (% of brightness)",
        Evidence.pulse_percent,
        "The pulse is too weak to see. Warm the hand and use less pressure.",
        low="min_pulse_percent",
    ),
    Check(
        "motion",
        "Share of time with jumps",
        Evidence.disturbed_share,
        "The finger moved, or the brightness jumped. Rest the hand on the table and keep the "
        "finger still.",
        high="max_disturbed_share",
    ),
    Check(
        "large_swings",
        "Swing (% of brightness)",
        Evidence.pulse_percent,
        "The brightness changed much more than a pulse can change it. Rest the hand on the table "
        "and keep the finger still.",
        high="max_pulse_percent",
    ),
)
_BEATS = (
    Check(
        "no_steady_pulse",
        "Regularity of the pulse (0–1)",
        Evidence.periodicity,
        "No steady pulse was found. Cover the lens with a warm finger, press lightly and "
        "keep still.",
        low="min_periodicity",
    ),
)
_SHAPE = (
    Check(
        "inconsistent_beats",
        "Similarity of the beats (0–1)",
        Evidence.likeness,
        "The beats are not clear enough. Warm the hand, use less pressure and keep still.",
        low="min_likeness",
        eased=Evidence.needed_likeness,
    ),
    Check(
        "too_few_good_beats",
        "Share of time in good beats",
        Evidence.good_share,
        "The pulse was clear for only part of the time. Rest the hand on the table and keep the "
        "finger still.",
        low="min_good_share",
        cause=lambda evidence: _FROZE if evidence.gaps_explain_bad_beats() else None,
    ),
)
_IMPOSTORS = (
    Check(
        "key_frame_rhythm",
        "Step at key frames (share of a beat)",
        Evidence.key_frame_step,
        "The rhythm comes from video compression, not from a pulse. Use the original video, "
        "not a copy sent through a chat app. If this is the original, use less pressure.",
        high="max_key_frame_step",
    ),
    Check(
        "flicker",
        "Asymmetry of perfectly regular beats",
        Evidence.clockwork_asymmetry,
        "The rhythm looks like a flickering lamp, not a pulse. Turn the torch on and shield the "
        "finger from room lights and screens.",
        low="min_asymmetry",
    ),
    Check(
        "swaying",
        "Difference between the wave and its reverse (0–1)",
        Evidence.backwards_difference,
        "The rhythm looks like swaying or tapping, not like a pulse. Rest the hand on the table "
        "and keep the finger still.",
        low="min_backwards_difference",
    ),
    Check(
        "exposure_steps",
        "Largest step (share of a beat)",
        Evidence.frame_step,
        "The brightness changes in sudden steps, not like a pulse. Lock the camera's exposure "
        "and move away from blinking lights.",
        high="max_frame_step",
    ),
    Check(
        "implausible_rate",
        "Heart rate (bpm)",
        Evidence.rate_bpm,
        "A rhythm of {value:.0f} beats per minute was found, which is unlikely to be a pulse. "
        "Check the pulse by hand, then record again at normal speed.",
        low="min_rate_bpm",
        high="max_rate_bpm",
    ),
)
# A stage runs only if the ones before it passed: "no pulse" is no news with the lens uncovered.
STAGES = (_PICTURE, _SIGNAL, _BEATS, _SHAPE, _IMPOSTORS)
CHECKS = {check.code: check for stage in STAGES for check in stage}
RHYTHM_CODES = {check.code for check in (*_BEATS, *_SHAPE)} | {"implausible_rate"}
IMPOSTOR_CODES = {check.code for check in _IMPOSTORS}
FINAL_CODES = {"too_short", "low_frame_rate"}  # no other colour or period can answer these


def run_checks(evidence: Evidence) -> tuple[CheckResult, ...]:
    results: list[CheckResult] = []
    for stage in STAGES:
        applies = all(result.passed for result in results)
        results += [check.run(evidence, applies) for check in stage]
    return tuple(results)
