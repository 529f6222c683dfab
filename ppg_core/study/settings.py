"""What a study's administrator can set."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any
from zoneinfo import ZoneInfo

from ppg_core.analytes import Analyte, Unit, get_analyte
from ppg_core.errors import InputError, within
from ppg_core.quality.limits import DEFAULT_LIMITS, Limits
from ppg_core.quality.verdict import ANALYSIS_VERSION
from ppg_core.recipes import get_recipe
from ppg_core.store.ledger import digest
from ppg_core.study.protocol.fields import Field
from ppg_core.study.protocol.protocol import Protocol
from ppg_core.wording import phrase

IDLE_MIN = (2, 720)


@dataclass(frozen=True)
class Settings:
    name: str = "PPG study"
    sites: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # by analyte; else its base unit
    time_zone: str = "UTC"
    idle_min: int = 30
    limits: Limits = DEFAULT_LIMITS
    protocol: Protocol = field(default_factory=Protocol)
    retired_fields: list[Field] = field(default_factory=list)  # no longer asked for, but filled
    # By analyte: the lowest and highest value, in its base unit, that needs no action.
    alerts: dict[str, list[float | None]] = field(default_factory=dict)
    operators_see_estimates: bool = True

    def __post_init__(self) -> None:
        within("The time before automatic sign-out", self.idle_min, *IDLE_MIN, "minutes")
        for name in self.units:
            self.unit(get_analyte(name))
        for name, (low, high) in self.alerts.items():
            for level in (level for level in (low, high) if level is not None):
                within(
                    "An alert level",
                    level,
                    *get_analyte(name).possible,
                    get_analyte(name).base.name,
                )
            if low and high and low >= high:
                raise InputError(
                    phrase(
                        "The low alert level for {analyte} must be below the high alert level. "
                        "Change one of the two.",
                        analyte=name,
                    )
                )
        if self.protocol.duration_s < self.limits.min_duration_s:
            raise InputError(
                phrase(
                    "The protocol's recordings last {length} s, but the quality limits require at "
                    "least {shortest:g} s, so every recording would fail. Make the recordings "
                    "longer, or lower that limit.",
                    length=self.protocol.duration_s,
                    shortest=self.limits.min_duration_s,
                )
            )
        try:
            ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            raise InputError(
                phrase(
                    "{name!r} is not a time zone. Use a name such as Europe/Prague.",
                    name=self.time_zone,
                )
            ) from None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def recipe(self) -> str:
        return self.protocol.recipe

    @property
    def analytes(self) -> list[str]:
        return self.protocol.analytes

    @property
    def all_fields(self) -> list[Field]:
        return [*self.protocol.fields, *self.retired_fields]

    @property
    def verdict_limits(self) -> Limits:
        """A recording too short for the study's recipe must fail while it can still be retaken."""
        needed_s = max(self.limits.min_duration_s, get_recipe(self.recipe).min_duration_s)
        return replace(self.limits, min_duration_s=needed_s)

    def alert_levels(self, analyte: Analyte) -> tuple[float | None, float | None]:
        low, high = self.alerts.get(analyte.name, analyte.alert)
        return low, high

    @property
    def stamp(self) -> str:
        """Equal for settings that give equal verdicts and features."""
        limits = {name: float(value) for name, value in asdict(self.verdict_limits).items()}
        return digest([ANALYSIS_VERSION, self.recipe, limits])[:12]

    def unit(self, analyte: Analyte) -> Unit:
        return analyte.unit(self.units.get(analyte.name, analyte.base.name))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Settings":
        parts: dict[str, Any] = {
            "limits": stored_limits(data["limits"]),
            "protocol": Protocol.from_dict(data["protocol"]),
            "retired_fields": [Field(**one) for one in data.get("retired_fields", [])],
        }
        return cls(**data | parts)


def stored_limits(values: dict[str, float]) -> Limits:
    """Limits as any version stored them: one that is new takes its default."""
    return Limits(**{f.name: values[f.name] for f in fields(Limits) if f.name in values})


def machine_time_zone() -> str:
    from tzlocal import get_localzone_name

    try:
        return Settings(time_zone=get_localzone_name() or "UTC").time_zone
    except (KeyError, ValueError, OSError):
        return "UTC"
