"""What a model may know about a person besides the pulse."""

from dataclasses import dataclass
from typing import Literal, get_args

from ppg_core.errors import InputError, one_of, within
from ppg_core.wording import phrase

Sex = Literal["female", "male"]
SEXES: tuple[Sex, ...] = get_args(Sex)
# Wide enough for any real person, narrow enough to catch metres typed as centimetres.
AGE_YEARS = (0.0, 120.0)
HEIGHT_CM = (40.0, 250.0)
WEIGHT_KG = (2.0, 400.0)
BMI = (8.0, 120.0)


@dataclass(frozen=True)
class Person:
    """Age, sex and size. Any of them may be unknown."""

    age_years: float | None = None
    sex: Sex | None = None
    height_cm: float | None = None
    weight_kg: float | None = None

    def __post_init__(self) -> None:
        if self.age_years is not None:
            within("Age", self.age_years, *AGE_YEARS, "years")
        if self.sex is not None:
            one_of("sex", self.sex, SEXES)
        if self.height_cm is not None:
            within("Height", self.height_cm, *HEIGHT_CM, "cm")
        if self.weight_kg is not None:
            within("Weight", self.weight_kg, *WEIGHT_KG, "kg")
        if self.bmi is not None and not BMI[0] <= self.bmi <= BMI[1]:
            raise InputError(
                phrase(
                    "A height of {height:g} cm and a weight of {weight:g} kg give a BMI of "
                    "{bmi:.0f}, which is not possible. Check that the height is in centimetres, "
                    "that the weight is in kilograms, and that the two are not swapped.",
                    height=self.height_cm,
                    weight=self.weight_kg,
                    bmi=self.bmi,
                )
            )

    @property
    def bmi(self) -> float | None:
        if self.height_cm is None or self.weight_kg is None:
            return None
        return self.weight_kg / (self.height_cm / 100) ** 2


def describe(person: Person, diabetes: str = "unknown") -> str:
    """List what is known about a person, such as "female, 54 years, 160 cm"."""
    sizes = (
        (person.age_years, "{value:g} years"),
        (person.height_cm, "{value:g} cm"),
        (person.weight_kg, "{value:g} kg"),
    )
    parts = [
        person.sex,
        *(phrase(label, value=value) for value, label in sizes if value is not None),
    ]
    if diabetes != "unknown":
        parts.append(phrase("diabetes: {status}", status=diabetes))
    return ", ".join(filter(None, parts))
