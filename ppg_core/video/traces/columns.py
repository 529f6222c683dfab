"""What every reader of a trace file gives: columns, of which only those needed are read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from ppg_core.arrays import Floats
from ppg_core.errors import InputError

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

    def place(self, sample: int) -> str:
        return f"on line {self.lines[sample]}" if self.lines else f"at sample {sample + 1}"


def listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(repr(name[:30]) for name in names[:most]) + ", …" * (len(names) > most)


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Around a library's reader, which may raise anything on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise damaged(kind) from error


def damaged(kind: str) -> InputError:
    return InputError(
        f"This {kind} is cut off or damaged. Copy it again, or save the trace as CSV.", "unreadable"
    )
