"""Whether a phone is fit to record with, in plain words, from one recording of a finger."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from ppg_core.pulse.channels import Channel
from ppg_core.quality.assess import assess
from ppg_core.quality.limits import DEFAULT_LIMITS
from ppg_core.quality.verdict import IRREGULAR_RHYTHM, Verdict
from ppg_core.study.protocol.protocol import Light
from ppg_core.study.settings import Settings
from ppg_core.video.trace import Trace
from ppg_core.wording import listed, phrase, sentences

Grade = Literal["good", "limited", "bad", "unknown"]

_FULL_RATE_HZ = 24  # the slowest at which features were shown to agree; the recorder asks for 30
_SEVERAL_LENSES = ("dual", "triple")  # as iPhones name the cameras that change lens by themselves
_LOCKS = {"exposure": "exposure", "whiteBalance": "white balance", "focus": "focus"}
_LOCK_STATES = {
    "held": "Locked: {settings}.",
    "unconfirmed": "Lock requested, but not confirmed by the browser: {settings}.",
    "undone": "Left automatic, because locking changed the picture: {settings}.",
    "automatic": "Left automatic, because this phone offers no lock: {settings}.",
}
_LESS_LIGHT = (
    "Move the finger a little away from the torch. If that does not help, use another phone."
)
_UPDATE = "Update the browser, or use Chrome on Android and Safari on an iPhone."
_CHECK_AGAIN = "Reload the page and check the phone again."
_LOST_CHANNEL = {
    "red": "This phone can be used, but its RGB (red) pulse wave was not usable.",
    "hue": "This phone can be used, but its HSV (hue) pulse wave was not usable.",
}


@dataclass(frozen=True)
class Finding:
    grade: Grade
    words: str
    remedy: str = ""


@dataclass(frozen=True)
class Fitness:
    grade: Grade
    sentence: str
    findings: dict[str, Finding]  # by subject

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Fitness":
        findings = {subject: Finding(**one) for subject, one in data["findings"].items()}
        return cls(data["grade"], data["sentence"], findings)


@dataclass(frozen=True)
class _Take:
    trace: Trace
    verdict: Verdict
    camera: dict[str, Any]  # as the browser described it, so any value may be of any type
    light: Light

    def said(self, *path: str) -> str:
        value: Any = self.camera
        for name in path:
            value = value.get(name) if isinstance(value, dict) else None
        return value if isinstance(value, str) else ""

    def failed(self, *codes: str) -> bool:
        return any(reason.code in codes for reason in self.verdict.reasons)


def judge_phone(trace: Trace | None, camera: dict[str, Any], settings: Settings) -> Fitness:
    """Judge a phone from one recording. `trace` is None if the video could not be read."""
    if trace is None:
        unread = Finding("bad", "The video that this browser recorded could not be read.", _UPDATE)
        return _overall({"Video": unread})
    # A check is short, however long the study's own recordings must be.
    limits = replace(settings.limits, min_duration_s=DEFAULT_LIMITS.min_duration_s)
    take = _Take(trace, assess(trace, limits).verdict, camera, settings.protocol.light)
    return _overall({subject: find(take) for subject, find in _SUBJECTS.items()})


def _overall(findings: dict[str, Finding]) -> Fitness:
    """Sum up the findings in one grade and one message."""

    def graded(*grades: Grade) -> list[str]:
        return [subject.lower() for subject, one in findings.items() if one.grade in grades]

    grade: Grade
    if bad := graded("bad"):
        grade, sentence = (
            "bad",
            phrase(
                "This phone is not ready for recording. Fix these problems first: {subjects}.",
                subjects=listed(bad),
            ),
        )
    elif "red" in graded("unknown"):
        grade, sentence = (
            "unknown",
            "No clear pulse was recorded, so the check could not be completed. Check this phone "
            "again.",
        )
    elif lost := [channel for channel in ("red", "hue") if channel in graded("limited")]:
        grade, sentence = "limited", _LOST_CHANNEL[lost[0]]
    elif graded("limited", "unknown") == ["locks"] and findings["Locks"].grade == "limited":
        grade = "limited"
        sentence = (
            "This phone can be used, but it does not lock all of its camera settings. Keep the "
            "finger very still."
        )
    elif limits := graded("limited", "unknown"):
        grade, sentence = (
            "limited",
            phrase(
                "This phone can be used, but read the advice about: {subjects}.",
                subjects=listed(limits),
            ),
        )
    else:
        grade, sentence = "good", "This phone is ready for recording."
    return Fitness(grade, sentence, findings)


def _lens(take: _Take) -> Finding:
    """Check that the finger covered a suitable lens."""
    if take.said("torch") == "other lens" and take.light != "external":
        return Finding(
            "bad",
            "The torch does not work with the lens that is in use.",
            "Before the recording starts, choose another rear camera in the Camera list.",
        )
    if take.failed("lens_not_covered"):
        return Finding(
            "unknown",
            "The finger did not cover the lens in use.",
            "Cover each lens in turn until the small round picture goes dark or red.",
        )
    if take.said("settings", "facingMode") == "user":
        return Finding(
            "limited",
            "The front camera is in use.",
            "Before the recording starts, choose a rear camera in the Camera list, if there is "
            "one.",
        )
    if any(word in take.said("label").lower() for word in _SEVERAL_LENSES):
        return Finding(
            "limited",
            "This camera can change lens by itself in the middle of a recording.",
            "Before the recording starts, open the Camera list and choose a camera that is not "
            "called Dual or Triple.",
        )
    if take.failed("too_dark"):
        return Finding(
            "unknown", "The picture was too dark to tell whether the finger covered the lens."
        )
    return Finding("good", "The finger covered the lens in use.")


def _torch(take: _Take) -> Finding:
    """Check that the torch worked, if the study's protocol needs it."""
    state = take.said("torch")
    if state == "on" and take.failed("too_dark"):
        return Finding(
            "bad",
            "The torch was switched on, but the picture stayed dark.",
            "Cover both the torch and the lens with the finger. If the torch did not light up, "
            "charge the phone and let it cool down.",
        )
    if state == "on":
        return Finding("good", "The torch was on.")
    if take.light == "external":
        return Finding(
            "good", "The torch is not needed, because this study uses an external light."
        )
    without: Grade = "bad" if take.light == "torch" else "limited"
    remedy = (
        "Use another phone."
        if without == "bad"
        else "Use another phone, or put a bright lamp behind the finger."
    )
    return {
        "off": Finding(
            "unknown",
            "The torch was switched off, so it was not tested.",
            "Tick Torch, then check the phone again.",
        ),
        "other lens": Finding(
            without,
            "The torch was off, because it only works with another lens.",
            "Follow the advice under Lens.",
        ),
        "none": Finding(without, "This browser cannot switch on the torch.", remedy),
        "failed": Finding(
            "bad",
            "The torch did not switch on.",
            "Charge the phone, let it cool, and turn off battery saving.",
        ),
    }.get(
        state,
        Finding("unknown", "The browser did not report whether the torch was on.", _CHECK_AGAIN),
    )


def _locks(take: _Take) -> Finding:
    """Check which camera settings stayed fixed during the recording."""
    states = {name: take.said("locks", key) for key, name in _LOCKS.items()}
    if not set(states.values()) <= _LOCK_STATES.keys():
        return Finding(
            "unknown", "The browser did not report which camera settings were locked.", _CHECK_AGAIN
        )
    words = " ".join(
        phrase(template, settings=listed(names))
        for state, template in _LOCK_STATES.items()
        if (names := [name for name in states if states[name] == state])
    )
    if take.failed("exposure_steps"):
        return Finding(
            "bad",
            sentences(words, "The brightness changed in sudden steps, which hide the pulse."),
            "Move away from blinking lights. If it happens again, use another phone.",
        )
    if states["exposure"] == states["white balance"] == "held":  # a finger is never in focus
        return Finding("good", words)
    return Finding(
        "limited",
        words,
        "This is normal for many phones, including all iPhones. Brightness and colour may drift, "
        "so keep the finger still, and use the same phone model for the whole study.",
    )


def _frame_rate(take: _Take) -> Finding:
    """Check that the camera recorded enough frames, without gaps."""
    rate_hz = round(len(take.trace.time_s) / (take.trace.duration_s or 1))
    words = phrase("The camera recorded {rate} frames per second.", rate=rate_hz)
    remedy = "Close other apps, turn off battery saving, and give the finger more light."
    if take.failed("dropped_frames"):
        return Finding("bad", sentences(words, "The picture froze during the recording."), remedy)
    if take.failed("low_frame_rate") or len(take.trace.time_s) < 2:
        return Finding("bad", sentences(words, "That is too slow to follow a heartbeat."), remedy)
    if rate_hz < _FULL_RATE_HZ:
        return Finding(
            "limited", sentences(words, "At that rate, some detail of each beat is lost."), remedy
        )
    return Finding("good", words)


def _colour(take: _Take) -> Finding:
    """Check that the video has the same colours as the camera's live picture."""
    colour = take.trace.source.colour
    if colour.difference_levels is None:
        return Finding(
            "unknown",
            "The colours of the video could not be compared with the camera's live picture.",
            "Check the phone again. If the result is the same, try another browser.",
        )
    if colour.finding == "differs":
        words = phrase(
            "The colours of the video differ from the camera's live picture by {levels:.1f} "
            "levels out of 255, so the hue may be wrong.",
            levels=colour.difference_levels,
        )
        return Finding(
            "bad", words, sentences(_UPDATE, "If that does not help, use another phone.")
        )
    words = phrase(
        "The colours of the video match the camera's live picture to within {levels:.1f} levels "
        "out of 255.",
        levels=colour.difference_levels,
    )
    if colour.finding == "corrected":
        words = sentences(
            words,
            "This browser labels its colours wrongly, and PPG Desk corrects that in every "
            "recording.",
        )
    return Finding("good", words)


def _channel(take: _Take, channel: Channel, words: str, remedy: str) -> Finding:
    """Check that a channel shows the pulse. `words` and `remedy` are used if it does not."""
    verdict = take.verdict
    if take.failed("clipped"):
        return Finding("bad", "The picture is too bright to show a pulse.", _LESS_LIGHT)
    if not verdict.passed:
        # The check is of a phone, so it keeps no word about the heart of whoever lent a finger.
        of_heart = take.failed(IRREGULAR_RHYTHM, "implausible_rate")
        advice = (
            "Check the phone again with another person's finger."
            if of_heart
            else verdict.reasons[0].message
        )
        return Finding(
            "unknown",
            "This channel could not be tested, because no clear pulse was recorded.",
            advice if channel == "red" else "",
        )
    if verdict.usable[channel]:
        if channel == "hue" and take.trace.source.colour.finding == "differs":
            return Finding(
                "limited",
                "This channel shows the pulse, but the colours are not accurate.",
                "Follow the advice under Colour.",
            )
        return Finding("good", "This channel shows the pulse clearly.")
    return Finding("limited" if any(verdict.usable.values()) else "bad", words, remedy)


def _red(take: _Take) -> Finding:
    return _channel(
        take, "red", "The red channel is too bright, too faint or too noisy to use.", _LESS_LIGHT
    )


def _hue(take: _Take) -> Finding:
    return _channel(
        take,
        "hue",
        "The hue channel shows no clear pulse, so it cannot be used.",
        "Warm the finger, cover the torch with it, and use less pressure. If that does not help "
        "and the study needs hue, use another phone.",
    )


_SUBJECTS: dict[str, Callable[[_Take], Finding]] = {
    "Lens": _lens,
    "Torch": _torch,
    "Locks": _locks,
    "Frame rate": _frame_rate,
    "Colour": _colour,
    "Red": _red,
    "Hue": _hue,
}
