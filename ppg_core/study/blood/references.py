"""Glucometer and lab values, kept as they were typed."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from ppg_core.analytes import Analyte, get_analyte
from ppg_core.errors import InputError, one_of
from ppg_core.tables.numbers import parse_number
from ppg_core.wording import phrase, sentences

Method = Literal["lab", "meter", "unknown"]  # a model trains on the first that a recording has
METHODS: tuple[Method, ...] = get_args(Method)
_BOUND = re.compile(r"^[<>≤≥]=? ?")
_JUST_PAST = 1e-3
BEYOND_RANGE = {"hi": "HI", "high": "HI", "lo": "LO", "low": "LO"}


@dataclass(frozen=True)
class Reference:
    """A blood value as it was typed. Making an impossible one raises `InputError`."""

    analyte: str
    typed: str
    unit: str
    method: Method = "unknown"

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        analyte, value = get_analyte(self.analyte), self._number
        if value is not None and not analyte.possible[0] <= value <= analyte.possible[1]:
            remedy = self._other_unit(analyte) or "Check the number and its unit."
            refusal = phrase("{value} is not a possible blood value.", value=self.in_words)
            raise InputError(sentences(refusal, remedy))

    @cached_property
    def value(self) -> float | None:
        """In the base unit; None for HI, LO and the likes of >600."""
        return None if self._side else self._number

    @cached_property
    def _side(self) -> int:
        """1 if it lies above what could be measured, -1 if below."""
        if get_analyte(self.analyte).has_hi_lo and self.typed.lower() in BEYOND_RANGE:
            return 1 if BEYOND_RANGE[self.typed.lower()] == "HI" else -1
        return {">": 1, "≥": 1, "<": -1, "≤": -1}.get(self.typed[:1], 0)

    @cached_property
    def _number(self) -> float | None:
        analyte = get_analyte(self.analyte)
        unit, typed = analyte.unit(self.unit), _BOUND.sub("", self.typed[:30])
        if analyte.has_hi_lo and typed.lower() in BEYOND_RANGE:
            return None
        try:  # no reference reaches a thousand with a separator, so either mark is a decimal one
            return parse_number(typed, "," if "," in typed else ".") * unit.factor
        except InputError:
            template = (
                "{analyte}: {typed!r} is not a number. Enter only the number, or HI or LO if the "
                "meter shows that."
                if analyte.has_hi_lo
                else "{analyte}: {typed!r} is not a number. Enter only the number."
            )
            raise InputError(
                phrase(template, analyte=analyte.label, typed=self.typed[:30])
            ) from None

    @property
    def amount(self) -> str:
        return self.typed if self._number is None else f"{self.typed} {self.unit}"

    @property
    def in_words(self) -> str:
        return f"{get_analyte(self.analyte).label} {self.amount}"

    @property
    def doubt(self) -> str | None:
        """Return a question for the operator if the value is possible but unlikely."""
        analyte, value = get_analyte(self.analyte), self.value
        if value is None or not analyte.is_unlikely(value):
            return None
        template = "{value} is very low." if value < analyte.likely[0] else "{value} is very high."
        question = self._other_unit(analyte) or "Is this value correct?"
        return sentences(phrase(template, value=self.in_words), question)

    @property
    def likelier_unit(self) -> str | None:
        analyte = get_analyte(self.analyte)
        number = (self._number or 0) / analyte.unit(self.unit).factor
        fitting = (
            u for u in analyte.units if analyte.likely[0] <= number * u.factor <= analyte.likely[1]
        )
        return next((unit.name for unit in fitting if unit.name != self.unit), None)

    @property
    def level(self) -> float:
        """The value; LO lies below every number, and <20 just under 20."""
        if self._number is None:
            return self._side * math.inf
        return self._number + self._side * _JUST_PAST

    def agrees(self, other: "Reference") -> bool:
        return self.analyte == other.analyte and math.isclose(self.level, other.level)

    def alert(self, low: float | None, high: float | None) -> str | None:
        """Return a warning for the operator if the value is beyond one of the alert levels."""
        unit = get_analyte(self.analyte).unit(self.unit)
        if low is not None and self.level < low:
            level = low
            template = (
                "{value} is below the alert level of {level} {unit}. Follow the clinic's "
                "procedure now."
            )
        elif high is not None and self.level > high:
            level = high
            template = (
                "{value} is above the alert level of {level} {unit}. Follow the clinic's "
                "procedure now."
            )
        else:
            return None
        return phrase(template, value=self.in_words, level=unit.show(level), unit=unit.name)

    def _other_unit(self, analyte: Analyte) -> str | None:
        """Suggest another unit in which the typed number would be a likely value."""
        unit = self.likelier_unit
        return unit and phrase("Did you mean {number} {unit}?", number=self.typed, unit=unit)
