"""The blood values a study measures. A new one needs only an entry in `ANALYTES`."""

import contextlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

from ppg_core.errors import InputError, look_up
from ppg_core.wording import phrase


@dataclass(frozen=True)
class Unit:
    name: str
    factor: float  # one of this unit, in the analyte's base unit
    decimals: int

    @property
    def slug(self) -> str:
        """The unit as part of a column name: `mg_dl`."""
        return self.name.lower().replace("/", "_")

    def show(self, base_value: float) -> str:
        """A value given in the base unit, as a bare number in this one."""
        return f"{base_value / self.factor:.{self.decimals}f}"


@dataclass(frozen=True)
class Analyte:
    """Ranges are in the base unit, which is the first of `units`."""

    name: str
    units: tuple[Unit, ...]
    possible: tuple[float, float]  # outside this, a value is refused
    likely: tuple[float, float]  # outside this, the operator is asked to confirm
    max_delay_min: float  # a sample taken further from the video may no longer match it
    same_draw_min: float  # values by two methods, this close in time, are of the same blood
    alert: tuple[float | None, float | None]  # by default, past these the clinic is to act
    bands: tuple[float, ...]  # edges of the ranges that a study should cover
    aliases: tuple[str, ...]  # other names in people's sheets
    meter: str  # what the bedside device is called
    rare_units: tuple[Unit, ...] = ()  # read in sheets, but not offered
    has_hi_lo: bool = False  # meters show HI or LO beyond their range
    has_grids: bool = False
    title: str = ""  # where the name does not give it

    @property
    def label(self) -> str:
        return self.title or self.name.capitalize()

    @property
    def noun(self) -> str:
        """Its name within a sentence."""
        return self.title or self.name

    @property
    def base(self) -> Unit:
        return self.units[0]

    @property
    def is_steady(self) -> bool:
        """Whether one value holds for a whole visit."""
        return self.max_delay_min >= 24 * 60

    def is_unlikely(self, value: Any) -> Any:
        """Of a number or of many, in the base unit. NaN is not."""
        return (value < self.likely[0]) | (value > self.likely[1])

    def band_labels(self, unit: Unit) -> list[str]:
        return range_labels([unit.show(edge) for edge in self.bands])

    def unit(self, name: str) -> Unit:
        """Return the unit called `name`, in any letter case or punctuation."""
        for unit in (*self.units, *self.rare_units):
            if _letters(name) == _letters(unit.name):
                return unit
        allowed = ", ".join(unit.name for unit in self.units)
        raise InputError(
            phrase(
                "{unit!r} is not a unit of {analyte}. Use one of: {allowed}.",
                unit=name,
                analyte=self.name,
                allowed=allowed,
            )
        )


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def range_labels(edges: Sequence[object]) -> list[str]:
    """Name the ranges below, between and above the given edges."""
    inner = [phrase("{low} to under {high}", low=low, high=high) for low, high in pairwise(edges)]
    return [phrase("under {high}", high=edges[0]), *inner, phrase("{low} and over", low=edges[-1])]


GLUCOSE = Analyte(
    name="glucose",
    units=(Unit("mg/dL", 1.0, 0), Unit("mmol/L", 18.016, 1)),
    possible=(5.0, 2000.0),
    likely=(40.0, 450.0),
    max_delay_min=15,
    same_draw_min=5,
    alert=(70, 300),
    bands=(70, 100, 126, 180, 250),
    aliases=(
        *("blood_glucose", "blood_sugar", "sugar", "gluc", "glu", "glc", "gl", "bgl", "bg", "bs"),
        *("bsl", "cbg", "glycemia", "glycaemia", "glukose", "glucosa", "glicemia", "blutzucker"),
    ),
    meter="glucometer",
    has_hi_lo=True,
    has_grids=True,
)
HEMOGLOBIN = Analyte(
    name="hemoglobin",
    units=(Unit("g/dL", 1.0, 1), Unit("g/L", 0.1, 0)),
    possible=(1.0, 26.0),
    likely=(6.0, 19.5),
    max_delay_min=24 * 60,
    same_draw_min=24 * 60,
    alert=(8, None),
    bands=(8, 11, 13, 15),
    aliases=("haemoglobin", "hb", "hgb", "thb", "hemoglobina", "hämoglobin"),
    meter="bedside meter",
    rare_units=(Unit("mmol/L", 1.611, 1),),  # of the monomer, as Dutch and Danish labs report it
)
ANALYTES = {analyte.name: analyte for analyte in (GLUCOSE, HEMOGLOBIN)}


@cache
def other_target(name: str, unit: str, title: str = "") -> Analyte:
    """A number that is not of the blood, and that a model can estimate all the same."""
    anything = (-math.inf, math.inf)
    units = (Unit(unit or "units", 1.0, 1),)
    return Analyte(name, units, anything, anything, 0, 0, (None, None), (), (), "", title=title)


AGE = other_target("age", "years")


def get_analyte(name: str) -> Analyte:
    return look_up("target", name, ANALYTES)


def analyte_in(unit: str) -> Analyte:
    """Return the first analyte that is measured in this unit."""
    for analyte in ANALYTES.values():
        with contextlib.suppress(InputError):
            analyte.unit(unit)
            return analyte
    known = ", ".join(u.name for analyte in ANALYTES.values() for u in analyte.units)
    raise InputError(
        phrase("{unit!r} is not a known unit. Use one of: {known}.", unit=unit, known=known)
    )
