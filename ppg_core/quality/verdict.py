"""The verdict: pass or fail, with every figure behind it."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from ppg_core.errors import InputError
from ppg_core.pulse.channels import Channel

# Raise this whenever a change to the checks or features could change a stored result.
ANALYSIS_VERSION = 2
IRREGULAR_RHYTHM = "irregular_rhythm"
Status = Literal["pass", "fail", "error"]  # the last for a file that could not be read


@dataclass(frozen=True)
class Reason:
    """A stable code, and words for the operator: what happened and what to do."""

    code: str
    message: str


@dataclass(frozen=True)
class CheckResult:
    code: str
    label: str
    value: float | None  # None where the check does not apply
    low: float | None
    high: float | None

    @property
    def passed(self) -> bool:
        if self.value is None:
            return True
        return (self.low is None or self.value >= self.low) and (
            self.high is None or self.value <= self.high
        )


@dataclass(frozen=True)
class Verdict:
    status: Status
    reasons: tuple[Reason, ...] = ()  # why it failed, the likeliest cause first
    warnings: tuple[Reason, ...] = ()  # worth knowing, but not the operator's fault
    heart_rate_bpm: float | None = None  # only for a pass
    usable: dict[Channel, bool] = field(default_factory=dict)
    checks: tuple[CheckResult, ...] = ()
    limits: dict[str, float] = field(default_factory=dict)
    version: int = ANALYSIS_VERSION

    @property
    def passed(self) -> bool:
        return self.status == "pass"

    @property
    def retake_helps(self) -> bool:
        """Of a failure. An uneven heart will be uneven again."""
        return all(reason.code != IRREGULAR_RHYTHM for reason in self.reasons)

    @classmethod
    def unreadable(cls, error: InputError) -> "Verdict":
        return cls("error", (Reason(error.code, str(error)),))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Verdict":
        parts = {"reasons": Reason, "warnings": Reason, "checks": CheckResult}
        built = {key: tuple(kind(**item) for item in data[key]) for key, kind in parts.items()}
        return cls(**{**data, **built})
