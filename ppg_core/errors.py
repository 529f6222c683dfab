"""Errors whose message is written for the person who has to fix the cause."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

T = TypeVar("T")
Word = TypeVar("Word", bound=str)


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the remedy."""

    def __init__(self, message: str, code: str = "bad_input") -> None:
        super().__init__(message)
        self.code = code


def one_of(what: str, value: str, allowed: Iterable[Word]) -> Word:
    """Return `value`, or raise an error that lists what is allowed."""
    names = list(allowed)
    if value not in names:
        raise InputError(f"{value!r} is not a known {what}. Use one of: {', '.join(names)}.")
    return value


def look_up(what: str, name: str, registry: Mapping[str, T]) -> T:
    """The registry's entry for `name`, or an error that lists the entries."""
    return registry[one_of(what, name, registry)]


def within(what: str, value: float, low: float, high: float, unit: str = "") -> float:
    """Return `value`, or raise an error that gives the allowed range. NaN is outside any range."""
    if not low <= value <= high:
        suffix = f" {unit}" if unit else ""
        raise InputError(
            f"{what} must be between {low:g} and {high:g}{suffix}, not {value:g}. "
            "Check the value and its unit."
        )
    return value
