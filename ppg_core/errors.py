"""Errors whose message is written for the person who has to fix the cause."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from ppg_core.wording import phrase

T = TypeVar("T")
Word = TypeVar("Word", bound=str)


class InputError(ValueError):
    """Something that the user gave cannot be used.

    Parameters
    ----------
    message : str
        What happened and what to do about it, in words for the user.
    code : str
        A fixed name for the kind of error, for scripts. It is kept as the attribute `code`.
    """

    def __init__(self, message: str, code: str = "bad_input") -> None:
        super().__init__(message)
        self.code = code


def one_of(what: str, value: str, allowed: Iterable[Word]) -> Word:
    """Return `value`, or raise an error that lists what is allowed."""
    names = list(allowed)
    if value not in names:
        raise InputError(
            phrase(
                "{value!r} is not a known {what}. Use one of: {names}.",
                value=value,
                what=what,
                names=", ".join(names),
            )
        )
    return value


def look_up(what: str, name: str, registry: Mapping[str, T]) -> T:
    """Return the registry's entry for `name`, or raise an error that lists the entries."""
    return registry[one_of(what, name, registry)]


def within(what: str, value: float, low: float, high: float, unit: str = "") -> float:
    """Return `value`, or raise an error that gives the allowed range. NaN is outside any range."""
    if not low <= value <= high:
        template = (
            "{what} must be between {low:g} and {high:g} {unit}, but it is {value:g}. Check the "
            "value and its unit."
            if unit
            else (
                "{what} must be between {low:g} and {high:g}, but it is {value:g}. Check the value."
            )
        )
        raise InputError(phrase(template, what=what, low=low, high=high, unit=unit, value=value))
    return value
