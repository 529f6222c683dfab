"""Extra fields that a protocol asks for, and the values that they take."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from ppg_core.errors import InputError, one_of, within
from ppg_core.store import text
from ppg_core.tables.numbers import parse_number
from ppg_core.tables.table import header_key
from ppg_core.wording import phrase, sentences

Kind = Literal["text", "number", "choice", "yes/no"]
Level = Literal["participant", "visit", "recording"]
KINDS: tuple[Kind, ...] = get_args(Kind)
LEVELS: tuple[Level, ...] = get_args(Level)
Values = dict[str, str | float]  # by a field's key; one that is not known is absent
MAX_CHOICES = 30
_LARGEST = 1e12
_ASKED: dict[Level, str] = {
    "participant": "{field}, asked once for each participant.",
    "visit": "{field}, asked at each visit.",
    "recording": "{field}, asked for each recording.",
}
_NUMBER_RANGES = {  # by whether the field has a lowest value, and a highest
    (False, False): "A number.",
    (True, False): "A number, at least {low:g}.",
    (False, True): "A number, at most {high:g}.",
    (True, True): "A number from {low:g} to {high:g}.",
}
_YES_NO = dict.fromkeys(("yes", "y", "true", "1"), "yes") | dict.fromkeys(
    ("no", "n", "false", "0"), "no"
)


@dataclass(frozen=True)
class Field:
    label: str
    kind: Kind = "text"
    level: Level = "visit"
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        one_of("kind of field", self.kind, KINDS)
        one_of("level of a field", self.level, LEVELS)
        for words in (self.label, self.unit, *self.choices):
            if text.line("A field's name, unit or choice", words, 60) != words:
                raise InputError(
                    phrase(
                        "{text!r} contains extra spaces or hidden characters. Type it again.",
                        text=words,
                    )
                )
        if not self.key:
            raise InputError("The name of a field must contain a letter or a digit.")
        if not self.limits[0] < self.limits[1]:
            raise InputError(
                phrase(
                    "The lowest value of the field {field} must be below its highest value.",
                    field=self.label,
                )
            )
        distinct = {text.key(choice) for choice in self.choices} - {""}
        if self.kind == "choice" and not 2 <= len(distinct) == len(self.choices) <= MAX_CHOICES:
            raise InputError(
                phrase(
                    "The field {field} needs 2 to {most} choices, and they must all be different.",
                    field=self.label,
                    most=MAX_CHOICES,
                )
            )

    @property
    def key(self) -> str:
        return header_key(self.label)

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def options(self) -> list[str]:
        return {"choice": self.choices, "yes/no": ["yes", "no"]}.get(self.kind, [])

    @property
    def limits(self) -> tuple[float, float]:
        return (
            -_LARGEST if self.low is None else self.low,
            _LARGEST if self.high is None else self.high,
        )

    @property
    def meaning(self) -> str:
        """Describe the field and its allowed values, for the data dictionary."""
        return sentences(phrase(_ASKED[self.level], field=self.title), self._allowed)

    @property
    def _allowed(self) -> str:
        """Say in one sentence which values the field takes."""
        if self.options:
            return phrase("One of: {options}.", options=", ".join(self.options))
        if self.kind == "text":
            return "Free text."
        template = _NUMBER_RANGES[self.low is not None, self.high is not None]
        return phrase(template, low=self.low, high=self.high)

    def read(self, typed: str, mark: str | None = None) -> str | float:
        """Check typed text against the field, and return the value to store.

        `mark` is the decimal mark, if a sheet's other cells show which one is used.
        """
        typed = text.line(self.label, typed)
        if self.kind == "text":
            return typed
        if self.kind == "number":
            try:
                number = parse_number(typed.removesuffix(self.unit).strip(), mark)
            except InputError as error:
                raise InputError(f"{self.label}: {error}") from None
            return within(self.label, number, *self.limits, self.unit)
        known = _YES_NO if self.kind == "yes/no" else {text.key(c): c for c in self.choices}
        if text.key(typed) not in known:
            raise InputError(
                phrase(
                    "{field}: {typed!r} is not an allowed answer. Use one of: {options}.",
                    field=self.label,
                    typed=typed[:30],
                    options=", ".join(self.options),
                )
            )
        return known[text.key(typed)]


def show_value(value: str | float | None) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{value:.12g}"


def describe_values(fields: list[Field], values: Values) -> str:
    known = (one for one in fields if one.key in values)
    return "; ".join(f"{f.label}: {show_value(values[f.key])} {f.unit}".strip() for f in known)
