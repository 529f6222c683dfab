"""A verdict at a glance: its checks in a few groups, and one cause with one remedy."""

import re
from typing import Literal, NamedTuple

from ppg_core.quality.verdict import IRREGULAR_RHYTHM, Reason, Verdict

State = Literal["passed", "failed", "not_checked"]
_END_OF_SENTENCE = re.compile(r"(?<=[.!?])\s+(?=[A-Z])")


class Tick(NamedTuple):
    """The outcome of one group of checks, such as those on the light."""

    label: str
    state: State


# A group counts as checked once its first check has run. Every check belongs to one group.
GROUPS = {
    "Light": ("too_dark", "lens_not_covered", "clipped", "flicker", "exposure_steps"),
    "Pulse": (
        "implausible_rate",
        "weak_pulse",
        "no_steady_pulse",
        "inconsistent_beats",
        "too_few_good_beats",
        IRREGULAR_RHYTHM,
    ),
    "Stillness": ("motion", "large_swings", "swaying"),
    "Length": ("too_short",),
    "Video": ("low_frame_rate", "dropped_frames", "key_frame_rhythm"),
}
_SHOWN_ONLY_IF_FAILED = {"Video"}  # the operator has nothing to get right here


def ticks(verdict: Verdict) -> list[Tick]:
    """Sum up a verdict's checks in a short row.

    Checks stop at the first stage that fails, so a later group may be "not_checked". So may the
    light of a sensor's trace, which has no picture. An unreadable file has no ticks.
    """
    if not verdict.checks:
        return []
    failed = {reason.code for reason in verdict.reasons}
    measured = {check.code for check in verdict.checks if check.value is not None}
    row = []
    for label, codes in GROUPS.items():
        if failed.intersection(codes):
            row.append(Tick(label, "failed"))
        elif label not in _SHOWN_ONLY_IF_FAILED:
            row.append(Tick(label, "passed" if codes[0] in measured else "not_checked"))
    return row


def cause_and_remedy(reason: Reason) -> tuple[str, str]:
    """Split a reason's message into what happened, which is its first sentence, and what to do."""
    cause, *remedy = _END_OF_SENTENCE.split(reason.message, maxsplit=1)
    return cause, "".join(remedy)
