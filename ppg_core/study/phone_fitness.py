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
from ppg_core.wording import listed

Grade = Literal["good", "limited", "bad", "unknown"]

_FULL_RATE_HZ = 24  # the slowest at which features were shown to agree; the recorder asks for 30
_SEVERAL_LENSES = ("dual", "triple")  # as iPhones name the cameras that change lens by themselves
_LOCKS = {"exposure": "exposure", "whiteBalance": "white balance", "focus": "focus"}
_LOCK_STATES = {
    "held": "Held",
    "unconfirmed": "Accepted, but not confirmed by the browser",
    "undone": "Left automatic, since locking changed the picture",
    "automatic": "Automatic, since this phone will not lock it",
}
_CHOOSE = "Before the recording starts, choose under Camera"
_LESS_LIGHT = "Move the finger a little off the torch. If that does not help, use another phone."
_UPDATE = "Update the browser, or use Chrome on Android and Safari on an iPhone."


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
    """`trace` is None if the video could not be read."""
    if trace is None:
        unread = Finding("bad", "What this browser recorded could not be read.", _UPDATE)
        return _overall({"Video": unread})
    # A check is short, however long the study's own recordings must be.
    limits = replace(settings.limits, min_duration_s=DEFAULT_LIMITS.min_duration_s)
    take = _Take(trace, assess(trace, limits).verdict, camera, settings.protocol.light)
    return _overall({subject: find(take) for subject, find in _SUBJECTS.items()})


def _overall(findings: dict[str, Finding]) -> Fitness:
    def graded(*grades: Grade) -> list[str]:
        return [subject.lower() for subject, one in findings.items() if one.grade in grades]

    grade: Grade
    if bad := graded("bad"):
        grade, sentence = "bad", f"This phone is not ready. Put right: {listed(bad)}."
    elif "red" in graded("unknown"):
        grade, sentence = "unknown", "No clear pulse was recorded, so check this phone again."
    elif lost := [channel for channel in ("red", "hue") if channel in graded("limited")]:
        grade, sentence = "limited", f"This phone can be used, but gave no usable {lost[0]}."
    elif graded("limited", "unknown") == ["locks"] and findings["Locks"].grade == "limited":
        grade = "limited"
        sentence = "This phone can be used. Keep the finger still: it locks too few settings."
    elif limits := graded("limited", "unknown"):
        grade, sentence = "limited", f"This phone can be used. Take note of: {listed(limits)}."
    else:
        grade, sentence = "good", "This phone is ready to record with."
    return Fitness(grade, sentence, findings)


def _lens(take: _Take) -> Finding:
    if take.said("torch") == "other lens" and take.light != "external":
        return Finding(
            "bad", "This is not the lens that has the torch.", f"{_CHOOSE} another rear camera."
        )
    if take.failed("lens_not_covered"):
        return Finding(
            "unknown",
            "The finger did not cover the lens in use.",
            "Cover each lens in turn until the small round picture goes dark or red.",
        )
    if take.said("settings", "facingMode") == "user":
        return Finding(
            "limited", "This is the front camera.", f"{_CHOOSE} a rear camera, if there is one."
        )
    if any(word in take.said("label").lower() for word in _SEVERAL_LENSES):
        return Finding(
            "limited",
            "This camera can change lens by itself in the middle of a recording.",
            f"{_CHOOSE} one that is not called Dual or Triple.",
        )
    if take.failed("too_dark"):
        return Finding("unknown", "The picture was too dark to tell whether it was covered.")
    return Finding("good", "The finger covered the lens in use.")


def _torch(take: _Take) -> Finding:
    state = take.said("torch")
    if state == "on" and take.failed("too_dark"):
        return Finding(
            "bad",
            "It was switched on, but the picture stayed dark.",
            "Cover the torch as well as the lens. If it did not light, charge the phone and let "
            "it cool.",
        )
    if state == "on":
        return Finding("good", "On.")
    if take.light == "external":
        return Finding("good", "Not needed, since the study has its own light.")
    without: Grade = "bad" if take.light == "torch" else "limited"
    lamp = "Use another phone" + ", or a bright lamp behind the finger" * (without == "limited")
    return {
        "off": Finding("unknown", "Switched off, so not tried.", "Tick Torch and check again."),
        "other lens": Finding(without, "Off, since it belongs to another lens.", "See Lens."),
        "none": Finding(without, "This browser offers no torch.", f"{lamp}."),
        "failed": Finding(
            "bad",
            "It would not switch on.",
            "Charge the phone, let it cool, and turn off battery saving.",
        ),
    }.get(state, Finding("unknown", "The browser did not say.", "Reload the page."))


def _locks(take: _Take) -> Finding:
    states = {name: take.said("locks", key) for key, name in _LOCKS.items()}
    if not set(states.values()) <= _LOCK_STATES.keys():
        return Finding("unknown", "The browser did not say.", "Reload the page.")
    words = " ".join(
        f"{meaning}: {listed(names)}."
        for state, meaning in _LOCK_STATES.items()
        if (names := [name for name in states if states[name] == state])
    )
    if take.failed("exposure_steps"):
        return Finding(
            "bad",
            f"{words} The brightness changed in steps, which hide the pulse.",
            "Move away from blinking lights. If it happens again, use another phone.",
        )
    if states["exposure"] == states["white balance"] == "held":  # a finger is never in focus
        return Finding("good", words)
    return Finding(
        "limited",
        words,
        "Many phones are like this, and every iPhone. Brightness and colour may drift, so keep "
        "the finger still, and use one model of phone for the whole study.",
    )


def _frame_rate(take: _Take) -> Finding:
    rate_hz = round(len(take.trace.time_s) / (take.trace.duration_s or 1))
    words = f"{rate_hz} pictures a second"
    remedy = "Close other apps, turn off battery saving, and give the finger more light."
    if take.failed("dropped_frames"):
        return Finding("bad", f"{words}, and the camera froze at times.", remedy)
    if take.failed("low_frame_rate") or len(take.trace.time_s) < 2:
        return Finding("bad", f"{words}, too few to follow a beat.", remedy)
    if rate_hz < _FULL_RATE_HZ:
        return Finding("limited", f"{words}, which blurs the shape of a beat.", remedy)
    return Finding("good", f"{words}.")


def _colour(take: _Take) -> Finding:
    colour = take.trace.source.colour
    if colour.difference_levels is None:
        return Finding(
            "unknown",
            "The video could not be compared with what the camera showed.",
            "Check again. If it stays so, try another browser.",
        )
    apart = f"{colour.difference_levels:.1f} levels of 255"
    if colour.finding == "differs":
        words = f"The video is {apart} from what the camera showed, so hue may be wrong."
        return Finding("bad", words, f"{_UPDATE} If that does not help, use another phone.")
    mended = " This browser mislabels its colours, and PPG Desk puts that right each time."
    words = f"True: the video is within {apart} of what the camera showed."
    return Finding("good", words + mended * (colour.finding == "corrected"))


def _channel(take: _Take, channel: Channel, words: str, remedy: str) -> Finding:
    verdict = take.verdict
    if take.failed("clipped"):
        return Finding("bad", "The picture is too bright to show a pulse.", _LESS_LIGHT)
    if not verdict.passed:
        # The check is of a phone, so it keeps no word about the heart of whoever lent a finger.
        of_heart = take.failed(IRREGULAR_RHYTHM, "implausible_rate")
        advice = "Try someone else's finger." if of_heart else verdict.reasons[0].message
        return Finding("unknown", "Not judged without a clear pulse.", advice * (channel == "red"))
    if verdict.usable[channel]:
        if channel == "hue" and take.trace.source.colour.finding == "differs":
            return Finding("limited", "It shows the pulse, but in the wrong colour.", "See Colour.")
        return Finding("good", "Usable: it shows the pulse clearly.")
    return Finding("limited" if any(verdict.usable.values()) else "bad", words, remedy)


def _red(take: _Take) -> Finding:
    return _channel(take, "red", "Not usable: too bright, faint or noisy.", _LESS_LIGHT)


def _hue(take: _Take) -> Finding:
    return _channel(
        take,
        "hue",
        "Not usable: it shows no clear pulse.",
        "Press more lightly, with a warm finger over the torch. If that does not help, use "
        "another phone for a study of hue.",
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
