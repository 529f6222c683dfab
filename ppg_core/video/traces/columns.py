"""What every reader of a trace file gives: columns, of which only those needed are read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.wording import phrase

MIN_SAMPLES = 30  # without times or names, fewer numbers are some other list


@dataclass(frozen=True)
class Columns:
    names: Sequence[str]  # all empty if the file has none
    read: Callable[[int], Floats]  # NaN where missing; a clock time comes as seconds
    rate_hz: float | None = None  # as the file states it
    lines: Sequence[int] | None = None  # where each sample stands in a table
    clocks: frozenset[int] = frozenset()  # the columns that hold clock times
    simulated: bool = False
    warnings: Mapping[str, str] = field(default_factory=dict)


def quoted(names: Sequence[str], most: int = 12) -> str:
    """List the first few names, each in quotation marks."""
    return ", ".join(repr(name[:30]) for name in names[:most]) + ", …" * (len(names) > most)


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Report any error from a library's reader as a damaged file of the format `kind`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise damaged(kind) from error


def damaged(kind: str) -> InputError:
    """Make the error for a damaged file. `kind` is the name of its format, such as EDF."""
    return InputError(
        phrase(
            "This {format} file is incomplete or damaged. Copy it again, or save the trace as CSV.",
            format=kind,
        ),
        "unreadable",
    )
