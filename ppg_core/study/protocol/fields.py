"""Extra fields that a protocol asks for, and the values that they take."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from ppg_core.errors import InputError, one_of, within
from ppg_core.store import text
from ppg_core.tables.numbers import parse_number
from ppg_core.tables.table import header_key

Kind = Literal["text", "number", "choice", "yes/no"]
Level = Literal["participant", "visit", "recording"]
KINDS: tuple[Kind, ...] = get_args(Kind)
LEVELS: tuple[Level, ...] = get_args(Level)
Values = dict[str, str | float]  # by a field's key; one that is not known is absent
MAX_CHOICES = 30
_LARGEST = 1e12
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
                raise InputError(f"{words!r} has stray spaces or hidden characters. Retype it.")
        if not self.key:
            raise InputError("A field needs a name with a letter or a digit in it.")
        if not self.limits[0] < self.limits[1]:
            raise InputError(f"{self.label}: the lowest value must be under the highest.")
        distinct = {text.key(choice) for choice in self.choices} - {""}
        if self.kind == "choice" and not 2 <= len(distinct) == len(self.choices) <= MAX_CHOICES:
            raise InputError(f"{self.label} needs 2 to {MAX_CHOICES} different choices.")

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
        """For the data dictionary."""
        edges = (("from", self.low), ("up to", self.high))
        kind = " or ".join(self.options) or " ".join(
            [self.kind, *(f"{word} {edge:g}" for word, edge in edges if edge is not None)]
        )
        return f"{self.title}, of the {self.level}: {kind}"

    def read(self, typed: str, mark: str | None = None) -> str | float:
        """`mark` is the decimal mark, where a sheet's other cells show it."""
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
                f"{self.label}: {typed[:30]!r} is not understood. Use {' or '.join(self.options)}."
            )
        return known[text.key(typed)]


def show_value(value: str | float | None) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{value:.12g}"


def describe_values(fields: list[Field], values: Values) -> str:
    known = (one for one in fields if one.key in values)
    return "; ".join(f"{f.label}: {show_value(values[f.key])} {f.unit}".strip() for f in known)
