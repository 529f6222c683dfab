"""Glucometer and lab values, kept as they were typed."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from ppg_core.analytes import Analyte, get_analyte
from ppg_core.errors import InputError, one_of
from ppg_core.tables.numbers import parse_number

Method = Literal["lab", "meter", "unknown"]  # a model trains on the first that a recording has
METHODS: tuple[Method, ...] = get_args(Method)
BEYOND_RANGE = {"hi": "HI", "high": "HI", "lo": "LO", "low": "LO"}


@dataclass(frozen=True)
class Reference:
    """One that exists is possible: making it raises `InputError` otherwise."""

    analyte: str
    typed: str
    unit: str
    method: Method = "unknown"

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        analyte, value = get_analyte(self.analyte), self.value
        if value is not None and not analyte.possible[0] <= value <= analyte.possible[1]:
            remedy = self._other_unit(analyte) or "Check the value."
            raise InputError(f"{self.in_words} is impossible. {remedy}")

    @cached_property
    def value(self) -> float | None:
        """In the base unit; None for HI and LO."""
        analyte = get_analyte(self.analyte)
        unit = analyte.unit(self.unit)
        if analyte.has_hi_lo and self.typed.lower() in BEYOND_RANGE:
            return None
        try:  # no reference reaches a thousand with a separator, so either mark is a decimal one
            return parse_number(self.typed[:30], "," if "," in self.typed else ".") * unit.factor
        except InputError:
            either = ", or HI or LO" if analyte.has_hi_lo else ""
            raise InputError(
                f"{analyte.label}: {self.typed[:30]!r} is not a number. Enter the number "
                f"alone{either}."
            ) from None

    @property
    def amount(self) -> str:
        return self.typed if self.value is None else f"{self.typed} {self.unit}"

    @property
    def in_words(self) -> str:
        return f"{get_analyte(self.analyte).label} {self.amount}"

    @property
    def doubt(self) -> str | None:
        """Why the operator should look again, if the value is possible but unlikely."""
        analyte, value = get_analyte(self.analyte), self.value
        if value is None or not analyte.is_unlikely(value):
            return None
        side = "low" if value < analyte.likely[0] else "high"
        return f"{self.in_words} is very {side}. {self._other_unit(analyte) or 'Is it right?'}"

    @property
    def likelier_unit(self) -> str | None:
        analyte = get_analyte(self.analyte)
        number = (self.value or 0) / analyte.unit(self.unit).factor
        fitting = (
            u for u in analyte.units if analyte.likely[0] <= number * u.factor <= analyte.likely[1]
        )
        return next((unit.name for unit in fitting if unit.name != self.unit), None)

    @property
    def level(self) -> float:
        """The value, with LO below and HI above every number."""
        if self.value is not None:
            return self.value
        return math.inf if BEYOND_RANGE[self.typed.lower()] == "HI" else -math.inf

    def agrees(self, other: "Reference") -> bool:
        return self.analyte == other.analyte and math.isclose(self.level, other.level)

    def alert(self, low: float | None, high: float | None) -> str | None:
        """What to tell the operator, if it lies past one of the study's alert levels."""
        unit = get_analyte(self.analyte).unit(self.unit)
        if low is not None and self.level < low:
            side = f"under {unit.show(low)}"
        elif high is not None and self.level > high:
            side = f"over {unit.show(high)}"
        else:
            return None
        return f"{self.in_words} is {side} {unit.name}. Follow the clinic's procedure now."

    def _other_unit(self, analyte: Analyte) -> str | None:
        return self.likelier_unit and f"Did you mean {self.typed} {self.likelier_unit}?"
