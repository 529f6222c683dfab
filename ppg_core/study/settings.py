"""What a study's administrator can set."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any
from zoneinfo import ZoneInfo

from ppg_core.analytes import ANALYTES, Analyte, Unit, get_analyte
from ppg_core.errors import InputError, within
from ppg_core.quality.limits import DEFAULT_LIMITS, Limits
from ppg_core.quality.verdict import ANALYSIS_VERSION
from ppg_core.recipes import get_recipe
from ppg_core.store.ledger import digest

DURATION_S = (10, 60)
IDLE_MIN = (2, 720)


@dataclass(frozen=True)
class Settings:
    name: str = "PPG study"
    sites: list[str] = field(default_factory=list)
    analytes: list[str] = field(default_factory=lambda: list(ANALYTES))  # that Collect asks for
    units: dict[str, str] = field(default_factory=dict)  # by analyte; else its base unit
    duration_s: int = 15
    time_zone: str = "UTC"
    recipe: str = "default"
    idle_min: int = 30
    limits: Limits = DEFAULT_LIMITS

    def __post_init__(self) -> None:
        within("The duration", self.duration_s, *DURATION_S, "seconds")
        within("The idle time", self.idle_min, *IDLE_MIN, "minutes")
        get_recipe(self.recipe)
        if not self.analytes:
            raise InputError("Choose at least one blood value to collect.")
        for name in (*self.analytes, *self.units):
            self.unit(get_analyte(name))
        if self.duration_s < self.limits.min_duration_s:
            raise InputError(
                f"A recording of {self.duration_s} s could never pass the limit of "
                f"{self.limits.min_duration_s:g} s. Raise the duration, or lower the limit."
            )
        try:
            ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            raise InputError(
                f"{self.time_zone!r} is not a time zone. Use a name such as Europe/Prague."
            ) from None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def stamp(self) -> str:
        """Equal for settings that give equal verdicts and features."""
        limits = {name: float(value) for name, value in asdict(self.limits).items()}
        return digest([ANALYSIS_VERSION, self.recipe, limits])[:12]

    def unit(self, analyte: Analyte) -> Unit:
        return analyte.unit(self.units.get(analyte.name, analyte.base.name))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Settings":
        return cls(**{**data, "limits": stored_limits(data["limits"])})


def stored_limits(values: dict[str, float]) -> Limits:
    """Limits as any version stored them: one that is new takes its default."""
    return Limits(**{f.name: values[f.name] for f in fields(Limits) if f.name in values})


def machine_time_zone() -> str:
    from tzlocal import get_localzone_name

    try:
        return Settings(time_zone=get_localzone_name() or "UTC").time_zone
    except (KeyError, ValueError, OSError):
        return "UTC"
